import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';

const returns = new IntList<Value>();
const resumes = new IntList<Value>();

/** Leads all returns to one, and all resumes to one. The other rules then see a choice of results as a phi. */
export function mergeExits(context: PassContext): boolean {
  const { body } = context;
  returns.clear();
  resumes.clear();
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    const exit = body.lastInstruction[block];
    if (body.op[exit] === Op.Return && !belongsToCall(body, exit)) returns.push(exit);
    else if (body.op[exit] === Op.Resume) resumes.push(exit);
  }
  if (returns.length < 2 && resumes.length < 2) return false;
  if (returns.length > 1) merge(context, returns);
  if (resumes.length > 1) merge(context, resumes);
  context.flowChanged();
  return true;
}

/** Whether a return must, or had better, stay right after the call before it. */
function belongsToCall(body: Body, exit: Value): boolean {
  let call = body.previous[exit];
  if (body.op[call] === Op.BitCast) call = body.previous[call];
  if (body.op[call] !== Op.Call) return false;
  const kind = body.flags[call] & Flag.TailKind;
  if (kind === Flag.MustTail) return true;
  if (body.intrinsic(call) === Intrinsic.Target) return true;
  return kind === Flag.Tail && (body.operandCount[exit] === 0 || body.operand(exit, 0) === call);
}

function merge(context: PassContext, exits: IntList<Value>): void {
  const { body, builder } = context;
  const model = exits.last();
  const common = body.createBlock();
  body.insertBlockAfter(body.block[model], common);
  builder.before(model).atEnd(common);
  let phi = NO_VALUE;
  if (body.operandCount[model] === 0) builder.return();
  else {
    phi = builder.start(Op.Phi, body.type[body.operand(model, 0)], 0, 0, exits.length, exits.length);
    builder.unary(body.op[model], body.type[model], phi);
  }
  for (let index = 0; index < exits.length; index++) {
    const exit = exits.at(index);
    if (phi !== NO_VALUE) {
      body.initOperand(phi, index, body.operand(exit, 0));
      body.setIncomingBlock(phi, index, body.block[exit]);
    }
    builder.before(exit).jump(common);
    body.erase(exit);
  }
}
