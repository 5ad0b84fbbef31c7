/**
 * How likely each edge is to be taken. Weights in `!prof` and `llvm.expect` are believed. Otherwise the guesses are of
 * the kind in Ball and Larus, "Branch Prediction for Free": errors and exceptions are rare, loops go round, pointers
 * are not null and numbers are neither zero nor negative.
 */
import { INITIAL_CAPACITY, scratch, zeroed } from '../arena/columns.js';
import { Attribute } from '../ir/attribute-kinds.js';
import type { Body } from '../ir/body.js';
import { branchWeights } from '../ir/branch-weights.js';
import { NO_VALUE, type Block, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op } from '../ir/opcodes.js';
import { FloatPredicate, IntPredicate, isEqualityPredicate } from '../ir/predicates.js';
import { NO_LOOP, type Loops } from './loops.js';
import type { ReversePostorder } from './reverse-postorder.js';

/** How seldom a block runs, judged by what it and all paths from it do. */
const enum Rarity {
  Usual,
  Cold,
  Fatal,
}

/** By rarity. */
const WEIGHTS = Float64Array.of(1, 1 / 64, 1 / 4096);
const LOOP_EXIT_WEIGHT = 1 / 24;
const LIKELY = 0.625;
const EXPECTED = 0.9995;

/** A snapshot, for reachable blocks. */
export class BranchProbabilities {
  private firstEdge: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private probabilities: Float64Array = new Float64Array(INITIAL_CAPACITY);
  private rarity: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

  of(block: Block, successorIndex: number): number {
    return this.probabilities[this.firstEdge[block] + successorIndex];
  }

  compute(body: Body, order: ReversePostorder, loops: Loops): void {
    const firstEdge = (this.firstEdge = scratch(this.firstEdge, body.blockCount));
    const rarity = (this.rarity = zeroed(this.rarity, body.blockCount));
    let edgeCount = 0;
    for (let index = order.count - 1; index >= 0; index--) {
      const block = order.blocks[index];
      firstEdge[block] = edgeCount;
      edgeCount += body.successorCount(body.lastInstruction[block]);
      if (index > 0) rarity[block] = this.rarityOf(body, block);
    }
    const probabilities = (this.probabilities = scratch(this.probabilities, edgeCount));
    for (let index = 0; index < order.count; index++) {
      const block = order.blocks[index];
      const terminator = body.lastInstruction[block];
      const first = firstEdge[block];
      const end = first + body.successorCount(terminator);
      if (end === first + 1) probabilities[first] = 1;
      if (end <= first + 1) continue;
      if (!body.hasAttachments || !this.readWeights(body, terminator, first)) this.guess(body, loops, block, first);
      let total = 0;
      for (let edge = first; edge < end; edge++) total += probabilities[edge];
      for (let edge = first; edge < end; edge++) probabilities[edge] /= total;
    }
  }

  /** Successors come first, except along back edges, which thus count as usual. */
  private rarityOf(body: Body, block: Block): Rarity {
    const terminator = body.lastInstruction[block];
    const op = body.op[terminator];
    if (op === Op.Unreachable || op === Op.Resume) return Rarity.Fatal;
    let least = op === Op.Return ? Rarity.Usual : Rarity.Fatal;
    for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--) {
      least = Math.min(least, this.rarity[body.successor(terminator, edge)]);
    }
    if (body.op[body.firstNonPhi(block)] === Op.LandingPad) return Rarity.Fatal;
    if (least !== Rarity.Usual) return least;
    const { op: ops, next } = body;
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = next[value]) {
      const op = ops[value];
      if ((op === Op.Call || op === Op.Invoke) && body.callHas(value, Attribute.Cold)) return Rarity.Cold;
    }
    return least;
  }

  private readWeights(body: Body, terminator: Value, first: number): boolean {
    const weights = branchWeights(body, terminator);
    if (weights === undefined) return false;
    // No edge is impossible.
    weights.forEach((weight, index) => (this.probabilities[first + index] = Math.max(weight, 1 / 1024)));
    return true;
  }

  private guess(body: Body, loops: Loops, block: Block, first: number): void {
    const probabilities = this.probabilities;
    const terminator = body.lastInstruction[block];
    const loop = loops.loopOf[block];
    for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--) {
      const successor = body.successor(terminator, edge);
      const leaves = loop !== NO_LOOP && !loops.contains(loop, successor);
      probabilities[first + edge] = WEIGHTS[this.rarity[successor]] * (leaves ? LOOP_EXIT_WEIGHT : 1);
    }
    if (body.op[terminator] !== Op.Branch) return;
    const chance = chanceOfTruth(body, body.operand(terminator, 0));
    if (probabilities[first] !== probabilities[first + 1] && chance <= LIKELY && chance >= 1 - LIKELY) return;
    probabilities[first] = chance;
    probabilities[first + 1] = 1 - chance;
  }
}

function chanceOfTruth(body: Body, condition: Value): number {
  const op = body.op[condition];
  if (op === Op.FCmp) return chanceOfFloatComparison(body.predicate(condition));
  if (op === Op.Overflows) return 1 - EXPECTED;
  const expected = expectedValue(body, condition);
  if (expected !== NO_VALUE) return body.lowWord(expected) === 0 ? 1 - EXPECTED : EXPECTED;
  if (op !== Op.ICmp) return 0.5;
  const predicate: IntPredicate = body.predicate(condition);
  const left = body.operand(condition, 0);
  const right = body.operand(condition, 1);
  if (!isEqualityPredicate(predicate)) {
    if (!body.isInt32(right) || Math.abs(body.lowWord(right)) > 1) return 0.5;
    return predicate === IntPredicate.Sgt ? LIKELY : predicate === IntPredicate.Slt ? 1 - LIKELY : 0.5;
  }
  let chance = 1 - LIKELY;
  const hinted = expectedValue(body, left);
  if (hinted !== NO_VALUE && body.op[right] === Op.Integer) chance = hinted === right ? EXPECTED : 1 - EXPECTED;
  // A flag is as often set as not.
  else if (body.op[left] === Op.And) chance = 0.5;
  return predicate === IntPredicate.Eq ? chance : 1 - chance;
}

function chanceOfFloatComparison(predicate: FloatPredicate): number {
  if (predicate === FloatPredicate.Uno) return 1 - EXPECTED;
  if (predicate === FloatPredicate.Ord) return EXPECTED;
  if (predicate === FloatPredicate.Oeq || predicate === FloatPredicate.Ueq) return 1 - LIKELY;
  return predicate === FloatPredicate.One || predicate === FloatPredicate.Une ? LIKELY : 0.5;
}

/** The constant that a call of `llvm.expect` names. */
function expectedValue(body: Body, value: Value): Value {
  if (body.op[value] !== Op.Call || body.intrinsic(value) !== Intrinsic.Expect) return NO_VALUE;
  const expected = body.callArgument(value, 1);
  return body.op[expected] === Op.Integer ? expected : NO_VALUE;
}
