/**
 * Checks a schedule for an exposed pipeline, with none of the schedulers' logic: it knows no latencies. It replays the
 * reads, writes and claims of a stretch of code cycle by cycle. Each issue of an operation has a *rank*, its place in
 * the sequential program, and no write may happen on the wrong side of another touch of the same thing.
 *
 * It replays each segment alone, and then its end together with every path that can follow. The rows of fixed segments
 * have no sequential order, so a run of them has one rank; `checkLoop` checks the schedule that they came from.
 */
import { IntList } from '../../arena/int-list.js';
import { Memory, Reach, UNKNOWN_STRIDE } from '../../mir/memory-facts.js';
import { Touch, type ExposedModel } from './model.js';
import type { Operation, Operations, Segment } from './operations.js';

interface Issue {
  operation: Operation;
  bundle: number;
  rank: number;
  /** Which pass through a segment, or through a loop's body, it belongs to. */
  pass: number;
}

interface RegisterEvent {
  issue: Issue;
  unit: number;
  bypass: number;
}

interface MemoryEvent {
  issue: Issue;
  cycle: number;
  writes: boolean;
}

class Cycle {
  readonly reads: RegisterEvent[] = [];
  readonly writes: RegisterEvent[] = [];
  readonly accesses: MemoryEvent[] = [];
  claimed = 0;
}

/** For each `Reach`, the others that can touch the same object. */
const SHARES_WITH: Record<Reach, readonly Reach[]> = {
  [Reach.Anything]: [Reach.Volatile, Reach.Outside, Reach.Global, Reach.Own],
  [Reach.Volatile]: [Reach.Anything, Reach.Outside, Reach.Global, Reach.Own],
  [Reach.Outside]: [Reach.Anything, Reach.Volatile, Reach.Global],
  [Reach.Global]: [Reach.Anything, Reach.Volatile, Reach.Outside],
  [Reach.Own]: [Reach.Anything, Reach.Volatile],
  [Reach.Hidden]: [],
};
const NAMED_OBJECTS = [Reach.Global, Reach.Own, Reach.Hidden];

class Replay {
  /** By the bundle whose first cycle it is. */
  private readonly cycles = new Map<number, Cycle>();
  /** By unit, the one of highest rank so far. */
  private readonly writers = new Map<number, Issue>();
  private readonly readers = new Map<number, Issue>();
  /** Those so far, by rank. */
  private readonly accesses: MemoryEvent[] = [];

  constructor(
    private readonly model: ExposedModel,
    private readonly code: Operations,
    private readonly place: string,
    /** Whether passes are the iterations of one loop. */
    private readonly isLoop = false,
  ) {}

  run(issues: Issue[]): this {
    const rows = new IntList();
    for (const issue of issues) this.enter(issue, rows);
    for (const [, cycle] of [...this.cycles].sort(([left], [right]) => left - right)) {
      this.touchRegisters(cycle);
      for (const access of cycle.accesses) if (!access.writes) this.touchMemory(access);
      for (const access of cycle.accesses) if (access.writes) this.touchMemory(access);
    }
    return this;
  }

  /** Unseen code that starts in that bundle may do whatever some operation of the model does. */
  leaveAt(bundle: number): void {
    const memoryBundle = bundle + this.model.firstMemoryCycle - 1;
    for (const [at, { reads, writes, accesses, claimed }] of this.cycles) {
      if (at < bundle) continue;
      const late =
        writes.at(0) ??
        reads.find(({ bypass }) => at > bundle || bypass !== 0) ??
        accesses.find(({ issue, writes }) => at > memoryBundle - +(writes || this.reachOf(issue) === Reach.Volatile));
      if (late !== undefined) this.fail(late.issue, 'is still in flight at an exit');
      if ((claimed & (this.model.claimableBy[at - bundle] ?? -1)) !== 0)
        throw new Error(`the schedule of ${this.place} is wrong: a port is still taken at an exit`);
    }
  }

  private fail({ operation }: Issue, message: string): never {
    const name = `operation ${operation} (opcode ${this.code.opcode[operation]})`;
    throw new Error(`the schedule of ${this.place} is wrong: ${name} ${message}`);
  }

