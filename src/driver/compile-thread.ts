/**
 * What every thread of a batch does, the main one included: it claims whole files while any are left, and then helps
 * with those of the others. So a module moves to shared memory only when there is someone free to help with it.
 */
import type { Module } from '../ir/module.js';
import { verifyModule } from '../ir/verifier/index.js';
import { listObject } from '../mc/listing/list-object.js';
import type { FinishedFragment } from '../object/fragment.js';
import { hasDebugInformation } from '../object/module-directives.js';
import { writeObject } from '../object/write-object.js';
import { findListingSyntax } from '../targets/dump-targets.js';
import { Crew, isFailure, MAIN_THREAD, sharedCounters, type PartWorker, type Product, type Seat } from './crew.js';
import { sizeAsText } from './density.js';
import { captureFailure, diagnose } from './diagnostics.js';
import { arrived, decodeText } from './encodings.js';
import { FailureKind, type Failure } from './failure.js';
import { writeOutput } from './files.js';
import { attachInput, openInput, type ArrivingBytes, type SharedInput } from './input-formats.js';
import { addLocalCopies } from './local-copies.js';
import { Pipeline, Workspace } from './pipeline.js';
import { Counter, isLarge, type Plan, type PlannedFile } from './plan.js';
import { divideModule, type Range } from './ranges.js';
import { arrivalOf, readJob, readPart, type ReadJob } from './shared-read.js';
import { displayName, sharedBytes } from './source.js';
import { Stage, StageTimer } from './timer.js';

interface CompileJob {
  input: SharedInput;
  ranges: Range[];
  sourceSize: number;
}

export class CompileThread {
  readonly crew: Crew<ReadJob | CompileJob>;
  private readonly timer: StageTimer;
  private readonly workspace: Workspace;
  /** Holds one file after another. It is given up once other threads have seen it. */
  private buffer = sharedBytes(0);

  constructor(
    private readonly plan: Plan,
    seat: Seat,
  ) {
    this.crew = new Crew(seat);
    this.timer = new StageTimer(plan.options.timePasses ? plan.times[seat.thread] : undefined);
    this.workspace = new Workspace(plan.options, this.timer);
  }

  /** Returns when the whole batch is done. */
  async run(): Promise<void> {
    const { crew } = this;
    const { files, counters } = this.plan;
    for (let file = crew.seat.thread === MAIN_THREAD ? files[0] : this.claimFile(); file; file = this.claimFile()) {
      await this.compileFile(file);
      this.timer.pause();
      if (Atomics.add(counters, Counter.FilesDone, 1) + 1 === files.length) crew.wakeAll();
      crew.onTick();
    }
    await crew.helpUntil(
      () => Atomics.load(counters, Counter.FilesDone) === files.length,
      (job) => ('input' in job ? this.joinCompiling(job) : this.reader(job)),
    );
  }

  private claimFile(): PlannedFile | undefined {
    const { files, largeCount, counters } = this.plan;
    const large = this.crew.seat.thread < this.crew.seat.ownerCount;
    const place = large ? Atomics.add(counters, Counter.NextLargeFile, 1) : largeCount;
    return files[place < largeCount ? place : Atomics.add(counters, Counter.NextSmallFile, 1)];
  }

  /** Whether some thread is, or will soon be, without a file of its own. */
  private isHelpAtHand(): boolean {
    const { files, largeCount, counters } = this.plan;
    if (Atomics.load(counters, Counter.NextSmallFile) < files.length) return false;
    return this.crew.seat.ownerCount < this.crew.size || Atomics.load(counters, Counter.NextLargeFile) >= largeCount;
  }

  private async compileFile(file: PlannedFile): Promise<void> {
    const source = this.startReading(file);
    if (isFailure(source)) return this.crew.report(file.index, diagnose(source, displayName(file.path)));
    let careful = false;
    let mayShare = isLarge(file);
    for (;;) {
      const failure = await this.compileSource(source, file.output, careful, mayShare);
      if (failure === undefined) return;
      if (failure.kind === FailureKind.TableFull && mayShare) mayShare = false;
      else if (failure.kind === FailureKind.BadInput && !careful) careful = true;
      else return this.crew.report(file.index, diagnose(failure, displayName(file.path), source.bytes));
    }
  }

