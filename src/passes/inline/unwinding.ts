/**
 * Inlining through `invoke`. Whatever may unwind in the copy must go on to the caller's landing pad: calls become
 * invokes, the copy's own pads also take the clauses of the caller's, and `resume` jumps to just behind the caller's.
 */
import { Effect, effectsOf } from '../../analysis/effects.js';
import { IntList } from '../../arena/int-list.js';
import { TupleMap } from '../../arena/tuple-map.js';
import type { Body } from '../../ir/body.js';
import { AssemblyFlag, ConstantKind } from '../../ir/constants.js';
import { addIncoming, incomingValue, splitBlockBefore } from '../../ir/control-flow-edits.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { cloneInstruction } from '../utilities/clone.js';

/** By pad: the block behind it, with one phi for each of the pad's and then one for the exception. */
const continuations = new TupleMap();
/** What the pad's phis took from the invoke. */
const incoming = new IntList<Value>();
const operands = new IntList<Value>();

export function forgetLandingPads(): void {
  continuations.clear();
}

/** Call it while the `invoke` still stands. Returns its pad. */
export function rememberUnwindEdge(body: Body, invoke: Value): Block {
  const pad = body.successor(invoke, 1);
  incoming.clear();
  for (let phi = body.firstInstruction[pad]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    incoming.push(incomingValue(body, phi, body.block[invoke]));
  }
  return pad;
}

export function unwindTo(context: PassContext, pad: Block, copies: IntList<Value>): void {
  const { body } = context;
  // Going backwards, splitting moves each instruction once.
  for (let index = copies.length - 1; index >= 0; index--) {
    const copy = copies.at(index);
    if (copy === NO_VALUE) continue;
    const op = body.op[copy];
    if (op === Op.LandingPad) addClauses(body, copy, body.firstNonPhi(pad));
    else if (op === Op.Resume) forwardResume(context, copy, pad);
    else if (op === Op.Call && mayUnwind(context, copy)) turnIntoInvoke(body, copy, pad);
  }
  context.flowChanged();
}

function mayUnwind(context: PassContext, call: Value): boolean {
  const { body, module } = context;
  if (body.intrinsic(call) !== Intrinsic.None) return false;
  const callee = body.callee(call);
  if (body.op[callee] === Op.Constant && module.constants.kind(body.detail[callee]) === ConstantKind.InlineAssembly) {
    return (module.constants.assemblyFlags(body.detail[callee]) & AssemblyFlag.MayUnwind) !== 0;
  }
  return (effectsOf(context, call) & Effect.MayUnwind) !== 0;
}

/** Keeps the row, and gives it room for more operands and extras. */
function widen(body: Body, instruction: Value, moreOperands: number, extraCount: number): void {
  operands.clear();
  for (let index = 0; index < body.operandCount[instruction]; index++) operands.push(body.operand(instruction, index));
  body.reshape(instruction, operands.length + moreOperands, extraCount);
  for (let index = 0; index < operands.length; index++) body.initOperand(instruction, index, operands.at(index));
}

function turnIntoInvoke(body: Body, call: Value, pad: Block): void {
  const rest = splitBlockBefore(body, body.next[call]);
  body.probes?.split(body.block[call], rest, call);
  widen(body, call, 0, 2);
  body.op[call] = Op.Invoke;
  body.flags[call] = 0;
  body.setSuccessor(call, 0, rest);
  body.setSuccessor(call, 1, pad);
  addEdge(body, pad, body.block[call]);
}

function addClauses(body: Body, inner: Value, outer: Value): void {
  body.flags[inner] |= body.flags[outer] & Flag.Cleanup;
  for (let index = 0; index < body.operandCount[outer]; index++) {
    const clause = body.operand(outer, index);
    let isNew = true;
    for (let own = 0; own < body.operandCount[inner]; own++) isNew &&= body.operand(inner, own) !== clause;
    if (!isNew) continue;
    widen(body, inner, 1, 0);
    body.initOperand(inner, body.operandCount[inner] - 1, clause);
  }
}

/** Returns the first phi that it has not given an input. */
function addEdge(body: Body, target: Block, from: Block): Value {
  let phi = body.firstInstruction[target];
  for (let index = 0; index < incoming.length; index++, phi = body.next[phi]) {
    addIncoming(body, phi, body.resolve(incoming.at(index)), from);
  }
  return phi;
}

function forwardResume(context: PassContext, resume: Value, pad: Block): void {
  const { body, builder } = context;
  let target = continuations.get(pad, 0, 0);
  if (target === NO_BLOCK) continuations.set(pad, 0, 0, (target = splitBehindPad(context, pad)));
  const from = body.block[resume];
  addIncoming(body, addEdge(body, target, from), body.operand(resume, 0), from);
  builder.before(resume).jump(target);
  body.erase(resume);
}

function splitBehindPad({ body, builder }: PassContext, pad: Block): Block {
  const last = body.firstNonPhi(pad);
  const first = body.next[last];
  const behind = splitBlockBefore(body, first);
  // A replaced row must gain no use, so the pad gets fresh rows for the new phis to read.
  for (let old = body.firstInstruction[pad], isDone = false; !isDone; old = body.firstInstruction[pad]) {
    isDone = old === last;
    const fresh = cloneInstruction(body, old);
    body.append(pad, fresh);
    body.replace(old, builder.before(first).phi(body.type[old], [fresh], [pad]));
  }
  builder.atEnd(pad).jump(behind);
  return behind;
}
