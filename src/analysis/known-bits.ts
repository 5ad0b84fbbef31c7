/**
 * Finds bits that an integer has whenever it is not poison, by a shallow search of its operands. Like constants, the
 * answer describes the value sign-extended to 64 bits. Of vectors and wider integers nothing is known.
 */
import { WordPair, leadingZeros, lowBitsMask, trailingZeros } from '../arena/word-pair.js';
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_VALUE, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op } from '../ir/opcodes.js';
import { IntPredicate } from '../ir/predicates.js';
import { activeBits, addNumber, comparisonHolds, isNegative, shiftCount, widthOf } from './integer-constants.js';
import { promisedRange, promisedRangeStart } from './value-promises.js';

const MAX_DEPTH = 5;
const MAX_PHI_INPUTS = 4;

/** The results of the last `computeKnownBits`: masks of the bits known to be 0, and to be 1. */
export const knownZeros = new WordPair();
export const knownOnes = new WordPair();

export function computeKnownBits(body: Body, value: Value, depth = 0): void {
  const op: Op = body.op[value];
  if (op === Op.Integer) {
    knownOnes.set(body.lowWord(value), body.highWord(value));
    knownZeros.set(~knownOnes.low, ~knownOnes.high);
    return;
  }
  const bits = widthOf(body, value);
  forget();
  if (bits === 0) return;
  if (op === Op.Load || op === Op.Argument || op === Op.Invoke) learnFromPromise(body, value);
  else if (op === Op.Call) learnFromCall(body, value, bits);
  else if (depth >= MAX_DEPTH) return;
  else if (op >= Op.Shl && op <= Op.AShr) learnFromShift(body, value, bits, depth + 1);
  else if (op >= Op.Add && op <= Op.Xor) learnFromBinary(body, value, bits, depth + 1);
  else if (op >= Op.Trunc && op <= Op.SExt) learnFromCast(body, value, bits, depth + 1);
  else if (op === Op.Select) learnFromChoices(body, value, 1, bits, depth + 1);
  else if (op === Op.Phi && body.operandCount[value] <= MAX_PHI_INPUTS) {
    learnFromChoices(body, value, 0, bits, Math.max(depth + 1, MAX_DEPTH - 1));
  }
}

/** The commonest question, so it follows only the sign. */
export function isKnownNonNegative(body: Body, value: Value, depth = 0): boolean {
  const op: Op = body.op[value];
  if (op === Op.Integer) return !isNegative(body, value);
  if (op === Op.ZExt) return true;
  if (depth++ >= MAX_DEPTH) return false;
  if (op === Op.Phi) return areInputsNonNegative(body, value, Math.max(depth, MAX_DEPTH - 1));
  if (op === Op.Add && (body.flags[value] & Flag.NoSignedWrap) !== 0) {
    return (
      isKnownNonNegative(body, body.operand(value, 1), depth) && isKnownNonNegative(body, body.operand(value, 0), depth)
    );
  }
  if (op === Op.Sub || isOpaque(body, value)) return false;
  computeKnownBits(body, value, depth - 1);
  return knownZeros.high < 0;
}

function areInputsNonNegative(body: Body, phi: Value, depth: number): boolean {
  if (body.operandCount[phi] > MAX_PHI_INPUTS) return false;
  for (let index = body.operandCount[phi] - 1; index >= 0; index--) {
    const input = body.operand(phi, index);
    if (!countsUpFrom(body, input, phi) && !isKnownNonNegative(body, input, depth)) return false;
  }
  return true;
}

/** Whether a search for the bits or the range of an integer would fail at once, or is too unlikely to pay. */
export function isOpaque(body: Body, value: Value): boolean {
  const op: Op = body.op[value];
  if (op === Op.Call && body.intrinsic(value) !== Intrinsic.None) return false;
  if (op !== Op.Load && op !== Op.Argument && op !== Op.Call) return op === Op.Phi;
  return widthOf(body, value) === 0 || promisedRangeStart(body, value) === NO_VALUE;
}

