/**
 * The main thread's part in a link. In parallel, modules are summarized; serially, their jobs are decided; in parallel,
 * objects are looked up in the cache, the sources of the others are prepared, and those others are compiled.
 */
import { join } from 'node:path';
import { chooseSuffixes, decideJobs } from '../../lto/thin/decide.js';
import { importedNumbers, packJobs, type Job } from '../../lto/thin/job.js';
import { chooseMembers, type Candidate } from '../../lto/thin/members.js';
import { LinkError, type NativeFile, type SummarizedModule } from '../../lto/thin/program.js';
import { decodeSummary } from '../../lto/thin/summary.js';
import type { Seat } from '../crew.js';
import { FailureKind, WorkerError, type Diagnostic } from '../failure.js';
import { fileError, writeOutput } from '../files.js';
import { Cache, DEFAULT_CACHE_BYTES } from './cache.js';
import { isUnit, type LinkInput, type Unit } from './inputs.js';
import { writeMerged } from './merged.js';
import { chooseStems, OutputFolder } from './outputs.js';
import { writePlan } from './plan-writer.js';
import type { LinkRequest, LinkResult } from './request.js';
import {
  LinkThread,
  mayReuseObjects,
  type LinkedModule,
  type LinkPlan,
  type Needs,
  type ObjectState,
  type Outcome,
  type Step,
} from './steps.js';
import { formatTrace, type Span } from './trace.js';

/** A module that the link takes. */
interface Member extends SummarizedModule {
  unit: Unit;
  file: number;
  outcome: Outcome;
}

class StepFailed extends Error {
  constructor(readonly diagnostics: Diagnostic[]) {
    super();
  }
}

/** The share of the work that is done when each step ends. */
const PROGRESS = { summarize: 0.25, 'look up': 0.25, prepare: 0.25, compile: 1 };

export class Conductor {
  private readonly thread: LinkThread;
  private readonly folder: OutputFolder;
  private readonly spans: Span[] = [];
  private hasAddedToCache = false;
  private progress = 0;

  constructor(
    private readonly request: LinkRequest,
    private readonly plan: LinkPlan,
    seat: Seat,
    private readonly crash: () => { error: unknown } | undefined,
    private readonly onProgress: (fraction: number) => void,
  ) {
    this.thread = new LinkThread(plan, seat);
    this.folder = new OutputFolder(request.outputFolder);
  }

  async run(inputs: LinkInput[]): Promise<LinkResult> {
    try {
      return await this.link(inputs);
    } catch (error) {
      this.folder.discard();
      if (error instanceof StepFailed) return { objects: [], diagnostics: error.diagnostics };
      if (!(error instanceof LinkError)) throw error;
      const text = error.message.replace(/(?!\n)\p{Cc}/gu, '?').replace(/^/gm, 'stoa: error: ');
      return {
        objects: [],
        diagnostics: [{ kind: FailureKind.BadInput, text: `${text}\n` }],
      };
    } finally {
      Atomics.store(this.plan.isOver, 0, 1);
      this.thread.crew.wakeAll();
    }
  }

  private async link(inputs: LinkInput[]): Promise<LinkResult> {
    const { request, folder } = this;
    const { lane } = this.thread;
    const units = inputs.map(({ content }) => content).filter(isUnit);
    const outcomes = await this.runStep({ name: 'summarize', units, order: largestFirst(units, units.keys()) });
    const { members, natives } = lane.span('choose members', () => this.chooseMembers(inputs, outcomes));
    const jobs = lane.span('decide', () => this.decide(members, natives));
    const modules = lane.span('name outputs', () => this.nameOutputs(members));
    const identities = new Set(inputs.map(({ identity }) => identity));
    if (request.plans) writePlan(request, modules, jobs, identities);
    else {
      const outputs = modules.map(({ output }) => output);
      lane.span('name outputs', () => folder.open(outputs, identities));
      if (request.savesTemporaries) writeMerged(join(folder.path, 'merged.ll'), modules, request.options, identities);
      const states = await this.makeObjects(modules, jobs);
      await lane.span('write', () => folder.commit(modules, states));
      folder.discard();
    }
    if (this.hasAddedToCache) lane.span('prune cache', () => this.pruneCache());
    if (request.tracePath !== undefined) {
      const trace = formatTrace([...this.spans, ...lane.take()], this.thread.crew.size);
      writeOutput(request.tracePath, [Buffer.from(trace)]);
    }
    return {
      objects: members.map(({ file }, index) => ({ file, path: modules[index].output })),
      diagnostics: [],
    };
  }

  /** `outcomes` are those of the inputs that are IR. */
  private chooseMembers(inputs: LinkInput[], outcomes: Outcome[]): { members: Member[]; natives: NativeFile[] } {
    let next = 0;
    const candidates = inputs.map(
      ({ content, file, isLazy }): Omit<Candidate, 'content'> & { content: Member | NativeFile } => {
        if (!isUnit(content)) return { content, isLazy };
        const outcome = outcomes[next++];
        const summary = decodeSummary(outcome.summary!);
        return {
          content: { name: content.name, summary, unit: content, file, outcome },
          isLazy,
          continuesFile: content.continuesFile,
        };
      },
    );
    const isTaken = chooseMembers(candidates, this.request.exportedNames);
    const taken = candidates.filter((_, index) => isTaken[index]).map(({ content }) => content);
    return {
      members: taken.filter((content) => 'summary' in content),
      natives: taken.filter((content) => 'isShared' in content),
    };
  }

