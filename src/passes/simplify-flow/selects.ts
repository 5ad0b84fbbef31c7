import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { addIncoming, incomingIndex, incomingValue, removeIncoming } from '../../ir/control-flow-edits.js';
import { Flag } from '../../ir/flags.js';
import { NO_METADATA, type Block, type Value } from '../../ir/ids.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { eraseIfDead } from '../utilities/dead-code.js';
import type { FlowSimplifier } from './simplifier.js';
import { isPredictable, speculate, speculationCost } from './speculation.js';

/** For the instructions of both arms and the selects together. */
const MAX_COST = 5;
const MAX_ARM_COST = 3;
const MAX_SELECTS = 3;

/** Flattens a diamond or a triangle with cheap arms: both run, and selects choose among their results. */
export function convertToSelects(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  const branch = body.lastInstruction[block];
  const ifTrue = body.successor(branch, 0);
  const ifFalse = body.successor(branch, 1);
  const afterTrue = afterArm(flow, ifTrue);
  const afterFalse = afterArm(flow, ifFalse);
  const join = afterTrue === ifFalse ? ifFalse : afterFalse === ifTrue ? ifTrue : afterTrue;
  if (ifTrue === ifFalse || join === block || (join !== ifFalse && join !== afterFalse)) return false;
  // The blocks that the phis name for each outcome.
  const whenTrue = join === ifTrue ? block : ifTrue;
  const whenFalse = join === ifFalse ? block : ifFalse;

  let cost = armCost(flow, block, whenTrue);
  if (cost <= MAX_COST) cost += armCost(flow, block, whenFalse);
  if (cost > MAX_COST || !isWorthSelects(flow, branch, whenTrue, whenFalse, join, cost)) return false;
  flatten(flow, branch, whenTrue, whenFalse, join);
  return true;
}

function isWorthSelects(
  flow: FlowSimplifier,
  branch: Value,
  whenTrue: Block,
  whenFalse: Block,
  join: Block,
  cost: number,
): boolean {
  const { body } = flow;
  if (!flow.affordPhis(join, 4)) return false;
  let selectCount = 0;
  for (let phi = body.firstInstruction[join]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    const first = incomingValue(body, phi, whenTrue);
    const second = incomingValue(body, phi, whenFalse);
    if (first === second || body.op[first] === Op.Poison || body.op[second] === Op.Poison) continue;
    cost += body.type[phi] <= Type.Pointer ? 1 : 2;
    if (++selectCount > MAX_SELECTS || cost > MAX_COST) return false;
    const hasConstant = isConstantOp(body.op[first]) || isConstantOp(body.op[second]);
    if (hasConstant && !flow.isLate && flow.predecessorCount[join] > 2 && decidesBranch(body, phi)) return false;
  }
  return cost === 0 || !(isPredictable(body, branch, 0) || isPredictable(body, branch, 1));
}

function flatten(flow: FlowSimplifier, branch: Value, whenTrue: Block, whenFalse: Block, join: Block): void {
  const { body, context } = flow;
  const block = body.block[branch];
  if (whenTrue !== block) speculate(context, whenTrue, branch);
  if (whenFalse !== block) speculate(context, whenFalse, branch);
  for (let phi = body.firstInstruction[join]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    const chosen = choose(flow, branch, phi, incomingValue(body, phi, whenTrue), incomingValue(body, phi, whenFalse));
    if (whenTrue === block || whenFalse === block) body.setOperand(phi, incomingIndex(body, phi, block), chosen);
    else addIncoming(body, phi, chosen, block);
  }
  const condition = body.operand(branch, 0);
  const jump = context.builder.before(branch).jump(join);
  setAttachment(body, jump, 'llvm.loop', attachmentOf(body, branch, 'llvm.loop'));
  body.erase(branch);
  flow.attach(block);
  if (whenTrue !== block) removeArm(flow, whenTrue, jump);
  if (whenFalse !== block) removeArm(flow, whenFalse, jump);
  eraseIfDead(context, condition);
  flow.revisit(join);
}

/** Where a block jumps to if it has no other way in; else the block itself. */
function afterArm(flow: FlowSimplifier, block: Block): Block {
  const { body } = flow;
  const jump = body.lastInstruction[block];
  const isArm = body.op[jump] === Op.Jump && flow.predecessorCount[block] === 1 && body.addressKey[block] === 0;
  return isArm ? body.successor(jump, 0) : block;
}

function armCost(flow: FlowSimplifier, block: Block, arm: Block): number {
  return arm === block ? 0 : speculationCost(flow.context, arm, MAX_ARM_COST);
}

/** Jump threading does better with such a phi than with a select. */
function decidesBranch(body: Body, phi: Value): boolean {
  const terminator = body.lastInstruction[body.block[phi]];
  if (body.op[terminator] !== Op.Branch && body.op[terminator] !== Op.Switch) return false;
  const condition = body.operand(terminator, 0);
  const op = body.op[condition];
  return condition === phi || ((op === Op.ICmp || op === Op.Trunc) && body.operand(condition, 0) === phi);
}

function choose(flow: FlowSimplifier, branch: Value, phi: Value, ifTrue: Value, ifFalse: Value): Value {
  const { body } = flow;
  if (ifTrue === ifFalse || body.op[ifFalse] === Op.Poison) return ifTrue;
  if (body.op[ifTrue] === Op.Poison) return ifFalse;
  const condition = body.operand(branch, 0);
  if (body.type[phi] === Type.I1 && ifTrue === body.integer(Type.I1, 1) && ifFalse === body.integer(Type.I1, 0))
    return condition;
  const select = flow.context.builder.before(branch).select(condition, ifTrue, ifFalse);
  body.flags[select] = body.flags[phi] & Flag.Fast;
  return select;
}

function removeArm(flow: FlowSimplifier, arm: Block, jump: Value): void {
  const { body } = flow;
  const loop = attachmentOf(body, body.lastInstruction[arm], 'llvm.loop');
  if (loop !== NO_METADATA) setAttachment(body, jump, 'llvm.loop', loop);
  removeIncoming(body, body.successor(jump, 0), arm);
  flow.discard(arm);
}
