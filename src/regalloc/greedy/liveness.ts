/**
 * Finds the positions at which each virtual register is live, as a linked list of *segments* in rising order.
 *
 * Each register is followed from its uses back to its definitions, so the work is the size of the answer. That can be
 * the product of blocks and registers. Past a budget, registers are *homed* instead: they cross between blocks in a
 * slot of their own, and their segments cover only the stretch between their occurrences in each block.
 */
import { INITIAL_CAPACITY, resized, scratch, zeroed } from '../../arena/columns.js';
import { NO_EDGE } from '../../mir/machine-flow.js';
import { Pseudo, REGISTER_SLOTS } from '../../mir/machine-function.js';
import { Registers, isVirtual, type Register } from '../../mir/registers.js';
import type { Timeline } from './timeline.js';

const BASE_BUDGET = 1 << 20;
const BUDGET_PER_INSTRUCTION = 24;
/** Even without a budget, a register is followed through so many blocks. */
const FREE_STEPS = 16;
const MAX_COPY_CHAIN = 4;

export const enum Segment {
  From,
  To,
  /** Segments that have the same number here hold the same value wherever they overlap. */
  Value,
  Next,
  Width,
}

export class Liveness {
  segments: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By register: the offset of its first segment, or 0. */
  firstSegment: Int32Array = new Int32Array(INITIAL_CAPACITY);
  segmentCount: Int32Array = new Int32Array(INITIAL_CAPACITY);
  isHomed: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** How much of `segments` is in use. */
  size = 0;

  private lastSegment = 0;
  private budget = 0;
  // By rank: the latest register that the block mentions or carries, defines, and has live on entry and on exit.
  private seen: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private defined: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private liveIn: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private liveOut: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private seenRanks: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private seenCount = 0;

  constructor(private readonly timeline: Timeline) {}

  compute(): void {
    const { mir, rankCount, indexCount, firstOccurrence, lastOccurrence, definition, rank } = this.timeline;
    this.firstSegment = scratch(this.firstSegment, mir.registerLimit);
    this.segmentCount = scratch(this.segmentCount, mir.registerLimit);
    this.isHomed = scratch(this.isHomed, mir.registerLimit);
    this.seen = zeroed(this.seen, rankCount);
    this.defined = zeroed(this.defined, rankCount);
    this.liveIn = zeroed(this.liveIn, rankCount);
    this.liveOut = zeroed(this.liveOut, rankCount);
    this.seenRanks = scratch(this.seenRanks, rankCount);
    this.size = Segment.Width;
    this.budget = BASE_BUDGET + indexCount * BUDGET_PER_INSTRUCTION;
    for (let register = Registers.FirstVirtual; register < mir.registerLimit; register++) {
      this.firstSegment[register] = this.segmentCount[register] = this.isHomed[register] = this.lastSegment = 0;
      if (firstOccurrence[register] === 0) continue;
      const index = definition[register];
      const last = lastOccurrence[register];
      if (firstOccurrence[register] === index * REGISTER_SLOTS && rank[last >> 2] === rank[index]) {
        // It is defined once, and used only later in that block.
        const to = last >> 2 === index ? index * 2 + 2 : this.endOfReading(register, last >> 2);
        this.add(register, index * 2 + 1, to, this.valueDefinedAt(index, register));
      } else {
        this.isHomed[register] = +!this.findBlocks(register);
        this.addGlobal(register);
      }
    }
  }

  /** The position up to which the instruction needs one of its sources. */
  private endOfReading(register: Register, index: number): number {
    const { mir, instruction, lateSlots } = this.timeline;
    for (let late = lateSlots[index], slot = instruction[index] * REGISTER_SLOTS; late !== 0; late >>= 1, slot++)
      if ((late & 1) !== 0 && mir.registers[slot] === register) return index * 2 + 2;
    return index * 2 + 1;
  }

  /** A copy has the value of its source, if that is defined only once. */
  private valueDefinedAt(index: number, register: Register): number {
    const { mir, instruction, definition } = this.timeline;
    for (let steps = 0; steps < MAX_COPY_CHAIN && mir.opcode[instruction[index]] === Pseudo.Copy; steps++) {
      const source = mir.registers[instruction[index] * REGISTER_SLOTS + 1];
      if (!isVirtual(source) || definition[source] <= 0) break;
      register = source;
      index = definition[source];
    }
    return register;
  }

