/**
 * Raises the alignment of memory accesses by what `llvm.assume` says about their pointers.
 *
 * A fact says that a pointer, plus an offset, is a multiple of a power of two. Blocks are visited in reverse postorder,
 * so an access meets the facts that dominate it. Offsets are only needed modulo 2^30, so they may wrap.
 */
import { forEachAssumed } from '../analysis/assumptions.js';
import { isMemoryIntrinsic } from '../analysis/effects.js';
import { exactLog2, widthOf } from '../analysis/integer-constants.js';
import { computeKnownBits, knownZeros } from '../analysis/known-bits.js';
import { gepScale, stripConstantOffsets, stripped } from '../analysis/pointers.js';
import { withAttribute } from '../analysis/known-attributes.js';
import { trailingZeros } from '../arena/word-pair.js';
import { Attribute } from '../ir/attribute-kinds.js';
import { AttributeSlot } from '../ir/attributes.js';
import type { Body } from '../ir/body.js';
import { Flag, alignmentFlags, alignmentLog2Of } from '../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op } from '../ir/opcodes.js';
import { IntPredicate } from '../ir/predicates.js';
import { Type } from '../ir/types.js';
import type { PassContext } from './context.js';
import { Transfer, alignmentAt, argumentAlignmentLog2, isCopy } from './utilities/memory-intrinsics.js';

const MAX_LOG2 = 30;
const MAX_FACTS_TRIED = 8;
const MAX_PHI_INPUTS = 4;
/** For one pointer. */
const MAX_STEPS = 32;

interface Fact {
  block: Block;
  offset: number;
  log2: number;
}

const factsByPointer = new Map<Value, Fact[]>();
/** The phis being proved aligned, each with the offset for which it may be taken to be so by induction. */
const hypotheses = new Map<Value, number>();
let stepsLeft = 0;

/** The `alignment-from-assumptions` pass. */
export function alignByAssumptions(context: PassContext): boolean {
  const { body } = context;
  if (!hasAlignmentAssumption(body)) return false;
  const order = context.order();
  let changed = false;
  for (let index = 0; index < order.count; index++) {
    for (let value = body.firstInstruction[order.blocks[index]]; value !== NO_VALUE; value = body.next[value]) {
      const op: Op = body.op[value];
      if (op === Op.Load || op === Op.Store) changed = alignAccess(context, value) || changed;
      else if (op !== Op.Call) continue;
      else if (body.intrinsic(value) === Intrinsic.Assume) learn(body, value);
      else if (isMemoryIntrinsic(body.intrinsic(value))) {
        changed = alignArgument(context, value, Transfer.Destination) || changed;
        if (isCopy(body.intrinsic(value))) changed = alignArgument(context, value, Transfer.Source) || changed;
      }
    }
  }
  return changed;
}

/** Leaves no facts behind. */
function hasAlignmentAssumption(body: Body): boolean {
  if (factsByPointer.size !== 0) factsByPointer.clear();
  for (let value = 1; value < body.valueCount; value++) {
    if (body.op[value] !== Op.Call || body.block[value] === NO_BLOCK || body.intrinsic(value) !== Intrinsic.Assume)
      continue;
    learn(body, value);
    if (factsByPointer.size === 0) continue;
    factsByPointer.clear();
    return true;
  }
  return false;
}

function learn(body: Body, assume: Value): void {
  const condition = body.callArgument(assume, 0);
  if (body.op[condition] === Op.ICmp) learnFromMask(body, assume, condition);
  if (body.operandCount[assume] > 2) learnFromBundles(body, assume);
}

function learnFromBundles(body: Body, assume: Value): void {
  forEachAssumed(body, assume, 'align', (pointer, alignment, offset) => {
    const log2 = body.op[alignment] === Op.Integer ? exactLog2(body, alignment) : 0;
    // A narrow offset is extended with zeros.
    const limit = offset === NO_VALUE ? log2 : Math.min(log2, widthOf(body, offset));
    if (offset === NO_VALUE) addFact(body, assume, pointer, 0, log2);
    else if (body.op[offset] === Op.Integer) addFact(body, assume, pointer, -body.lowWord(offset), limit);
    else addFact(body, assume, pointer, 0, Math.min(limit, lowZerosOf(body, offset)));
  });
}

/** From `(ptrtoint p + C) & mask == remainder`. */
function learnFromMask(body: Body, assume: Value, condition: Value): void {
  const masked = body.operand(condition, 0);
  const remainder = body.operand(condition, 1);
  if (body.predicate(condition) !== IntPredicate.Eq || body.op[remainder] !== Op.Integer) return;
  if (body.op[masked] !== Op.And || body.op[body.operand(masked, 1)] !== Op.Integer) return;
  const log2 = Math.min(trailingZeros(~body.lowWord(body.operand(masked, 1)), -1), widthOf(body, masked));
  let address = body.operand(masked, 0);
  let offset = -body.lowWord(remainder);
  if (body.op[address] === Op.Add && body.op[body.operand(address, 1)] === Op.Integer) {
    offset += body.lowWord(body.operand(address, 1));
    address = body.operand(address, 0);
  }
  if (body.op[address] === Op.PtrToInt) addFact(body, assume, body.operand(address, 0), offset, log2);
}

