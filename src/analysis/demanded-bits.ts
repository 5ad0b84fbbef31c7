/**
 * Finds the bits of each integer, of at most 64, on which anything depends.
 *
 * Arithmetic, casts, selects and phis are *transparent*: they ask of their operands only what is asked of them. All
 * else asks for every bit. One backward sweep settles straight code; a value whose mask grows after its turn, as around
 * a loop, is visited again. Masks only grow, so that happens at most 64 times. Flags such as `nsw` are not counted as
 * demands: whoever changes a bit that is not demanded must drop them from the users.
 */
import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import { WordPair, leadingZeros, lowBitsMask, trailingZeros } from '../arena/word-pair.js';
import type { Body } from '../ir/body.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { shiftCount, widthOf } from './integer-constants.js';

const pair = new WordPair();

export function isTransparent(body: Body, value: Value): boolean {
  const op: Op = body.op[value];
  if (op >= Op.Trunc && op <= Op.SExt) return widthOf(body, value) !== 0 && widthOf(body, body.operand(value, 0)) !== 0;
  const isArithmetic = (op >= Op.Add && op <= Op.Mul) || (op >= Op.Shl && op <= Op.Xor);
  return (isArithmetic || op === Op.Select || op === Op.Phi) && widthOf(body, value) !== 0;
}

export class DemandedBits {
  /** The two words of each value's mask. Bits beyond the width of a transparent value are clear. */
  low: Int32Array = new Int32Array(INITIAL_CAPACITY);
  high: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The transparent instructions, last first. */
  readonly transparent = new IntList<Value>();
  /** By value: whether it is transparent and has passed its present mask on. */
  private isSettled: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private readonly pending = new IntList<Value>();

  compute(body: Body): void {
    const { pending, transparent } = this;
    this.low = zeroed(this.low, body.valueCount);
    this.high = zeroed(this.high, body.valueCount);
    this.isSettled = zeroed(this.isSettled, body.valueCount);
    pending.clear();
    transparent.clear();
    for (let block = body.lastBlock; block !== NO_BLOCK; block = body.previousBlock[block]) {
      for (let value = body.lastInstruction[block]; value !== NO_VALUE; value = body.previous[value]) {
        if (isTransparent(body, value)) transparent.push(value);
        else this.demandOperands(body, value);
      }
    }
    for (let index = 0; index < transparent.length; index++) this.passOn(body, transparent.at(index));
    while (pending.length > 0) this.passOn(body, pending.pop());
  }

  isDead(value: Value): boolean {
    return (this.low[value] | this.high[value]) === 0;
  }

  /** Of a transparent value. */
  isWhole(body: Body, value: Value): boolean {
    const bits = widthOf(body, value);
    return this.low[value] === lowBitsMask(bits) && this.high[value] === lowBitsMask(bits - 32);
  }

  /** One more than the position of the highest demanded bit. */
  activeBits(value: Value): number {
    return 64 - leadingZeros(this.low[value], this.high[value]);
  }

  private demandOperands(body: Body, user: Value): void {
    for (let index = body.operandCount[user] - 1; index >= 0; index--) {
      let operand = body.operand(user, index);
      if (body.op[operand] === Op.LocalMetadata) operand = body.operand(operand, 0);
      this.low[operand] = this.high[operand] = -1;
    }
  }

  private demand(body: Body, value: Value, low: number, high: number): void {
    if (body.block[value] === NO_BLOCK) return;
    const bits = widthOf(body, value);
    low &= lowBitsMask(bits) & ~this.low[value];
    high &= lowBitsMask(bits - 32) & ~this.high[value];
    if ((low | high) === 0) return;
    this.low[value] |= low;
    this.high[value] |= high;
    if (this.isSettled[value] !== 0) this.pending.push(value);
    this.isSettled[value] = 0;
  }

  private passOn(body: Body, value: Value): void {
    const bits = widthOf(body, value);
    let low = (this.low[value] &= lowBitsMask(bits));
    let high = (this.high[value] &= lowBitsMask(bits - 32));
    this.isSettled[value] = 1;
    if ((low | high) === 0) return;
    const op: Op = body.op[value];
    if (op >= Op.Shl && op <= Op.AShr) return this.passThroughShift(body, value, bits);
    if (op <= Op.Mul) {
      // Carries only move upwards.
      const active = this.activeBits(value);
      low = lowBitsMask(active);
      high = lowBitsMask(active - 32);
    } else if (op === Op.Select) this.demand(body, body.operand(value, 0), 1, 0);
    else if (op === Op.SExt) this.demandSign(body, value, widthOf(body, body.operand(value, 0)));
    else if ((op === Op.And || op === Op.Or) && body.op[body.operand(value, 1)] === Op.Integer) {
      const flip = op === Op.And ? 0 : -1;
      low &= body.lowWord(body.operand(value, 1)) ^ flip;
      high &= body.highWord(body.operand(value, 1)) ^ flip;
    }
    for (let index = 0; index < body.operandCount[value]; index++)
      this.demand(body, body.operand(value, index), low, high);
  }

  private passThroughShift(body: Body, shift: Value, bits: number): void {
    const op: Op = body.op[shift];
    const count = shiftCount(body, body.operand(shift, 1));
    pair.set(this.low[shift], this.high[shift]);
    if (count < 0) {
      const active = this.activeBits(shift);
      const lowest = trailingZeros(pair.low, pair.high);
      if (op === Op.Shl) pair.set(-1, -1).zeroExtend(active);
      else pair.set(-1, -1).shiftLeft(lowest);
      this.demand(body, body.operand(shift, 1), -1, -1);
    } else if (op === Op.Shl) pair.shiftRightSigned(count).zeroExtend(64 - count);
    else pair.shiftLeft(count);
    this.demand(body, body.operand(shift, 0), pair.low, pair.high);
    if (op === Op.AShr && count > 0) this.demandSign(body, shift, bits - count);
  }

  /** For an instruction whose bits from `start` on are copies of its first operand's sign. */
  private demandSign(body: Body, value: Value, start: number): void {
    if (this.activeBits(value) <= start) return;
    const source = body.operand(value, 0);
    pair.set(1, 0).shiftLeft(widthOf(body, source) - 1);
    this.demand(body, source, pair.low, pair.high);
  }
}
