/**
 * Lowers a `switch`. Its sorted cases are grouped into clusters, each a dense run or a single case. A binary search
 * finds the cluster, and a dense one is a jump table or, if it has few targets, a test of bit masks.
 */
import { IntList } from '../arena/int-list.js';
import type { Body } from '../ir/body.js';
import type { Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { IntPredicate } from '../ir/predicates.js';
import type { MachineBlock } from '../mir/machine-function.js';
import type { Register } from '../mir/registers.js';
import type { Selector } from './selector.js';

const MIN_TABLE_CASES = 4;
const MAX_ENTRIES_PER_CASE = 8;
const MAX_MASK_TARGETS = 3;
const MAX_LINEAR_CLUSTERS = 3;

/** What a target emits for a switch. `subject` holds the value, extended; constants are `Integer` rows. */
export interface SwitchEmitter {
  /** The most that `branchOnBit` takes: 32 or 64. */
  readonly maskBits: number;
  /** Goes to `target` if the comparison holds. */
  branchOnCase(subject: Register, predicate: IntPredicate, constant: Value, target: MachineBlock): void;
  /** How far the subject is above `lowest`. */
  caseIndex(subject: Register, lowest: Value): Register;
  /** Goes to `outside` unless the index, unsigned, is below `count`. */
  branchOutsideRange(index: Register, count: number, outside: MachineBlock): void;
  /** Goes to `target` if that bit is set in a mask of two words. */
  branchOnBit(index: Register, low: number, high: number, target: MachineBlock): void;
  /** `table` is an offset into the function's read-only data. */
  jumpThroughTable(index: Register, table: number): void;
}

export class SwitchLowering {
  private instruction: Value = 0;
  private subject: Register = 0;
  /** Whether the subject is certain to be one of the cases. */
  private isExhaustive = false;
  private readonly maskTargets = new IntList<MachineBlock>();
  /** Operand indices, by rising signed value. */
  private readonly cases = new IntList();
  /** Where each cluster starts in `cases`, and then their end. */
  private readonly clusters = new IntList();

  constructor(private readonly selector: Selector & SwitchEmitter) {}

  lower(instruction: Value, subject: Register, mayUseTables: boolean): void {
    this.instruction = instruction;
    this.subject = subject;
    const { body, mir } = this.selector;
    this.isExhaustive =
      mir.isOptimizing && body.op[body.firstInstruction[body.successor(instruction, 0)]] === Op.Unreachable;
    this.sortCases(body);
    this.findClusters(mayUseTables);
    this.search(0, this.clusters.length - 1);
  }

  private sortCases(body: Body): void {
    const { cases, instruction } = this;
    cases.clear();
    for (let index = 1; index < body.operandCount[instruction]; index++) cases.push(index);
    cases.items
      .subarray(0, cases.length)
      .sort((left, right) => difference(body, body.operand(instruction, left), body.operand(instruction, right)));
  }

  private findClusters(mayUseTables: boolean): void {
    const { cases, clusters } = this;
    clusters.clear();
    for (let start = 0; start < cases.length;) {
      let end = start + 1;
      while (mayUseTables && end < cases.length && this.span(start, end) <= (end - start + 2) * MAX_ENTRIES_PER_CASE) {
        end++;
      }
      clusters.push(start);
      start = end - start >= MIN_TABLE_CASES ? end : start + 1;
    }
    clusters.push(cases.length);
  }

  /** Emits the search among clusters `first` to `end - 1`. It nests only to the logarithm of their number. */
  private search(first: number, end: number): void {
    const { selector, clusters, subject } = this;
    const mir = selector.mir;
    if (end - first > MAX_LINEAR_CLUSTERS) {
      const middle = (first + end) >> 1;
      const upperHalf = mir.createBlock();
      selector.branchOnCase(subject, IntPredicate.Sge, this.constant(clusters.at(middle)), upperHalf);
      this.fallInto(mir.createBlock());
      this.search(first, middle);
      mir.continueIn(upperHalf);
      this.search(middle, end);
      return;
    }
    const otherwise = selector.body.successor(this.instruction, 0);
    if (first === end) selector.emitJump(otherwise);
    for (let cluster = first; cluster < end; cluster++) {
      const start = clusters.at(cluster);
      const next = cluster === end - 1 ? otherwise : mir.createBlock();
      const isCertain = this.isExhaustive && cluster === end - 1;
      if (clusters.at(cluster + 1) > start + 1)
        this.emitRun(start, clusters.at(cluster + 1), isCertain ? 0 : next, otherwise);
      else if (isCertain) selector.emitJump(this.target(start));
      else {
        selector.branchOnCase(subject, IntPredicate.Eq, this.constant(start), this.target(start));
        selector.emitJump(next);
      }
      if (next !== otherwise) mir.continueIn(next);
    }
  }

  /** `outside` is none if the subject cannot be. */
  private emitRun(start: number, end: number, outside: MachineBlock, otherwise: MachineBlock): void {
    const selector = this.selector;
    const readOnly = selector.mir.readOnly;
    const count = this.span(start, end - 1);
    const index = selector.caseIndex(this.subject, this.constant(start));
    if (outside !== 0) {
      selector.branchOutsideRange(index, count, outside);
      this.fallInto(selector.mir.createBlock());
    }
    if (selector.mir.isOptimizing && count <= selector.maskBits && this.findFewTargets(start, end)) {
      return this.emitMasks(index, start, end, this.isExhaustive || count === end - start ? 0 : otherwise);
    }
    for (let entry = 1, next = start; entry <= count; entry++) {
      readOnly.tableTargets.push(this.span(start, next) === entry ? this.target(next++) : otherwise);
    }
    selector.jumpThroughTable(index, readOnly.addJumpTable(count, selector.mir.currentBlock));
  }

  private findFewTargets(start: number, end: number): boolean {
    const targets = this.maskTargets;
    targets.clear();
    for (let position = start; position < end && targets.length <= MAX_MASK_TARGETS; position++) {
      if (!targets.items.subarray(0, targets.length).includes(this.target(position)))
        targets.push(this.target(position));
    }
    return targets.length <= MAX_MASK_TARGETS;
  }

  /** `otherwise` is none if the index is certain to be that of a case. */
  private emitMasks(index: Register, start: number, end: number, otherwise: MachineBlock): void {
    const { selector, maskTargets } = this;
    otherwise ||= maskTargets.pop();
    for (let which = 0; which < maskTargets.length; which++) {
      let low = 0;
      let high = 0;
      for (let position = start; position < end; position++) {
        if (this.target(position) !== maskTargets.at(which)) continue;
        const bit = this.span(start, position) - 1;
        if (bit < 32) low |= 1 << bit;
        else high |= 1 << (bit - 32);
      }
      if (which > 0) this.fallInto(selector.mir.createBlock());
      selector.branchOnBit(index, low, high, maskTargets.at(which));
    }
    selector.emitJump(otherwise);
  }

  private fallInto(block: MachineBlock): void {
    this.selector.emitJump(block);
    this.selector.mir.continueIn(block);
  }

  /** How many values lie from one case to another, both included. */
  private span(first: number, last: number): number {
    return difference(this.selector.body, this.constant(last), this.constant(first)) + 1;
  }

  private constant(position: number): Value {
    return this.selector.body.operand(this.instruction, this.cases.at(position));
  }

  private target(position: number): MachineBlock {
    return this.selector.body.successor(this.instruction, this.cases.at(position));
  }
}

/** Exact when small, and always of the right sign. */
function difference(body: Body, left: Value, right: Value): number {
  if (body.isInt32(left) && body.isInt32(right)) return body.lowWord(left) - body.lowWord(right);
  const high = body.highWord(left) - body.highWord(right);
  return high * 0x100000000 + ((body.lowWord(left) >>> 0) - (body.lowWord(right) >>> 0));
}