  private enter(issue: Issue, rows: IntList): void {
    const { model, code, cycles } = this;
    const { operation, bundle } = issue;
    const opcode = code.opcode[operation];
    const at = (cycle: number): Cycle => {
      if (cycle < 1 || cycle > model.depth) this.fail(issue, `acts in cycle ${cycle}, outside the model's pipeline`);
      let events = cycles.get(bundle + cycle - 1);
      if (events === undefined) cycles.set(bundle + cycle - 1, (events = new Cycle()));
      return events;
    };
    rows.clear();
    model.touches(code, operation, rows);
    for (let row = 0; row < rows.length; row += Touch.Width) {
      const { reads, writes } = at(rows.at(row + Touch.Cycle));
      const event = { issue, unit: rows.at(row + Touch.Unit), bypass: rows.at(row + Touch.Bypass) };
      (rows.at(row + Touch.Writes) !== 0 ? writes : reads).push(event);
    }
    const read = model.memoryRead(opcode);
    const write = model.memoryWrite(opcode) || (model.isBarrier(opcode) ? model.firstMemoryCycle : 0);
    if (read !== 0) at(read).accesses.push({ issue, cycle: bundle + read, writes: false });
    if (write !== 0) at(write).accesses.push({ issue, cycle: bundle + write, writes: true });
    model.claims(code, operation, opcode).forEach((claims, step) => {
      if (claims === 0) return;
      const cycle = at(step + 1);
      if ((claims & ~model.claimableBy[step]) !== 0) this.fail(issue, 'claims a port sooner than the model allows');
      if ((cycle.claimed & claims) !== 0) this.fail(issue, `claims a taken slot or port in its cycle ${step + 1}`);
      cycle.claimed |= claims;
    });
  }

  /** Reads come before the writes of their cycle, but for those that a bypass serves. */
  private touchRegisters({ reads, writes }: Cycle): void {
    const isServed = (read: RegisterEvent) =>
      read.bypass !== 0 &&
      writes.some(({ unit, bypass, issue }) => unit === read.unit && bypass === read.bypass && issue !== read.issue);
    for (const read of reads) if (!isServed(read)) this.read(read);
    for (const write of writes) {
      if (writes.some(({ unit, issue }) => unit === write.unit && issue !== write.issue))
        this.fail(write.issue, `writes unit ${write.unit} in the same cycle as another`);
      this.write(write);
    }
    for (const read of reads) if (isServed(read)) this.read(read);
  }

  private read({ issue, unit }: RegisterEvent): void {
    const writer = this.writers.get(unit);
    if (writer !== undefined && writer.rank > issue.rank)
      this.fail(issue, `reads unit ${unit} after operation ${writer.operation} has overwritten it`);
    if ((this.readers.get(unit)?.rank ?? -1) < issue.rank) this.readers.set(unit, issue);
  }

  private write({ issue, unit }: RegisterEvent): void {
    const reader = this.readers.get(unit);
    const writer = this.writers.get(unit);
    if (reader !== undefined && reader.rank > issue.rank)
      this.fail(reader, `reads unit ${unit} before operation ${issue.operation} has written it`);
    if (writer !== undefined && writer.rank > issue.rank)
      this.fail(writer, `writes unit ${unit} before operation ${issue.operation} does`);
    this.writers.set(unit, issue);
  }

  private touchMemory(access: MemoryEvent): void {
    const { accesses } = this;
    const { issue } = access;
    const clash = (other: Issue) => this.fail(issue, `touches memory out of order with operation ${other.operation}`);
    // Within one cycle nothing has an order, except that reads come before writes.
    for (const other of this.cycles.get(access.cycle - 1)?.accesses ?? []) {
      if (other.issue.rank === issue.rank) continue;
      const bothWrite = access.writes && other.writes;
      if (this.areVolatile(issue, other.issue) || (bothWrite && this.mayMeet(issue, other.issue))) clash(other.issue);
    }
    let place = accesses.length;
    for (; place > 0 && accesses[place - 1].issue.rank > issue.rank; place--) {
      const other = accesses[place - 1];
      const eitherWrites = access.writes || other.writes;
      if (this.areVolatile(issue, other.issue) || (eitherWrites && this.mayMeet(issue, other.issue)))
        clash(other.issue);
    }
    accesses.splice(place, 0, access);
  }

  private word({ operation }: Issue, word: Memory): number {
    return this.code.memory[operation * Memory.Width + word];
  }

  private reachOf(issue: Issue): Reach {
    return this.word(issue, Memory.Reach);
  }

  private areVolatile(left: Issue, right: Issue): boolean {
    return this.reachOf(left) === Reach.Volatile && this.reachOf(right) === Reach.Volatile;
  }

