/** The parallel steps of a link. Every thread has a `LinkThread`, and each part of a step concerns one module. */
import { storedSummary } from '../../formats/flat/container.js';
import { OpenImage } from '../../lto/thin/image.js';
import type { ImportSource } from '../../lto/thin/importer.js';
import { Fate, Order, unpackJob, type Job, type JobSource, type PackedJobs } from '../../lto/thin/job.js';
import { isUsableSummary } from '../../lto/thin/summary.js';
import { BUILD_ID } from '../build-id.js';
import { Crew, type PartWorker, type Seat } from '../crew.js';
import { FLAT, signatureOf } from '../density.js';
import { captureFailure, diagnose } from '../diagnostics.js';
import { arrived, decodeText } from '../encodings.js';
import { isFailure, type Diagnostic, type Failure } from '../failure.js';
import { FileError, hasContent, writeNewFile } from '../files.js';
import type { CompileOptions } from '../options.js';
import { Workspace } from '../pipeline.js';
import { sharedBytes } from '../source.js';
import { Stage, StageTimer } from '../timer.js';
import { runBackEnd } from './back-end.js';
import { Cache, hashOf, keyOf } from './cache.js';
import { readUnit, type Unit } from './inputs.js';
import { ObjectEntry } from './object-cache.js';
import { prepareBytes, type Prepared, type Wishes } from './prepare.js';
import { Lane, type Span } from './trace.js';

/** What every thread knows before any starts. */
export interface LinkPlan {
  options: CompileOptions;
  cacheFolder?: string;
  isTraced: boolean;
  /** Whether objects will be made here, and not by the jobs of a plan. */
  compiles: boolean;
  /** Its one word becomes 1 when the workers may go. */
  isOver: Int32Array;
}

/** A module, with what earlier steps have found. */
export interface LinkedModule {
  unit: Unit;
  /** Of its content. Only a cache or a plan needs it. */
  hash?: string;
  image?: Uint8Array;
  suffix: string;
  output: string;
  /** Where its object waits until all are made. */
  stagedOutput: string;
  dumpPath?: string;
}

/** By module: the numbers of the functions that its image must have, or undefined for all. */
export type Needs = Map<number, Set<number> | undefined>;

/** `order` gives, for each part, an index into `units` or `modules`. */
export type Step =
  | { name: 'summarize'; order: number[]; units: Unit[] }
  | { name: 'look up' | 'compile'; order: number[]; modules: LinkedModule[]; jobs: PackedJobs }
  | { name: 'prepare'; order: number[]; modules: LinkedModule[]; needed: Needs };

export interface Outcome extends Prepared {
  hash?: string;
  object?: ObjectState;
  /** Of an object that was not found: the modules whose images might show that it is there after all. */
  unknownSources?: number[];
  hasAddedToCache?: boolean;
  diagnostic?: Diagnostic;
  spans?: Span[];
}

export const enum ObjectState {
  Staged = 1,
  /** The output already has the right bytes. */
  Current,
}

export class LinkThread {
  readonly crew: Crew<Step>;
  readonly lane: Lane;
  private readonly workspace: Workspace;
  private readonly cache: Cache | undefined;
  private readonly openSources = new Map<number, OpenImage>();
  /** Holds one module after another. */
  private buffer = sharedBytes(0);

  constructor(
    private readonly plan: LinkPlan,
    seat: Seat,
  ) {
    this.crew = new Crew(seat);
    this.lane = new Lane(seat.thread, plan.isTraced);
    this.workspace = new Workspace(plan.options, new StageTimer());
    this.cache = plan.cacheFolder === undefined ? undefined : new Cache(plan.cacheFolder);
  }

  help(): Promise<void> {
    return this.crew.helpUntil(
      () => Atomics.load(this.plan.isOver, 0) !== 0,
      (step) => this.workerFor(step),
    );
  }

  workerFor(step: Step): PartWorker<Outcome> {
    return (part) => {
      const index = step.order[part];
      const unit = step.name === 'summarize' ? step.units[index] : step.modules[index].unit;
      let result;
      try {
        result = this.lane.span(step.name, () => this.work(step, index), unit.name);
      } catch (error) {
        this.workspace.discardUnfinished();
        result = captureFailure(error, { stage: Stage.Read }, this.plan.options.backtraces);
      }
      const outcome: Outcome = isFailure(result) ? { diagnostic: this.diagnose(result, unit) } : result;
      if (this.plan.isTraced) outcome.spans = this.lane.take();
      return outcome;
    };
  }