function addFact(body: Body, assume: Value, pointer: Value, offset: number, log2: number): void {
  const { layout, types } = body.module;
  if (log2 <= 0 || body.type[pointer] !== Type.Pointer) return;
  log2 = Math.min(log2, MAX_LOG2, layout.indexBits(types.addressSpace(Type.Pointer)));
  const base = stripConstantOffsets(body, pointer);
  const facts = factsByPointer.get(base) ?? [];
  if (facts.length === MAX_FACTS_TRIED) facts.shift();
  facts.push({ block: body.block[assume], offset: (offset + stripped.offset) | 0, log2 });
  factsByPointer.set(base, facts);
}

function alignAccess(context: PassContext, access: Value): boolean {
  const { body } = context;
  const log2 = alignmentFor(context, access, body.pointerOperand(access));
  if (log2 <= alignmentLog2Of(body.flags[access])) return false;
  body.flags[access] = (body.flags[access] & ~Flag.Alignment) | alignmentFlags(log2);
  return true;
}

function alignArgument(context: PassContext, call: Value, index: number): boolean {
  const { body, module } = context;
  const { attributes, signatures } = module;
  const signature = body.signature(call);
  const log2 = alignmentFor(context, call, body.callArgument(call, index));
  if (log2 <= argumentAlignmentLog2(body, call, index) || signatures.bundleCount(signature) !== 0) return false;
  const old = signatures.attributes(signature);
  const set = withAttribute(module, attributes.ofParameter(old, index), Attribute.Align, 1 << log2);
  const list = attributes.withSlot(old, AttributeSlot.FirstParameter + index, set);
  body.detail[call] = signatures.plain(signatures.functionType(signature), list, signatures.convention(signature));
  return true;
}

function alignmentFor(context: PassContext, user: Value, pointer: Value): number {
  stepsLeft = MAX_STEPS;
  if (hypotheses.size !== 0) hypotheses.clear();
  return alignmentOf(context, pointer, 0, context.body.block[user]);
}

/** The logarithm of the alignment that `pointer + offset` is known to have in a block. */
function alignmentOf(context: PassContext, pointer: Value, offset: number, block: Block): number {
  const { body } = context;
  if (--stepsLeft < 0) return 0;
  const base = stripConstantOffsets(body, pointer);
  offset = (offset + stripped.offset) | 0;
  let log2 = 0;
  for (const fact of factsByPointer.get(base) ?? []) {
    if (!context.dominators().dominates(fact.block, block)) continue;
    log2 = Math.max(log2, alignmentAt(fact.log2, (offset - fact.offset) | 0));
  }
  if (body.op[base] === Op.Phi) return Math.max(log2, alignmentOfPhi(context, base, offset, block));
  const scale = body.op[base] === Op.GetElementPtr ? gepScale(body, base) : 0;
  if (scale === 0) return log2;
  const step = alignmentAt(MAX_LOG2, scale | 0) + lowZerosOf(body, body.operand(base, 1));
  return Math.max(log2, Math.min(step, alignmentOf(context, body.operand(base, 0), offset, block)));
}

function alignmentOfPhi(context: PassContext, phi: Value, offset: number, block: Block): number {
  const { body } = context;
  const assumed = hypotheses.get(phi);
  if (assumed !== undefined) return alignmentAt(MAX_LOG2, (offset - assumed) | 0);
  if (body.operandCount[phi] > MAX_PHI_INPUTS) return 0;
  hypotheses.set(phi, offset);
  let log2 = MAX_LOG2;
  for (let index = 0; index < body.operandCount[phi] && log2 > 0; index++) {
    const input = body.operand(phi, index);
    // What is said after the phi of an input that has since been computed again does not hold for the old value.
    const isCurrent = body.block[input] === NO_BLOCK;
    log2 = Math.min(log2, alignmentOf(context, input, offset, isCurrent ? block : body.incomingBlock(phi, index)));
  }
  hypotheses.delete(phi);
  return log2;
}

/** Beyond known bits, it sees that a counter keeps the low zeros that its start and its step share. */
function lowZerosOf(body: Body, integer: Value): number {
  const op: Op = body.op[integer];
  const counter = op === Op.ZExt || op === Op.SExt ? body.operand(integer, 0) : integer;
  if (body.op[counter] !== Op.Phi || body.operandCount[counter] > MAX_PHI_INPUTS) return knownLowZeros(body, integer);
  let zeros = MAX_LOG2;
  for (let index = 0; index < body.operandCount[counter]; index++) {
    const input = body.operand(counter, index);
    const isStep = body.op[input] === Op.Add && body.operand(input, 0) === counter;
    zeros = Math.min(zeros, knownLowZeros(body, isStep ? body.operand(input, 1) : input));
  }
  return zeros;
}

function knownLowZeros(body: Body, integer: Value): number {
  computeKnownBits(body, integer);
  return trailingZeros(~knownZeros.low, -1);
}
