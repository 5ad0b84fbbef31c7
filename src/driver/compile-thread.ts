/**
 * What every thread of a batch does, the main one included: it claims whole files while any are left, and then helps
 * with those of the others. So a module moves to shared memory only when there is someone free to help with it.
 */
import type { SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { verifyModule } from '../ir/verifier/index.js';
import type { FinishedFragment } from '../object/fragment.js';
import type { StoreMemory } from '../passes/module/function-store.js';
import { refuseMissingHardening } from '../targets/common/refused-hardening.js';
import { Crew, MAIN_THREAD, sharedCounters, type PartWorker, type Product, type Seat } from './crew.js';
import { sizeAsText } from './density.js';
import { captureFailure, diagnose } from './diagnostics.js';
import { arrived, decodeText } from './encodings.js';
import { FailureKind, isFailure, type Failure } from './failure.js';
import { writeOutput } from './files.js';
import { attachInput, openInput, type ArrivingBytes, type Input, type SharedInput } from './input-formats.js';
import { addLocalCopies, originalOf } from './local-copies.js';
import { Optimizer, prepareModule, reserveMemory } from './optimizer.js';
import { Pipeline, targetOf, Workspace } from './pipeline.js';
import { Counter, isLarge, type Plan, type PlannedFile } from './plan.js';
import { runProfileSteps } from './profile-steps.js';
import { divideFunctions, divideModule, type Range } from './ranges.js';
import { arrivalOf, readJob, readPart, type ReadJob } from './shared-read.js';
import { displayName, sharedBytes } from './source.js';
import { Stage, StageTimer } from './timer.js';

/** One round of the optimizer, or the making of code. */
interface Step {
  ranges: Range[];
  /** How much of the batch's input this step stands for, in bytes. */
  progress: number;
  /** Without it, the ranges are of the module's order, and are made into code. */
  round?: { index: number; functions: Int32Array };
}

interface CompileJob extends Step {
  /** The same for all steps of a module. */
  key: string;
  input: SharedInput;
  memory?: StoreMemory;
}

/** A module as one thread has it. */
interface OpenModule {
  module: Module;
  optimizer?: Optimizer;
}

export class CompileThread {
  readonly crew: Crew<ReadJob | CompileJob>;
  private readonly timer: StageTimer;
  private readonly workspace: Workspace;
  /** Holds one file after another. It is given up once other threads have seen it. */
  private buffer = sharedBytes(0);
  private moduleCount = 0;
  /** The last module of another thread's that this one has helped with. */
  private joined: (OpenModule & { key: string }) | undefined = undefined;

  constructor(
    private readonly plan: Plan,
    seat: Seat,
  ) {
    this.crew = new Crew(seat);
    this.timer = new StageTimer(plan.options.timePasses ? plan.times[seat.thread] : undefined);
    this.workspace = new Workspace(plan.options, this.timer, plan.measures.at(seat.thread));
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
    const { timer } = this;
    let module: Module | undefined;
    try {
      timer.enter(Stage.ParseModule);
      const { options } = this.plan;
      const opened = openInput(source, options, careful);
      module = opened.module;
      timer.enter(Stage.VerifyModule);
      verifyModule(module);
      timer.enter(Stage.Prepare);
      const input = options.profile === undefined ? opened : runProfileSteps(opened, options);
      if (isFailure(input)) return input;
      const sourceSize = sizeAsText(source.bytes, source.bytes.length);
      const chunks = await this.compileModule(input, sourceSize, mayShare && this.crew.mayOffer);
      if (isFailure(chunks)) return chunks;
      writeOutput(output, chunks);
      return undefined;
    } catch (error) {
      return this.failure(error, module);
    }
  }

  /** Returns the bytes of the output. */
  private async compileModule(input: Input, sourceSize: number, mayShare: boolean): Promise<Uint8Array[] | Failure> {
    const { timer, workspace } = this;
    const { options } = this.plan;
    const { module } = input;
    const writesIr = options.optimizer?.writesIr === true;
    // A module for a target that is not supported is refused before any work is spent on it.
    if (!writesIr) targetOf(module);
    if (!writesIr) refuseMissingHardening(module);
    if (options.optimizer !== undefined) prepareModule(module, options.optimizer);
    const optimizer = options.optimizer && new Optimizer(module, reserveMemory(module, mayShare), workspace);
    if (optimizer === undefined) addLocalCopies(module);
    const runStep = this.stepRunner(input, optimizer?.memory, mayShare);
    const threadCount = mayShare ? this.crew.size : 1;
    const weightOf = (symbol: SymbolId) =>
      optimizer?.weight(symbol) ?? module.bodies!.weight(originalOf(module, symbol));
    const roundCount = optimizer?.storedRoundCount ?? 0;
    const progress = sourceSize / (roundCount + (writesIr ? 0 : 1));

    for (let index = 0; optimizer !== undefined && index < roundCount; index++) {
      const round = { index, functions: optimizer.plan(index) };
      const step = { ranges: divideFunctions(round.functions, threadCount, weightOf), progress, round };
      const result = await runStep(step, this.optimizing(optimizer, step, round));
      if (isFailure(result)) return result;
      optimizer.conclude(round.functions);
    }
    if (optimizer !== undefined && writesIr) {
      timer.enter(Stage.Write);
      return [optimizer.writeIr(options.assembly === true)];
    }

    optimizer?.plan(roundCount);
    const pipeline = new Pipeline(module, workspace, optimizer);
    const leading = pipeline.leadingFragments();
    const step = { ranges: divideModule(module, threadCount, weightOf), progress };
    const fragments = await runStep(step, this.compiling(pipeline, step));
    if (isFailure(fragments)) return fragments;
    const chunks = pipeline.join([...leading, ...fragments]);
    return chunks;
  }

  /** A function that runs the steps of a module, and shares the module as soon as someone is free to help. */
  private stepRunner(input: Input, memory: StoreMemory | undefined, mayShare: boolean) {
    const key = `${this.crew.seat.thread}.${this.moduleCount++}`;
    let shared: SharedInput | undefined;
    return <Result extends Product>(step: Step, work: PartWorker<Result>) =>
      this.crew.runJob(step.ranges.length, work, () => {
        if (!mayShare || !this.isHelpAtHand()) return undefined;
        this.timer.enter(Stage.Prepare);
        return this.offer({ ...step, key, input: (shared ??= input.share()), memory });
      });
  }

  private optimizing(
    optimizer: Optimizer,
    step: Step,
    { index, functions }: Required<Step>['round'],
  ): PartWorker<Product> {
    return this.overRanges(step, ({ start, end }) => optimizer.optimizeRange(index, functions, start, end));
  }

  private compiling(pipeline: Pipeline, step: Step): PartWorker<FinishedFragment> {
    return this.overRanges(step, ({ start, end }) => pipeline.compileRange(start, end));
  }

  private overRanges<Result>({ ranges, progress }: Step, work: (range: Range) => Result | Failure): PartWorker<Result> {
    return (part) => {
      const result = work(ranges[part]);
      this.timer.pause();
      Atomics.add(this.plan.counters, Counter.KilobytesDone, Math.round((ranges[part].share * progress) / 1024));
      return result;
    };
  }

  private joinCompiling(job: CompileJob): PartWorker<Product> | undefined {
    const { key, input, memory, round } = job;
    this.timer.enter(Stage.Prepare);
    try {
      if (this.joined?.key !== key) {
        const module = attachInput(input);
        this.joined = { key, module, optimizer: memory && new Optimizer(module, memory, this.workspace) };
      }
      const { module, optimizer } = this.joined;
      if (round !== undefined) return this.optimizing(optimizer!, job, round);
      this.joined = undefined;
      return this.compiling(new Pipeline(module, this.workspace, optimizer), job);
    } catch (error) {
      // Others would wait for the functions of a round that this thread claimed, so it leaves them to the owner.
      if (round !== undefined) return undefined;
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