/** Whether the value has none of the bits of this sign-extended mask. */
export function lacksBits(body: Body, value: Value, low: number, high: number): boolean {
  if (isOpaque(body, value)) return (low | high) === 0;
  computeKnownBits(body, value, 1);
  return ((low & ~knownZeros.low) | (high & ~knownZeros.high)) === 0;
}

/** How many bits the unsigned value, of `bits` bits, needs at most by the last `computeKnownBits`. */
export function knownActiveBits(bits: number): number {
  return Math.min(bits, 64 - leadingZeros(~knownZeros.low, ~knownZeros.high));
}

function knownLowZeros(): number {
  return trailingZeros(~knownZeros.low, ~knownZeros.high);
}

function forget(): void {
  knownZeros.set(0, 0);
  knownOnes.set(0, 0);
}

/** Learns that the unsigned value needs no more than `active` of its `bits`. */
function limitTo(active: number, bits: number): void {
  if (active >= bits) return;
  knownZeros.set(knownZeros.low | ~lowBitsMask(active), knownZeros.high | ~lowBitsMask(active - 32));
  knownOnes.zeroExtend(active);
}

function wrapTo(bits: number): void {
  knownZeros.signExtend(bits);
  knownOnes.signExtend(bits);
}

function learnFromPromise(body: Body, value: Value): void {
  const first = promisedRangeStart(body, value);
  if (first === NO_VALUE || isNegative(body, first)) return;
  const last = addNumber(body, promisedRange.end, -1);
  if (comparisonHolds(body, IntPredicate.Sle, first, last)) limitTo(activeBits(body, last), widthOf(body, value));
}

function learnFromCall(body: Body, call: Value, bits: number): void {
  const intrinsic = body.intrinsic(call);
  if (intrinsic >= Intrinsic.PopulationCount && intrinsic <= Intrinsic.TrailingZeros)
    limitTo(32 - Math.clz32(bits), bits);
  else if (intrinsic === Intrinsic.UMin && body.op[body.callArgument(call, 1)] === Op.Integer) {
    limitTo(activeBits(body, body.callArgument(call, 1)), bits);
  } else learnFromPromise(body, call);
}

function learnFromCast(body: Body, cast: Value, bits: number, depth: number): void {
  const source = body.operand(cast, 0);
  computeKnownBits(body, source, depth);
  if (body.op[cast] === Op.Trunc) wrapTo(bits);
  else if (body.op[cast] === Op.ZExt)
    limitTo(widthOf(body, source) - (body.flags[cast] & Flag.NonNegative ? 1 : 0), bits);
}

function learnFromShift(body: Body, shift: Value, bits: number, depth: number): void {
  const op: Op = body.op[shift];
  const count = shiftCount(body, body.operand(shift, 1));
  computeKnownBits(body, body.operand(shift, 0), depth);
  const active = knownActiveBits(bits);
  if (op === Op.Shl) {
    const lowZeros = knownLowZeros() + Math.max(count, 0);
    if (count < 0) forget();
    else {
      knownZeros.shiftLeft(count);
      knownOnes.shiftLeft(count);
    }
    knownZeros.set(knownZeros.low | lowBitsMask(lowZeros), knownZeros.high | lowBitsMask(lowZeros - 32));
    wrapTo(bits);
    if (active < bits && body.flags[shift] & Flag.NoSignedWrap) limitTo(bits - 1, bits);
  } else if (count < 0) {
    forget();
    limitTo(active, bits);
  } else {
    knownZeros.shiftRightSigned(count);
    knownOnes.shiftRightSigned(count);
    if (op === Op.LShr) limitTo(bits - count, bits);
  }
}