  private startReading({ path, size, contents }: PlannedFile): ArrivingBytes | Failure {
    try {
      this.timer.enter(Stage.Read);
      return decodeText(contents === undefined ? this.readFile(path, size) : arrived(searchable(contents)));
    } catch (error) {
      return this.failure(error);
    }
  }

  private readFile(path: string, size: number): ArrivingBytes {
    if (this.buffer.length < size) this.buffer = sharedBytes(size);
    const job = readJob(path, this.buffer.subarray(0, size));
    const nextPart = sharedCounters(1);
    const partCount = job.isRead.length;
    if (partCount > 1 && this.crew.mayOffer && this.isHelpAtHand())
      this.crew.offer(this.offer(job), partCount, nextPart);
    const waitFor = arrivalOf(job, nextPart);
    waitFor(0);
    return { bytes: job.bytes, waitFor };
  }

  private reader(job: ReadJob): PartWorker<Product> {
    return (part) => {
      this.timer.enter(Stage.Read);
      try {
        readPart(job, part);
        return {};
      } catch (error) {
        return this.failure(error);
      } finally {
        this.timer.pause();
      }
    };
  }

  private async compileSource(
    source: ArrivingBytes,
    output: string,
    careful: boolean,
    mayShare: boolean,
  ): Promise<Failure | undefined> {
    const { timer, crew } = this;
    const { options } = this.plan;
    let module: Module | undefined;
    try {
      timer.enter(Stage.ParseModule);
      const input = openInput(source, options, careful);
      module = input.module;
      timer.enter(Stage.VerifyModule);
      verifyModule(module);
      addLocalCopies(module);
      const pipeline = new Pipeline(module, this.workspace);
      const leading = pipeline.leadingFragments();
      const ranges = divideModule(module, mayShare ? crew.size : 1);
      const sourceSize = sizeAsText(source.bytes, source.bytes.length);
      const fragments = await crew.runJob(ranges.length, this.compiler(pipeline, ranges, sourceSize), () => {
        if (!mayShare || !this.isHelpAtHand()) return undefined;
        timer.enter(Stage.Prepare);
        return this.offer({ input: input.share(), ranges, sourceSize });
      });
      if (isFailure(fragments)) return fragments;
      timer.enter(Stage.Join);
      const format = pipeline.target.objectFormat;
      const chunks = writeObject(module, format, [...leading, ...fragments], options);
      timer.enter(Stage.Write);
      writeOutput(output, options.assembly ? [listObject(chunks, format, findListingSyntax(format.machine))] : chunks);
      if (hasDebugInformation(module)) Atomics.add(this.plan.counters, Counter.DebugInformationDropped, 1);
      return undefined;
    } catch (error) {
      return this.failure(error, module);
    }
  }

  private compiler(pipeline: Pipeline, ranges: Range[], sourceSize: number): PartWorker<FinishedFragment> {
    return (part) => {
      const { start, end, share } = ranges[part];
      const result = pipeline.compileRange(start, end);
      this.timer.pause();
      Atomics.add(this.plan.counters, Counter.KilobytesDone, Math.round((share * sourceSize) / 1024));
      return result;
    };
  }

  private joinCompiling({ input, ranges, sourceSize }: CompileJob): PartWorker<FinishedFragment> {
    this.timer.enter(Stage.Prepare);
    try {
      return this.compiler(new Pipeline(attachInput(input), this.workspace), ranges, sourceSize);
    } catch (error) {
      const failure = this.failure(error);
      return () => failure;
    } finally {
      this.timer.pause();
    }
  }

  private offer<Job>(job: Job): Job {
    this.buffer = sharedBytes(0);
    return job;
  }

  private failure(error: unknown, module?: Module): Failure {
    return captureFailure(error, { stage: this.timer.stage, module }, this.plan.options.backtraces);
  }
}

/** A `Buffer` searches several times faster than the plain array that it becomes on its way to a worker. */
function searchable(bytes: Uint8Array): Uint8Array {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