  private decide(members: Member[], natives: NativeFile[]): Job[] {
    const { exports, exportedNames, redirectedNames = [], refusesUndefined = false, options } = this.request;
    const optimizes = options.optimizer!.level !== '0';
    const hasWholeProgramVisibility = this.request.hasWholeProgramVisibility === true;
    return decideJobs(members, {
      natives,
      exports,
      exportedNames,
      redirectedNames,
      refusesUndefined,
      optimizes,
      hasWholeProgramVisibility,
    });
  }

  private nameOutputs(members: Member[]): LinkedModule[] {
    const { folder, request } = this;
    const suffixes = chooseSuffixes(members);
    return chooseStems(members.map(({ unit }) => unit)).map((stem, index) => ({
      unit: members[index].unit,
      hash: members[index].outcome.hash,
      image: members[index].outcome.image,
      suffix: suffixes[index],
      output: join(folder.path, `${stem}.o`),
      stagedOutput: folder.stagedPath(`${stem}.o`),
      dumpPath: request.savesTemporaries ? join(folder.path, `${stem}.imported.ll`) : undefined,
    }));
  }

  private async makeObjects(modules: LinkedModule[], list: Job[]): Promise<ObjectState[]> {
    const jobs = this.thread.lane.span('decide', () => packJobs(list));
    const units = modules.map(({ unit }) => unit);
    const states: ObjectState[] = [];
    const missing = () => [...modules.keys()].filter((index) => states[index] === undefined);
    const seek = async (name: 'look up' | 'compile', indexes: number[]) => {
      const outcomes = await this.runStep({ name, order: largestFirst(units, indexes), modules, jobs });
      for (const index of indexes) states[index] = outcomes[index].object!;
      return outcomes;
    };
    const prepare = async (needed: Needs, wanted: Iterable<number>) => {
      const order = largestFirst(units, wanted).filter((index) => modules[index].image === undefined);
      const outcomes = await this.runStep({ name: 'prepare', order, modules, needed });
      for (const index of order) modules[index].image = outcomes[index].image;
    };

    const found = await seek(
      'look up',
      missing().filter((index) => mayReuseObjects(this.plan, modules[index])),
    );
    const hopeful = missing().filter((index) => found[index]?.unknownSources?.length);
    if (hopeful.length > 0) {
      await prepare(
        neededOfSources(modules, list, missing()),
        new Set(hopeful.flatMap((index) => found[index].unknownSources!)),
      );
      await seek('look up', hopeful);
    }
    const needed = neededOfSources(modules, list, missing());
    await prepare(needed, needed.keys());
    await seek('compile', missing());
    return states;
  }

  /** The outcomes are by the indexes in `step.order`. */
  private async runStep(step: Step): Promise<Outcome[]> {
    const { crew } = this.thread;
    const work = this.thread.workerFor(step);
    const [from, to] = [this.progress, (this.progress = PROGRESS[step.name])];
    crew.onTick = () => {
      const crash = this.crash();
      if (crash !== undefined) throw new WorkerError(crash.error);
    };
    const workAndReport = (part: number) => {
      this.onProgress(from + ((to - from) * part) / step.order.length);
      return work(part);
    };
    const results = (await crew.runJob(step.order.length, workAndReport, () => step)) as Outcome[];
    const outcomes: Outcome[] = [];
    results.forEach((outcome, part) => {
      outcomes[step.order[part]] = outcome;
      this.hasAddedToCache ||= outcome.hasAddedToCache === true;
      if (outcome.spans !== undefined) this.spans.push(...outcome.spans);
    });
    const diagnostics = outcomes.flatMap(({ diagnostic }) => diagnostic ?? []);
    // A full disk fails every module alike.
    const firstOfFile = diagnostics.find(({ kind }) => kind === FailureKind.File);
    if (diagnostics.length > 0) throw new StepFailed(firstOfFile === undefined ? diagnostics : [firstOfFile]);
    return outcomes;
  }

  private pruneCache(): void {
    const { folder, mostBytes = DEFAULT_CACHE_BYTES } = this.request.cache!;
    try {
      new Cache(folder).prune(mostBytes);
    } catch (error) {
      throw fileError(`prune the cache in '${folder}'`, error);
    }
  }
}

/** So that the last to finish are short. */
function largestFirst(units: Unit[], indexes: Iterable<number>): number[] {
  return [...indexes].sort((first, second) => units[second].weight - units[first].weight);
}

/** What the missing modules import from the sources without an image. One that is missing itself is needed whole. */
function neededOfSources(modules: LinkedModule[], jobs: Job[], missing: number[]): Needs {
  const needed: Needs = new Map();
  for (const index of missing) {
    for (const source of jobs[index].sources) {
      if (modules[source.module].image !== undefined) continue;
      if (!needed.has(source.module)) needed.set(source.module, new Set());
      for (const number of importedNumbers(source)) needed.get(source.module)!.add(number);
    }
  }
  for (const index of missing) if (needed.has(index)) needed.set(index, undefined);
  return needed;
}