  private mayMeet(left: Issue, right: Issue): boolean {
    if ([left, right].some(({ operation }) => this.model.isBarrier(this.code.opcode[operation]))) return true;
    const agree = (word: Memory) => this.word(left, word) === this.word(right, word);
    const reach = this.reachOf(left);
    if (!agree(Memory.Reach) && !SHARES_WITH[reach].includes(this.reachOf(right))) return false;
    if (agree(Memory.Reach) && NAMED_OBJECTS.includes(reach) && !agree(Memory.Object)) return false;
    if (this.word(left, Memory.Base) === 0 || !agree(Memory.Base)) return true;
    const stride = this.word(left, Memory.Stride);
    if (left.pass !== right.pass && !(this.isLoop && agree(Memory.Stride) && stride !== UNKNOWN_STRIDE)) return true;
    const [leftSize, rightSize] = [this.word(left, Memory.Size), this.word(right, Memory.Size)];
    if (leftSize === 0 || rightSize === 0) return true;
    const leftStart = this.word(left, Memory.Offset) + (left.pass - right.pass) * stride;
    const rightStart = this.word(right, Memory.Offset);
    return Math.max(leftStart, rightStart) < Math.min(leftStart + leftSize, rightStart + rightSize);
  }
}

/** A way from the end of one segment to the start of another. */
interface Path {
  issues: Issue[];
  last: Segment;
  /** The bundle after `last`, and its rank and pass. */
  bundle: number;
  rank: number;
  pass: number;
}

function issuesOf(code: Operations, segment: Segment): Issue[] {
  const issues = [];
  for (let operation = segment.first; operation < segment.end; operation++) {
    const rank = segment.isFixed ? 0 : operation - segment.first;
    issues.push({ operation, bundle: code.cycle[operation], rank, pass: 0 });
  }
  return issues;
}

function checkShape(model: ExposedModel, code: Operations, segment: Segment, place: string): void {
  const { first, end, length } = segment;
  for (let operation = first; operation < end; operation++) {
    if (code.cycle[operation] < 0 || code.cycle[operation] >= length)
      throw new Error(`the schedule of ${place} is wrong: operation ${operation} lies outside it`);
  }
  if (segment.endsInTransfer && code.cycle[end - 1] !== length - 1 - model.delaySlots)
    throw new Error(`the schedule of ${place} is wrong: its transfer is not followed by exactly its delay slots`);
}

/** Throws if the scheduled function could behave otherwise than its rows do, taken one at a time. */
export function checkSchedule(model: ExposedModel, code: Operations, segments: Segment[]): void {
  const heads = segments.map((segment) => issuesOf(code, segment).filter(({ bundle }) => bundle < model.depth));
  segments.forEach((segment, index) => {
    const place = `segment ${index}`;
    checkShape(model, code, segment, place);
    const issues = issuesOf(code, segment);
    new Replay(model, code, place).run(issues);

    const tail = issues.filter(({ bundle }) => bundle + model.depth > segment.length);
    if (tail.length === 0) return;
    const horizon = segment.length + model.depth;
    const paths: Path[] = [{ issues: tail, last: segment, bundle: segment.length, rank: 0, pass: 0 }];
    for (const { issues, last, bundle, rank, pass } of paths) {
      if (last.isExit) new Replay(model, code, place).run(tail).leaveAt(bundle);
      if (bundle >= horizon || last.successors.length === 0) {
        if (pass > 0) new Replay(model, code, `${place} and what follows it`).run(issues);
        continue;
      }
      if (pass > segments.length * model.depth) throw new Error(`${place} leads to a loop of no bundles`);
      for (const successor of last.successors) {
        const next = segments[successor];
        const firstRank = last.isFixed && next.isFixed ? rank : rank + last.end - last.first + 1;
        const added = heads[successor].map((issue) => ({
          operation: issue.operation,
          bundle: bundle + issue.bundle,
          rank: firstRank + issue.rank,
          pass: pass + 1,
        }));
        const end = bundle + next.length;
        paths.push({ issues: [...issues, ...added], last: next, bundle: end, rank: firstRank, pass: pass + 1 });
      }
    }
  });
}

/** Throws if iterations of a loop's body that start `interval` cycles apart could disturb each other or themselves. */
export function checkLoop(
  model: ExposedModel,
  code: Operations,
  first: Operation,
  end: Operation,
  { interval, stageCount }: { interval: number; stageCount: number },
): void {
  const issues: Issue[] = [];
  for (let pass = 0; pass <= stageCount + Math.ceil(model.depth / interval); pass++) {
    for (let operation = first; operation < end; operation++) {
      if (code.cycle[operation] < 0 || code.cycle[operation] >= stageCount * interval)
        throw new Error(`the schedule of a loop is wrong: operation ${operation} lies outside its stages`);
      issues.push({ operation, bundle: pass * interval + code.cycle[operation], rank: issues.length, pass });
    }
  }
  new Replay(model, code, 'a loop', true).run(issues);
}