  /** Fills `seenRanks`, `liveIn` and `liveOut`. Returns false, with only the mentioning blocks seen, if out of budget. */
  private findBlocks(register: Register): boolean {
    const { flow, firstOccurrence, nextOccurrence, rank: ranks, rankOfBlock, block } = this.timeline;
    const { seen, defined, liveIn, liveOut, seenRanks } = this;
    const { firstIn, nextIn, source } = flow;
    let count = 0;
    for (let occurrence = firstOccurrence[register]; occurrence !== 0; occurrence = nextOccurrence[occurrence]) {
      const rank = ranks[occurrence >> 2];
      if ((occurrence & 3) === 0) defined[rank] = register;
      if (seen[rank] === register) continue;
      seen[rank] = register;
      seenRanks[count++] = rank;
      if ((occurrence & 3) !== 0) liveIn[rank] = register;
    }
    const mentioning = (this.seenCount = count);
    let steps = Math.max(this.budget, 0) + FREE_STEPS * mentioning;
    for (let next = 0; next < count; next++) {
      if (liveIn[seenRanks[next]] !== register) continue;
      for (let edge = firstIn[block[seenRanks[next]]]; edge !== NO_EDGE; edge = nextIn[edge]) {
        if (--steps < 0) {
          this.budget = 0;
          return false;
        }
        const rank = rankOfBlock[source[edge]];
        liveOut[rank] = register;
        if (defined[rank] === register || liveIn[rank] === register) continue;
        // A block that mentions the register defines it or has it live on entry, so this one is new.
        seen[rank] = liveIn[rank] = register;
        seenRanks[count++] = rank;
      }
    }
    this.budget = Math.min(this.budget, steps);
    this.seenCount = count;
    if (count > mentioning) this.sortSeenRanks(register);
    return true;
  }

  private sortSeenRanks(register: Register): void {
    const { seen, seenRanks: items, seenCount: length } = this;
    let lowest = items[0];
    let highest = lowest;
    for (let index = 1; index < length; index++) {
      const rank = items[index];
      if (rank < lowest) lowest = rank;
      else if (rank > highest) highest = rank;
    }
    if (highest - lowest > length * 16 + 200) items.subarray(0, length).sort();
    else for (let rank = lowest, count = 0; rank <= highest; rank++) if (seen[rank] === register) items[count++] = rank;
  }

  private addGlobal(register: Register): void {
    const { firstOccurrence, nextOccurrence, definition, start } = this.timeline;
    const { liveIn, liveOut, seenRanks, seenCount } = this;
    const isHomed = this.isHomed[register] !== 0;
    const usualValue = definition[register] > 0 ? this.valueDefinedAt(definition[register], register) : register;
    let occurrence = firstOccurrence[register];
    for (let position = 0; position < seenCount; position++) {
      const rank = seenRanks[position];
      let end = start[rank + 1];
      let from = liveIn[rank] !== register ? -1 : isHomed ? (occurrence >> 2) * 2 : start[rank];
      let to = from;
      let value = usualValue;
      for (; occurrence !== 0 && (occurrence >> 2) * 2 < end; occurrence = nextOccurrence[occurrence]) {
        if ((occurrence & 3) !== 0) {
          to = this.endOfReading(register, occurrence >> 2);
          continue;
        }
        if (from >= 0) this.add(register, from, to, value);
        from = (occurrence >> 2) * 2 + 1;
        to = from + 1;
        value = this.valueDefinedAt(occurrence >> 2, register);
      }
      if (value === usualValue && liveOut[rank] === register && !isHomed) {
        // The blocks that follow without a mention or a gap only lengthen the segment.
        const mention = occurrence === 0 ? this.timeline.rankCount : this.timeline.rank[occurrence >> 2];
        let next = rank + 1;
        for (; next < mention && liveIn[next] === register; next++) position++;
        end = start[next];
      }
      this.add(register, from, liveOut[rank] === register && !isHomed ? end : to, value);
    }
  }

  private add(register: Register, from: number, to: number, value: number): void {
    const last = this.lastSegment;
    let segments = this.segments;
    if (last !== 0 && segments[last + Segment.To] === from && segments[last + Segment.Value] === value) {
      segments[last + Segment.To] = to;
      return;
    }
    const segment = (this.lastSegment = this.size);
    if (segment === segments.length) segments = this.segments = resized(segments, segment * 2);
    this.size += Segment.Width;
    segments[segment + Segment.From] = from;
    segments[segment + Segment.To] = to;
    segments[segment + Segment.Value] = value;
    segments[segment + Segment.Next] = 0;
    if (last === 0) this.firstSegment[register] = segment;
    else segments[last + Segment.Next] = segment;
    this.segmentCount[register]++;
  }
}