  private work(step: Step, index: number): Outcome | Failure {
    if (step.name === 'summarize') return this.summarize(step.units[index]);
    if (step.name === 'prepare') {
      const needed = step.needed.get(index);
      return this.prepare(step.modules[index], needed && ((number) => needed.has(number)));
    }
    const job = unpackJob(step.jobs, index);
    return step.name === 'look up' ? this.lookUp(step.modules, index, job) : this.compile(step.modules, index, job);
  }

  private summarize(unit: Unit): Outcome | Failure {
    const { cache, plan } = this;
    const { triple, features } = plan.options;
    const bytes = this.read(unit);
    const hash = cache !== undefined || !plan.compiles ? hashOf(bytes) : undefined;
    const stored =
      triple === undefined && features === undefined && FLAT.test(signatureOf(bytes))
        ? storedSummary(bytes)
        : undefined;
    if (stored !== undefined && isUsableSummary(stored, BUILD_ID)) return { hash, summary: new Uint8Array(stored) };
    const key = cache && keyOf('summary', [hash!, triple ?? '', features ?? '']);
    const cached = cache?.get(key!);
    if (cached !== undefined) return { hash, summary: cached };
    const prepared = prepareBytes(bytes, this.workspace, { summary: true, image: plan.compiles });
    if (isFailure(prepared)) return prepared;
    cache?.put(key!, prepared.summary!);
    return { ...prepared, hash, hasAddedToCache: cache !== undefined };
  }

  private prepare({ unit, hash }: LinkedModule, needs: Wishes['needs']): Prepared | Failure {
    const bytes = this.read(unit);
    // Otherwise its object would go into the cache under the key of other content.
    if (hash !== undefined && hashOf(bytes) !== hash)
      throw new FileError('the file has changed since it was summarized');
    return prepareBytes(bytes, this.workspace, { summary: false, image: true, needs });
  }

  private lookUp(modules: LinkedModule[], index: number, job: Job): Outcome {
    const entry = this.entryFor(modules, index, job)!;
    const object = entry.get();
    if (object !== undefined) return { object: this.deliver(modules[index], object) };
    return { unknownSources: entry.isFamiliar ? entry.unknownSources : [] };
  }

  private compile(modules: LinkedModule[], index: number, job: Job): Outcome | Failure {
    const { lane } = this;
    const own = modules[index];
    const needs = (number: number) => (job.orders[number] & Order.Fate) !== Fate.Drop;
    const prepared = own.image === undefined ? lane.span('prepare', () => this.prepare(own, needs)) : own;
    if (isFailure(prepared)) return prepared;
    const sources = job.sources.map((source) => this.open(modules, source)!);
    const task = { image: prepared.image!, suffix: own.suffix, job, sources, dumpPath: own.dumpPath };
    const chunks = runBackEnd(task, this.workspace, lane);
    if (isFailure(chunks)) return chunks;
    const object = Buffer.concat(chunks);
    this.entryFor(modules, index, job)?.put(object);
    return { object: this.deliver(own, object), hasAddedToCache: this.cache !== undefined };
  }

  private entryFor(modules: LinkedModule[], index: number, job: Job): ObjectEntry | undefined {
    const open = (source: JobSource) => this.open(modules, source);
    return this.cache && new ObjectEntry(this.cache, this.plan.options, modules, index, job, open);
  }

  private open(modules: LinkedModule[], { module, entries }: JobSource): ImportSource | undefined {
    const { image, suffix } = modules[module];
    if (image === undefined) return undefined;
    if (!this.openSources.has(module)) this.openSources.set(module, new OpenImage(image, false));
    return { image: this.openSources.get(module)!, suffix, entries };
  }

  private deliver({ output, stagedOutput }: LinkedModule, object: Uint8Array): ObjectState {
    if (this.cache !== undefined && hasContent(output, object)) return ObjectState.Current;
    writeNewFile(stagedOutput, object, output);
    return ObjectState.Staged;
  }

  private read(unit: Unit): Uint8Array {
    if (this.buffer.length < unit.size) this.buffer = sharedBytes(unit.size);
    return readUnit(unit, this.buffer);
  }

  private diagnose(failure: Failure, unit: Unit): Diagnostic {
    try {
      return diagnose(failure, unit.name, decodeText(arrived(this.read(unit))).bytes);
    } catch {
      return diagnose(failure, unit.name);
    }
  }
}

/** Not if the user wants to watch them being made. */
export function mayReuseObjects({ options, cacheFolder }: LinkPlan, { dumpPath }: LinkedModule): boolean {
  return cacheFolder !== undefined && dumpPath === undefined && options.optimizer!.remarks === undefined;
}