function learnFromBinary(body: Body, value: Value, bits: number, depth: number): void {
  const op: Op = body.op[value];
  computeKnownBits(body, body.operand(value, 1), depth);
  const { low: zerosLow, high: zerosHigh } = knownZeros;
  const { low: onesLow, high: onesHigh } = knownOnes;
  const rightActive = knownActiveBits(bits);
  const rightLowZeros = knownLowZeros();
  if ((zerosLow | zerosHigh | onesLow | onesHigh) === 0 && op !== Op.And && op !== Op.UDiv) return;
  computeKnownBits(body, body.operand(value, 0), depth);
  if (op === Op.And) {
    knownZeros.set(knownZeros.low | zerosLow, knownZeros.high | zerosHigh);
    knownOnes.set(knownOnes.low & onesLow, knownOnes.high & onesHigh);
  } else if (op === Op.Or) {
    knownZeros.set(knownZeros.low & zerosLow, knownZeros.high & zerosHigh);
    knownOnes.set(knownOnes.low | onesLow, knownOnes.high | onesHigh);
  } else if (op === Op.Xor) {
    const { low, high } = knownZeros;
    knownZeros.set((low & zerosLow) | (knownOnes.low & onesLow), (high & zerosHigh) | (knownOnes.high & onesHigh));
    knownOnes.set((low & onesLow) | (knownOnes.low & zerosLow), (high & onesHigh) | (knownOnes.high & zerosHigh));
  } else learnFromArithmetic(body, value, bits, rightActive, rightLowZeros);
}

/** The left operand is the one last computed. Only the zeros at either end are followed. */
function learnFromArithmetic(body: Body, value: Value, bits: number, rightActive: number, rightLowZeros: number): void {
  const op: Op = body.op[value];
  const flags = body.flags[value];
  const leftActive = knownActiveBits(bits);
  const areNonNegative = leftActive < bits && rightActive < bits;
  let lowZeros = op === Op.Mul ? knownLowZeros() + rightLowZeros : Math.min(knownLowZeros(), rightLowZeros);
  let active = bits;
  if (op === Op.Add || op === Op.Mul) {
    active = op === Op.Add ? Math.max(leftActive, rightActive) + 1 : leftActive + rightActive;
    if (areNonNegative && flags & Flag.NoSignedWrap) active = Math.min(active, bits - 1);
  } else if (op === Op.Sub) {
    if (flags & Flag.NoUnsignedWrap) active = leftActive;
  } else {
    lowZeros = 0;
    if (op === Op.URem || (op === Op.SRem && areNonNegative)) active = Math.min(leftActive, rightActive);
    else if (op === Op.UDiv || areNonNegative) active = leftActive;
  }
  knownOnes.set(0, 0);
  knownZeros.set(lowBitsMask(lowZeros), lowBitsMask(lowZeros - 32)).signExtend(bits);
  limitTo(active, bits);
}

/** What the operands of a select or phi have in common, from `start` on. */
function learnFromChoices(body: Body, value: Value, start: number, bits: number, depth: number): void {
  let zerosLow = -1;
  let zerosHigh = -1;
  let onesLow = -1;
  let onesHigh = -1;
  for (let index = start; index < body.operandCount[value]; index++) {
    const choice = body.operand(value, index);
    if (countsUpFrom(body, choice, value)) {
      // By induction it is not negative if the other choices are not.
      forget();
      limitTo(bits - 1, bits);
    } else computeKnownBits(body, choice, depth);
    zerosLow &= knownZeros.low;
    zerosHigh &= knownZeros.high;
    onesLow &= knownOnes.low;
    onesHigh &= knownOnes.high;
    if ((zerosLow | zerosHigh | onesLow | onesHigh) === 0) break;
  }
  knownZeros.set(zerosLow, zerosHigh);
  knownOnes.set(onesLow & ~zerosLow, onesHigh & ~zerosHigh);
}

function countsUpFrom(body: Body, next: Value, phi: Value): boolean {
  if (body.op[next] !== Op.Add || (body.flags[next] & Flag.NoSignedWrap) === 0) return false;
  const step = body.operand(next, 1);
  return body.operand(next, 0) === phi && body.op[step] === Op.Integer && !isNegative(body, step);
}
