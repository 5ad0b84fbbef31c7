/** Finds the calls that go through a vtable, each with the type tests that hold for that vtable where the call is. */
import { stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Block, type MetadataId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { Integer, Question } from '../../ir/virtual-calls.js';
import type { PassContext } from '../context.js';
import { checkedLoadOf, isIntrinsicCall } from '../../ir/type-tests.js';

export interface TypeFact {
  type: MetadataId;
  /** The pointer that is known to be an address point of the type. */
  addressPoint: Value;
  isPublic: boolean;
}

export interface VirtualCall {
  call: Value;
  /** That of the call's own `llvm.type.checked.load` comes first, and then the nearest. */
  facts: (TypeFact & { question: Question })[];
}

interface Assumption extends TypeFact {
  block: Block;
  /** Of the address point, from the pointer that is left without constant offsets. */
  offset: number;
}

interface Slot {
  pointer: Value;
  offset: number;
  isRelative: boolean;
}

/** `onTest` hears of every assumed test, since inlining may bring a call to it. */
export function findVirtualCalls(context: PassContext, onTest?: (fact: TypeFact) => void): VirtualCall[] {
  const { body } = context;
  const calls: VirtualCall[] = [];
  const assumptions = new Map<Value, Assumption[]>();
  // In this order, whatever dominates an instruction comes before it.
  const { blocks, count } = context.order();
  for (let index = 0; index < count; index++) {
    for (let call = body.firstInstruction[blocks[index]]; call !== NO_VALUE; call = body.next[call]) {
      if (body.op[call] !== Op.Call && body.op[call] !== Op.Invoke) continue;
      const fact = assumedFact(body, call);
      if (fact !== undefined) {
        onTest?.(fact);
        const base = stripConstantOffsets(body, fact.addressPoint);
        if (!assumptions.has(base)) assumptions.set(base, []);
        assumptions.get(base)!.push({ ...fact, block: blocks[index], offset: stripped.offset });
        continue;
      }
      const slot = slotOf(body, body.callee(call));
      const facts = slot === undefined ? [] : factsAt(context, call, slot, assumptions);
      if (facts.length > 0) calls.push({ call, facts });
    }
  }
  return calls;
}

/** What an `llvm.assume` of a type test says. */
export function assumedFact(body: Body, call: Value): TypeFact | undefined {
  if (!isIntrinsicCall(body, call, Intrinsic.Assume)) return undefined;
  const test = body.callArgument(call, 0);
  const isPublic = isIntrinsicCall(body, test, Intrinsic.PublicTypeTest);
  return isPublic || isIntrinsicCall(body, test, Intrinsic.TypeTest) ? factOf(body, test, isPublic) : undefined;
}

function factOf(body: Body, test: Value, isPublic: boolean): TypeFact | undefined {
  const type = body.callArgument(test, body.callArgumentCount(test) - 1);
  if (body.op[type] !== Op.Metadata) return undefined;
  return { type: body.detail[type], addressPoint: body.callArgument(test, 0), isPublic };
}

function slotOf(body: Body, callee: Value): Slot | undefined {
  if (body.op[callee] === Op.Load) {
    const isPlain = (body.flags[callee] & (Flag.Volatile | Flag.Ordering)) === 0 && body.type[callee] === Type.Pointer;
    return isPlain ? { pointer: body.pointerOperand(callee), offset: 0, isRelative: false } : undefined;
  }
  const isRelative = isIntrinsicCall(body, callee, Intrinsic.LoadRelative);
  const load = isRelative ? callee : checkedLoadOf(body, callee);
  if (load === NO_VALUE || !body.isInt32(body.callArgument(load, 1))) return undefined;
  return { pointer: body.callArgument(load, 0), offset: body.lowWord(body.callArgument(load, 1)), isRelative };
}

function factsAt(context: PassContext, call: Value, slot: Slot, assumptions: Map<Value, Assumption[]>) {
  const { body } = context;
  const { isRelative } = slot;
  const facts: VirtualCall['facts'] = [];
  const result = resultOf(body, call);
  const checkedLoad = checkedLoadOf(body, body.callee(call));
  const own = checkedLoad === NO_VALUE ? undefined : factOf(body, checkedLoad, false);
  if (own !== undefined) facts.push({ ...own, question: { offset: slot.offset, isRelative, result } });
  const candidates = assumptions.get(stripConstantOffsets(body, slot.pointer)) ?? [];
  const start = stripped.offset;
  for (let index = candidates.length - 1; index >= 0; index--) {
    const { block, offset, ...fact } = candidates[index];
    if ((isRelative && offset !== start) || !context.dominators().dominates(block, body.block[call])) continue;
    facts.push({ ...fact, question: { offset: start + slot.offset - offset, isRelative, result } });
  }
  return facts;
}

function resultOf(body: Body, call: Value): Question['result'] {
  const { types, signatures } = body.module;
  const type = body.type[call];
  if (!types.isInteger(type) || types.bits(type) > 64 || body.callArgumentCount(call) === 0) return undefined;
  if (signatures.bundleCount(body.signature(call)) !== 0) return undefined;
  const values = Array.from({ length: body.callArgumentCount(call) - 1 }, (_, index) =>
    integerOf(body, body.callArgument(call, index + 1)),
  );
  return { bits: types.bits(type), arguments: values };
}

/** Null unless the value is an integer constant of at most 64 bits. */
export function integerOf(body: Body, value: Value): Integer | null {
  if (body.op[value] !== Op.Integer) return null;
  const { types, constants } = body.module;
  return [types.bits(body.type[value]), String(constants.bigValue(body.constantOf(value)))];
}
