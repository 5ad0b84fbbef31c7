/** What a value is when control takes a given short path to a block. */
import { foldInstruction } from '../../analysis/constant-folding.js';
import { Truth, impliedCondition, isKnownNonZero } from '../../analysis/ranges.js';
import type { Body } from '../../ir/body.js';
import { incomingValue } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isCallOp, isConstantOp } from '../../ir/opcodes.js';
import { IntPredicate, isEqualityPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { Edge, FlowGraph } from '../utilities/flow-graph.js';

const MAX_DEPTH = 4;
/** How many branches before the path are searched for a condition that says something. */
const MAX_BRANCHES_BACK = 3;

export class PathValues {
  private body!: Body;
  private flow!: FlowGraph;
  /** The blocks that would be copied, last first, and then the source of `entry`. */
  private readonly blocks = new Int32Array(3);
  private length = 0;
  private entry: Edge = 0;
  /** A comparison in no block, whose operands do not count as uses, for asking about operands that phis stand for. */
  private probe: Value = NO_VALUE;

  begin(flow: FlowGraph): void {
    this.flow = flow;
    this.body = flow.body;
    this.probe = NO_VALUE;
  }

  /** The constant that `value` is at the end of `block`, entered by `entry` or by `entry` and then `middle`; or none. */
  constantAt(value: Value, block: Block, middle: Block, entry: Edge): Value {
    this.length = middle === NO_BLOCK ? 1 : 2;
    this.blocks[0] = block;
    this.blocks[1] = middle;
    this.blocks[this.length] = this.flow.source[entry];
    this.entry = entry;
    return this.constant(value, 0, 0);
  }

  private constant(value: Value, level: number, depth: number): Value {
    const result = this.translate(value, level, depth);
    if (result === NO_VALUE || isConstantOp(this.body.op[result])) return result;
    return this.impliedBy(result);
  }

  /** What a value seen in `blocks[level]` is in terms of those that exist before the path, or none. */
  private translate(value: Value, level: number, depth: number): Value {
    const { body, blocks } = this;
    for (; level < this.length; level++) {
      if (body.block[value] !== blocks[level]) continue;
      if (body.op[value] !== Op.Phi) return depth < MAX_DEPTH ? this.evaluate(value, level, depth + 1) : NO_VALUE;
      value = incomingValue(body, value, blocks[level + 1]);
    }
    return value;
  }

  private evaluate(instruction: Value, level: number, depth: number): Value {
    const { body } = this;
    const op = body.op[instruction];
    if (op === Op.ICmp) return this.compare(instruction, level, depth);
    if (op === Op.ExtractValue) return this.member(instruction, level, depth);
    if (op < Op.Add || (op > Op.SExt && op !== Op.Select && op !== Op.Freeze)) return NO_VALUE;
    const first = this.constant(body.operand(instruction, 0), level, depth);
    if (op === Op.Select) return this.select(instruction, first, level, depth);
    if (body.operandCount[instruction] === 1)
      return first && foldInstruction(body, instruction, first, NO_VALUE, NO_VALUE);
    const isLogical = body.type[instruction] === Type.I1 && (op === Op.And || op === Op.Or);
    if (first === NO_VALUE && !isLogical) return NO_VALUE;
    const second = this.constant(body.operand(instruction, 1), level, depth);
    if (first !== NO_VALUE && second !== NO_VALUE) return foldInstruction(body, instruction, first, second, NO_VALUE);
    // Poison in the other half would have reached the branch, unless a freeze stood between, which may give anything.
    return isLogical && (first || second) === body.integer(Type.I1, op === Op.Or ? 1 : 0) ? first || second : NO_VALUE;
  }

  private select(select: Value, condition: Value, level: number, depth: number): Value {
    const { body } = this;
    if (body.op[condition] === Op.Integer)
      return this.translate(body.operand(select, body.lowWord(condition) !== 0 ? 1 : 2), level, depth);
    const ifTrue = this.constant(body.operand(select, 1), level, depth);
    return ifTrue !== NO_VALUE && ifTrue === this.constant(body.operand(select, 2), level, depth) ? ifTrue : NO_VALUE;
  }

  private member(extract: Value, level: number, depth: number): Value {
    const { body } = this;
    if (body.extraCount[extract] !== 1) return NO_VALUE;
    let aggregate = this.translate(body.operand(extract, 0), level, depth);
    for (let step = 0; step < MAX_DEPTH && body.op[aggregate] === Op.InsertValue; step++) {
      if (body.extra(aggregate, 0) === body.extra(extract, 0)) {
        const member = body.operand(aggregate, 1);
        return body.extraCount[aggregate] === 1 ? member : NO_VALUE;
      }
      aggregate = body.operand(aggregate, 0);
    }
    return isConstantOp(body.op[aggregate]) ? foldInstruction(body, extract, aggregate, NO_VALUE, NO_VALUE) : NO_VALUE;
  }

  private compare(comparison: Value, level: number, depth: number): Value {
    const { body } = this;
    const left = this.translate(body.operand(comparison, 0), level, depth);
    const right = left && this.translate(body.operand(comparison, 1), level, depth);
    if (right === NO_VALUE || body.type[comparison] !== Type.I1) return NO_VALUE;
    const predicate = body.predicate(comparison);
    if (isConstantOp(body.op[right])) {
      const known = isConstantOp(body.op[left]) ? left : this.impliedBy(left);
      if (known !== NO_VALUE) return foldInstruction(body, comparison, known, right, NO_VALUE);
      const isNullTest = body.op[right] === Op.Null && isEqualityPredicate(predicate);
      if (isNullTest && left !== body.operand(comparison, 0) && isPlainlyNonNull(body, left)) {
        return body.integer(Type.I1, predicate === IntPredicate.Ne ? 1 : 0);
      }
    }
    const probe = (this.probe ||= body.create(Op.ICmp, Type.I1, 0, 0, 2, 0));
    body.detail[probe] = predicate;
    body.pool[body.poolStart[probe]] = left;
    body.pool[body.poolStart[probe] + 1] = right;
    return this.impliedBy(probe);
  }

  /** The constant that the branches taken on the way make of a value that exists before the path, or none. */
  private impliedBy(value: Value): Value {
    const { body, flow } = this;
    for (let edge = this.entry, step = 0; step < MAX_BRANCHES_BACK; step++) {
      const source = flow.source[edge];
      const terminator = body.lastInstruction[source];
      const index = flow.successorIndex(edge);
      if (body.op[terminator] === Op.Switch) {
        if (index > 0 && body.operand(terminator, 0) === value) return body.operand(terminator, index);
      } else if (body.op[terminator] === Op.Branch) {
        const known = this.impliedByBranch(body.operand(terminator, 0), index === 0, value);
        if (known !== NO_VALUE) return known;
      }
      if (flow.predecessorCount[source] !== 1 || body.block[value] === source) break;
      edge = flow.firstEntering[source];
    }
    return NO_VALUE;
  }

  private impliedByBranch(condition: Value, isTrue: boolean, value: Value): Value {
    const { body } = this;
    if (body.type[value] === Type.I1) {
      const truth = impliedCondition(body, condition, isTrue, value);
      return truth === Truth.Unknown ? NO_VALUE : body.integer(Type.I1, truth === Truth.True ? 1 : 0);
    }
    if (body.op[condition] !== Op.ICmp || body.operand(condition, 0) !== value) return NO_VALUE;
    const isEqual = body.predicate(condition) === (isTrue ? IntPredicate.Eq : IntPredicate.Ne);
    return isEqual && body.op[body.operand(condition, 1)] === Op.Integer ? body.operand(condition, 1) : NO_VALUE;
  }
}

/** It must not look through a phi: until SSA form is mended, one may have lost entries to a copy. */
function isPlainlyNonNull(body: Body, pointer: Value): boolean {
  const base =
    body.op[pointer] === Op.GetElementPtr && isConstantOp(body.op[body.operand(pointer, 1)])
      ? body.operand(pointer, 0)
      : pointer;
  const op = body.op[base];
  const isSource =
    op === Op.Argument ||
    op === Op.Alloca ||
    op === Op.Load ||
    (isCallOp(op) && body.intrinsic(base) === Intrinsic.None);
  return isSource && isKnownNonZero(body, pointer);
}
