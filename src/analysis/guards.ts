/** What the branches on the way to a loop say about the values that it starts from. */
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../ir/ids.js';
import { Op, isConstantOp } from '../ir/opcodes.js';
import {
  IntPredicate,
  Outcome,
  invertIntPredicate,
  isEqualityPredicate,
  isSignedPredicate,
  swapPredicate,
  unsignedPredicate,
} from '../ir/predicates.js';
import type { Analyses } from './analyses.js';
import { foldCompare } from './constant-folding.js';

const MAX_DOMINATORS = 8;

/** A comparison with any constant on the right, and without extensions that both sides share. */
class Relation {
  predicate: IntPredicate = IntPredicate.Eq;
  left: Value = NO_VALUE;
  right: Value = NO_VALUE;

  set(body: Body, predicate: IntPredicate, left: Value, right: Value): void {
    const swaps = isConstantOp(body.op[left]);
    this.predicate = swaps ? swapPredicate(predicate) : predicate;
    this.left = swaps ? right : left;
    this.right = swaps ? left : right;
    if (body.op[this.left] === Op.SExt || body.op[this.left] === Op.ZExt) this.narrow(body);
  }

  private narrow(body: Body): void {
    const { left, right } = this;
    const source = body.operand(left, 0);
    const type = body.type[source];
    const isSigned = body.op[left] === Op.SExt || (body.flags[left] & Flag.NonNegative) !== 0;
    if (body.isInt32(right)) {
      const narrow = body.integer(type, body.lowWord(right));
      if (body.lowWord(narrow) !== body.lowWord(right) || (!isSigned && body.lowWord(right) < 0)) return;
      this.right = narrow;
    } else if (body.op[right] === body.op[left] && body.type[body.operand(right, 0)] === type) {
      this.right = body.operand(right, 0);
    } else return;
    this.left = source;
    const keepsSign = body.op[left] === Op.SExt || (isSigned && body.isInt32(right));
    if (!keepsSign) this.predicate = unsignedPredicate(this.predicate);
  }
}

const asked = new Relation();
const known = new Relation();

/** Whether the comparison of two scalars is sure to be true in `block`. */
export function holdsIn(analyses: Analyses, block: Block, predicate: IntPredicate, left: Value, right: Value): boolean {
  const { body } = analyses;
  if (left === right) return (predicate & Outcome.Equal) !== 0 && body.op[left] !== Op.Undef;
  if (isConstantOp(body.op[left]) && isConstantOp(body.op[right])) {
    const result = foldCompare(body, predicate, left, right);
    return body.op[result] === Op.Integer && body.lowWord(result) !== 0;
  }
  asked.set(body, predicate, left, right);
  const flow = analyses.flow();
  const dominators = analyses.dominators();
  for (let steps = 0; steps < MAX_DOMINATORS && block !== NO_BLOCK; steps++) {
    const dominator = dominators.immediateDominator(block);
    const branch = body.lastInstruction[dominator];
    if (dominator !== NO_BLOCK && flow.predecessorCount(block) === 1 && body.op[branch] === Op.Branch) {
      const isTrue = body.successor(branch, 0) === block;
      if (isTrue !== (body.successor(branch, 1) === block) && decides(body, body.operand(branch, 0), isTrue))
        return true;
    }
    block = dominator;
  }
  return false;
}

function decides(body: Body, condition: Value, isTrue: boolean): boolean {
  if (body.op[condition] !== Op.ICmp) return false;
  const predicate: IntPredicate = body.predicate(condition);
  const [left, right] = [body.operand(condition, 0), body.operand(condition, 1)];
  known.set(body, isTrue ? predicate : invertIntPredicate(predicate), left, right);
  if (known.left === asked.right && known.right === asked.left) return implies(swapPredicate(known.predicate));
  if (known.left !== asked.left) return false;
  if (known.right === asked.right && implies(known.predicate)) return true;
  if (!body.isInt32(known.right) || !body.isInt32(asked.right)) return false;
  return impliesByRange(body.lowWord(known.right), body.lowWord(asked.right));
}

/** Between the same operands. */
function implies(predicate: IntPredicate): boolean {
  const isSameOrder = isSignedPredicate(predicate) === isSignedPredicate(asked.predicate);
  if (!isSameOrder && !isEqualityPredicate(predicate) && !isEqualityPredicate(asked.predicate)) return false;
  return (unsignedPredicate(predicate) & ~asked.predicate) === 0;
}

function impliesByRange(knownLimit: number, askedLimit: number): boolean {
  const predicate = known.predicate === IntPredicate.Ne && knownLimit === 0 ? IntPredicate.Ugt : known.predicate;
  const isSigned = isSignedPredicate(predicate);
  if (predicate === IntPredicate.Ne || (!isSigned && knownLimit < 0)) return false;
  const slack = (predicate & Outcome.Equal) === 0 ? 1 : 0;
  const low = (predicate & Outcome.Less) === 0 ? knownLimit + slack : isSigned ? -Infinity : 0;
  const high = (predicate & Outcome.Greater) === 0 ? knownLimit - slack : Infinity;
  const asksSigned = isEqualityPredicate(asked.predicate) ? isSigned : isSignedPredicate(asked.predicate);
  const isNonNegative = isSigned ? low >= 0 : high !== Infinity;
  if ((asksSigned !== isSigned && !isNonNegative) || (!asksSigned && askedLimit < 0)) return false;
  return holdsThroughout(asked.predicate, low, high, askedLimit);
}

/** Whether every number from `low` to `high` compares so with `limit`. */
export function holdsThroughout(predicate: IntPredicate, low: number, high: number, limit: number): boolean {
  const outcomes =
    (low < limit ? Outcome.Less : 0) |
    (high > limit ? Outcome.Greater : 0) |
    (low <= limit && limit <= high ? Outcome.Equal : 0);
  return (outcomes & ~predicate) === 0;
}
