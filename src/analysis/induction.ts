/**
 * Induction variables, as far as real loops need them: a *counter* is a phi in a header that moves by the same step in
 * every iteration, and an *exit test* compares a counter with a bound that the loop does not change.
 *
 * The *count* of a test is how often it lets the loop go on before it first leaves. It says nothing about other exits.
 * Flags on an increment only make poison, but a test branches on that poison, so counts may rely on them.
 */
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { IntPredicate, Outcome, invertIntPredicate, isSignedPredicate, swapPredicate } from '../ir/predicates.js';
import type { Analyses } from './analyses.js';
import type { Loop, Loops } from './loops.js';
import { gepScale, stripConstantOffsets, stripped } from './pointers.js';

export const UNKNOWN_COUNT = -1;
export const MAX_STRIDE = 1 << 20;
/** Sums of a few such numbers are exact. */
const MAX_EXACT = 2 ** 50;

export function isInvariant(body: Body, loops: Loops, loop: Loop, value: Value): boolean {
  return !loops.contains(loop, body.block[value]);
}

/** The flag that rules out wrapping in the order that a predicate uses. */
export function wrapFlagFor(predicate: IntPredicate): Flag {
  return isSignedPredicate(predicate) ? Flag.NoSignedWrap : Flag.NoUnsignedWrap;
}

/** A reusable description of one counter: an integer of 8 to 64 bits, or a pointer. */
export class Counter {
  phi: Value = NO_VALUE;
  /** The increment. */
  next: Value = NO_VALUE;
  start: Value = NO_VALUE;
  /** The other operand of the increment. */
  step: Value = NO_VALUE;
  /** The step as a number, in bytes for a pointer; 0 if it is not a small constant. */
  stride = 0;
  isPointer = false;

  /** Takes any value, and returns whether it is a counter of this loop. */
  match(body: Body, loops: Loops, loop: Loop, phi: Value): boolean {
    if (body.op[phi] !== Op.Phi || body.block[phi] !== loops.header[loop] || body.operandCount[phi] !== 2) return false;
    const entry = loops.contains(loop, body.incomingBlock(phi, 0)) ? 1 : 0;
    const next = body.operand(phi, 1 - entry);
    const isPointer = body.op[next] === Op.GetElementPtr;
    if ((!isPointer && body.op[next] !== Op.Add) || body.operandCount[next] !== 2) return false;
    const side = body.operand(next, 0) === phi ? 0 : 1;
    const step = body.operand(next, 1 - side);
    if (body.operand(next, side) !== phi || !isInvariant(body, loops, loop, step)) return false;
    const { types, layout } = body.module;
    const bits = types.isInteger(body.type[step]) ? types.bits(body.type[step]) : 0;
    const scale = isPointer ? gepScale(body, next) : 1;
    if (bits < 8 || bits > 64 || scale === 0) return false;
    if (isPointer && !(bits === layout.indexBits() && hasPlainAddress(body, phi))) return false;
    const stride = body.isInt32(step) ? body.lowWord(step) * scale : 0;
    this.phi = phi;
    this.next = next;
    this.start = body.operand(phi, entry);
    this.step = step;
    this.stride = Math.abs(stride) <= MAX_STRIDE ? stride | 0 : 0;
    this.isPointer = isPointer;
    return true;
  }

  /** The wrap flags of the orders in which it only ever moves in the direction of `stride`. */
  monotonicOrders(body: Body): number {
    const flags = body.flags[this.next];
    const unsigned = this.stride > 0 ? flags & Flag.NoUnsignedWrap : 0;
    if (!this.isPointer) return unsigned | (flags & Flag.NoSignedWrap);
    return (flags & Flag.NoSignedWrap) === 0 ? unsigned : Flag.NoUnsignedWrap;
  }
}

/** Whether a pointer is in address space 0, and all its bits take part in address arithmetic. */
export function hasPlainAddress(body: Body, pointer: Value): boolean {
  const { types, layout } = body.module;
  const type = body.type[pointer];
  return types.isPointer(type) && types.addressSpace(type) === 0 && layout.pointerBits() === layout.indexBits();
}

/** A reusable description of a test that runs once in every iteration, on a counter with a constant stride. */
export class ExitTest {
  readonly counter = new Counter();
  branch: Value = NO_VALUE;
  comparison: Value = NO_VALUE;
  /** The successor that stays in the loop. */
  insideEdge = 0;
  /** Whether it looks at the counter after the increment. */
  testsNext = false;
  /** The loop goes on while this holds between the counter and `bound`. */
  predicate: IntPredicate = IntPredicate.Ne;
  bound: Value = NO_VALUE;

