/**
 * Writes an address or an integer as a linear function of one counter:
 *
 *     base + counter * scale * factor + (invariant terms) + offset
 *
 * The identity holds in the wrapping arithmetic of `type`, and needs no flags. In an address, the counter and the terms
 * may be wider than that, since their low bits suffice. Extensions of counters are not looked through: widening removes
 * those that can be.
 */
import { IntList } from '../arena/int-list.js';
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { Counter, MAX_STRIDE, hasPlainAddress, isInvariant } from './induction.js';
import { widthOf } from './integer-constants.js';
import { NO_LOOP, type Loop, type Loops } from './loops.js';
import { gepScale } from './pointers.js';

const MAX_STEPS = 24;
const MAX_OFFSET = 1 << 29;

/** Reusable. */
export class Affine {
  /** Of the offsets. */
  type: TypeId = 0;
  readonly counter = new Counter();
  /** An invariant pointer. None for an integer, and where the counter is the pointer. */
  base: Value = NO_VALUE;
  scale = 0;
  /** An invariant value, or none for 1. */
  factor: Value = NO_VALUE;
  /** Triples of an invariant value, a number and a factor, to be multiplied. */
  readonly terms = new IntList();
  offset = 0;

  private body!: Body;
  private loops!: Loops;
  private loop: Loop = NO_LOOP;
  private steps = 0;
  private isAddress = false;

  /** Returns whether the value has this form, with a counter in it. */
  match(body: Body, loops: Loops, loop: Loop, value: Value): boolean {
    const { types, layout } = body.module;
    const isPointer = hasPlainAddress(body, value);
    this.type = isPointer ? types.integer(layout.indexBits()) : body.type[value];
    if (!types.isInteger(this.type) || types.bits(this.type) > 64) return false;
    this.body = body;
    this.loops = loops;
    this.loop = loop;
    this.isAddress = isPointer;
    this.counter.phi = this.base = this.factor = NO_VALUE;
    this.scale = this.offset = this.steps = 0;
    this.terms.clear();
    return (isPointer ? this.addPointer(value) : this.add(value, 1, NO_VALUE)) && this.scale !== 0;
  }

  /** How far it moves in an iteration, or 0 if that is not a small constant. */
  stride(): number {
    const stride = this.factor === NO_VALUE ? this.scale * this.counter.stride : 0;
    return Math.abs(stride) <= MAX_STRIDE ? stride | 0 : 0;
  }

  /** Whether the two differ at most in `offset`. */
  isParallelTo(other: Affine): boolean {
    if (this.counter.phi !== other.counter.phi || this.base !== other.base || this.scale !== other.scale) return false;
    if (this.factor !== other.factor || this.terms.length !== other.terms.length) return false;
    for (let index = 0; index < this.terms.length; index++) {
      if (this.terms.at(index) !== other.terms.at(index)) return false;
    }
    return true;
  }

  private addPointer(pointer: Value): boolean {
    const { body } = this;
    for (; !isInvariant(body, this.loops, this.loop, pointer); pointer = body.operand(pointer, 0)) {
      if (body.op[pointer] !== Op.GetElementPtr) return this.addCounter(pointer, 1, NO_VALUE);
      const scale = gepScale(body, pointer);
      if (scale === 0 || body.type[body.operand(pointer, 1)] !== this.type) return false;
      if (!this.add(body.operand(pointer, 1), scale, NO_VALUE)) return false;
    }
    this.base = pointer;
    return true;
  }

  private add(value: Value, scale: number, factor: Value): boolean {
    const { body, loops, loop } = this;
    if (++this.steps > MAX_STEPS || Math.abs(scale) > MAX_STRIDE) return false;
    if (isInvariant(body, loops, loop, value)) return this.addInvariant(value, scale, factor);
    const op = body.op[value];
    if (op === Op.Phi) return this.addCounter(value, scale, factor);
    if (op === Op.Trunc) {
      const wide = body.operand(value, 0);
      return this.isAddress && widthOf(body, wide) !== 0 && this.add(wide, scale, factor);
    }
    if (op < Op.Add || op > Op.Or) return false;
    const left = body.operand(value, 0);
    const right = body.operand(value, 1);
    if (op === Op.Add || op === Op.Sub || (op === Op.Or && (body.flags[value] & Flag.Disjoint) !== 0)) {
      return this.add(left, scale, factor) && this.add(right, op === Op.Sub ? 0 - scale : scale, factor);
    }
    if (body.isInt32(right)) {
      const number = body.lowWord(right);
      if (op === Op.Shl) return number >= 0 && number < 20 && this.add(left, scale * (1 << number), factor);
      return op === Op.Mul && this.add(left, scale * number, factor);
    }
    if (op !== Op.Mul || factor !== NO_VALUE) return false;
    if (isInvariant(body, loops, loop, right)) return this.add(left, scale, right);
    return isInvariant(body, loops, loop, left) && this.add(right, scale, left);
  }

  private addInvariant(value: Value, scale: number, factor: Value): boolean {
    if (factor === NO_VALUE && this.body.isInt32(value)) {
      const offset = this.offset + this.body.lowWord(value) * scale;
      this.offset = offset | 0;
      return Math.abs(offset) <= MAX_OFFSET;
    }
    this.terms.push(value);
    this.terms.push(scale);
    this.terms.push(factor);
    return true;
  }

  private addCounter(phi: Value, scale: number, factor: Value): boolean {
    if (this.counter.phi === NO_VALUE) {
      if (!this.counter.match(this.body, this.loops, this.loop, phi)) return false;
      this.factor = factor;
    }
    this.scale = (this.scale + scale) | 0;
    return this.counter.phi === phi && this.factor === factor;
  }
}
