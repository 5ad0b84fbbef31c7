/** Rules for invokes whose landing pad is not needed. */
import { Effect, callHas, effectsOf } from '../../analysis/effects.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { incomingValue, invokeToCall, removeIncoming } from '../../ir/control-flow-edits.js';
import { NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolProperty } from '../../ir/symbols.js';
import type { FlowSimplifier } from './simplifier.js';
import { isDeadEnd } from './undefined-paths.js';

const MAX_CLEANUP_LENGTH = 32;
/** The blocks from a landing pad to its resume. */
const path: Block[] = [];

export function simplifyInvoke(flow: FlowSimplifier, block: Block): boolean {
  const { body, context } = flow;
  const invoke = body.lastInstruction[block];
  const normal = body.successor(invoke, 0);
  const pad = body.successor(invoke, 1);
  const needsPad =
    (effectsOf(context, invoke) & Effect.MayUnwind) !== 0 ? !doesNothing(flow, pad) : catchesFaults(body, pad);
  const returns = !callHas(context, invoke, Attribute.NoReturn);
  if ((needsPad && (returns || isDeadEnd(body, normal))) || !flow.affordLeaving(block)) return false;
  flow.revisitSuccessors(block);
  if (needsPad) {
    const end = flow.createBlock(block);
    context.builder.before(invoke).atEnd(end).unreachable();
    removeIncoming(body, normal, block);
    flow.redirect(flow.leaving(block, 0), end);
    return true;
  }
  invokeToCall(body, invoke);
  flow.attach(block);
  if (!returns) flow.cutAt(body.lastInstruction[block]);
  return true;
}

/** Structured exception handling also catches hardware faults, which `nounwind` does not rule out. */
function catchesFaults(body: Body, pad: Block): boolean {
  if (body.op[body.firstNonPhi(pad)] === Op.LandingPad) return false;
  const { symbols, strings } = body.module;
  const personality = body.constant(symbols.property(body.symbol, SymbolProperty.Personality));
  return (
    body.op[personality] !== Op.Global ||
    !strings.startsWith(symbols.name[body.globalSymbol(personality)], '__CxxFrameHandler')
  );
}

/** Whether a landing pad passes its exception on untouched, or cannot be reached by a correct program. */
function doesNothing(flow: FlowSimplifier, pad: Block): boolean {
  const { body } = flow;
  const exception = body.firstNonPhi(pad);
  if (body.op[exception] !== Op.LandingPad) return false;
  path.length = 0;
  path.push(pad);
  let value = body.next[exception];
  for (let length = 0; length < MAX_CLEANUP_LENGTH; length++) {
    const op = body.op[value];
    if (op === Op.Unreachable) return true;
    if (op === Op.Resume) return body.operandCount[exception] === 0 && isWhole(flow, body.operand(value, 0), exception);
    if (op === Op.Jump) {
      path.push(body.successor(value, 0));
      value = body.firstNonPhi(body.successor(value, 0));
    } else if (!body.hasSideEffects(value) || (op === Op.Call && body.intrinsic(value) === Intrinsic.LifetimeEnd)) {
      value = body.next[value];
    } else return false;
  }
  return false;
}

/** Front ends take the exception apart, and put its two fields together again to resume. */
function isWhole(flow: FlowSimplifier, value: Value, exception: Value): boolean {
  const { body } = flow;
  value = alongPath(flow, value);
  if (value === exception) return true;
  if (body.type[value] !== body.type[exception] || !body.module.types.isStruct(body.type[value])) return false;
  for (let field = body.module.types.fieldCount(body.type[value]) - 1; field >= 0; field--) {
    if (!concernsField(body, value, Op.InsertValue, field)) return false;
    const member = alongPath(flow, body.operand(value, 1));
    if (!concernsField(body, member, Op.ExtractValue, field) || alongPath(flow, body.operand(member, 0)) !== exception)
      return false;
    value = alongPath(flow, body.operand(value, 0));
  }
  return true;
}

function concernsField(body: Body, value: Value, op: Op, field: number): boolean {
  return body.op[value] === op && body.extraCount[value] === 1 && body.extra(value, 0) === field;
}

function alongPath(flow: FlowSimplifier, value: Value): Value {
  const { body } = flow;
  for (let step = path.length - 1; step > 0; step--) {
    if (body.op[value] !== Op.Phi || body.block[value] !== path[step]) continue;
    value = flow.affordPhis(path[step]) ? incomingValue(body, value, path[step - 1]) : NO_VALUE;
  }
  return value;
}