  /** Returns whether the block ends in such a test. */
  match(analyses: Analyses, loops: Loops, loop: Loop, block: Block, latch: Block): boolean {
    const { body } = analyses;
    const branch = body.lastInstruction[block];
    if (latch === NO_BLOCK || body.op[branch] !== Op.Branch || loops.loopOf[block] !== loop) return false;
    const comparison = body.operand(branch, 0);
    const insideEdge = loops.contains(loop, body.successor(branch, 0)) ? 0 : 1;
    if (body.op[comparison] !== Op.ICmp || loops.contains(loop, body.successor(branch, 1 - insideEdge))) return false;
    const side = isInvariant(body, loops, loop, body.operand(comparison, 1)) ? 0 : 1;
    const tested = body.operand(comparison, side);
    this.bound = body.operand(comparison, 1 - side);
    if (!isInvariant(body, loops, loop, this.bound) || !matchCounterOrNext(this.counter, body, loops, loop, tested)) {
      return false;
    }
    const predicate: IntPredicate = side === 0 ? body.predicate(comparison) : swapPredicate(body.predicate(comparison));
    this.predicate = insideEdge === 0 ? predicate : invertIntPredicate(predicate);
    this.branch = branch;
    this.comparison = comparison;
    this.insideEdge = insideEdge;
    this.testsNext = tested === this.counter.next;
    return this.counter.stride !== 0 && (block === latch || analyses.dominators().dominates(block, latch));
  }

  /** Whether the counter is sure to reach the bound, so that the count has a formula. */
  isCountable(body: Body): boolean {
    const { counter, predicate } = this;
    const isUnit = Math.abs(counter.stride) === 1;
    if (predicate === IntPredicate.Ne) return isUnit || counter.monotonicOrders(body) !== 0;
    if (!this.movesTowardsBound()) return false;
    return (
      (isUnit && (predicate & Outcome.Equal) === 0) || (counter.monotonicOrders(body) & wrapFlagFor(predicate)) !== 0
    );
  }

  /** The count, or `UNKNOWN_COUNT`. */
  constantCount(body: Body): number {
    const { counter, predicate, bound } = this;
    const { start, stride } = counter;
    const lead = this.testsNext ? stride : 0;
    if (predicate !== IntPredicate.Ne && !this.movesTowardsBound()) return UNKNOWN_COUNT;
    if (counter.isPointer) {
      const base = stripConstantOffsets(body, start);
      const { offset, isInBounds } = stripped;
      if (stripConstantOffsets(body, bound) !== base) return UNKNOWN_COUNT;
      const isOrdered = isInBounds && stripped.isInBounds && this.isCountable(body);
      return predicate === IntPredicate.Ne || isOrdered
        ? this.stepsOver(stripped.offset - offset - lead)
        : UNKNOWN_COUNT;
    }
    if (body.op[start] !== Op.Integer || body.op[bound] !== Op.Integer) return UNKNOWN_COUNT;
    const size = 2 ** body.module.types.bits(body.type[start]);
    const lowest = isSignedPredicate(predicate) || (predicate === IntPredicate.Ne && size > MAX_EXACT) ? -size / 2 : 0;
    const first = inRange(inRange(body.numberValue(start), lowest, size) + lead, lowest, size);
    const limit = inRange(body.numberValue(bound), lowest, size);
    if (Math.max(Math.abs(body.numberValue(start)), Math.abs(first), Math.abs(limit)) > MAX_EXACT) return UNKNOWN_COUNT;
    if (size > MAX_EXACT && body.numberValue(start) < lowest) return UNKNOWN_COUNT;
    const distance = limit - first;
    if (predicate === IntPredicate.Ne) {
      return this.stepsOver(distance * stride < 0 ? distance + Math.sign(stride) * size : distance);
    }
    const count = this.stepsOver(distance);
    const last = first + count * stride;
    return last >= lowest && last < lowest + size ? count : UNKNOWN_COUNT;
  }

  private movesTowardsBound(): boolean {
    const direction = this.predicate & (Outcome.Less | Outcome.Greater);
    return direction === (this.counter.stride > 0 ? Outcome.Less : Outcome.Greater);
  }

  /** The count, where the bound is that far from the first value tested and nothing wraps. */
  private stepsOver(distance: number): number {
    if (Math.abs(distance) > MAX_EXACT) return UNKNOWN_COUNT;
    const steps = distance / this.counter.stride;
    if (this.predicate !== IntPredicate.Ne) {
      return Math.max(0, (this.predicate & Outcome.Equal) === 0 ? Math.ceil(steps) : Math.floor(steps) + 1);
    }
    return steps >= 0 && distance % this.counter.stride === 0 ? Math.abs(steps) : UNKNOWN_COUNT;
  }
}

/** Describes in `counter` the one whose phi or increment this value is. */
export function matchCounterOrNext(counter: Counter, body: Body, loops: Loops, loop: Loop, value: Value): boolean {
  const op = body.op[value];
  if (op !== Op.Add && op !== Op.GetElementPtr) return counter.match(body, loops, loop, value);
  return counter.match(body, loops, loop, body.operand(value, 0)) && counter.next === value;
}

/** The same bits, as one of the `size` numbers from `lowest` on. They are at most one wrap away. */
function inRange(number: number, lowest: number, size: number): number {
  return number < lowest ? number + size : number >= lowest + size ? number - size : number;
}
