/** Takes the definitions of a module through the stages of the compiler. Each thread has its own `Pipeline`. */
import type { Analyses } from '../analysis/analyses.js';
import { Body } from '../ir/body.js';
import { DataLayout } from '../ir/data-layout.js';
import { UnsupportedError } from '../ir/errors.js';
import { NO_SYMBOL, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { BodyVerifier } from '../ir/verifier/index.js';
import { Legalizer } from '../isel/legalize/legalizer.js';
import { TypeParts } from '../isel/type-parts.js';
import { assembleModuleAssembly } from '../mc/inline.js';
import { listObject } from '../mc/listing/list-object.js';
import type { Backend, Target } from '../mir/target.js';
import { DataEmitter } from '../object/data.js';
import { writeDwarf } from '../object/dwarf/write-dwarf.js';
import { Fragment, type FinishedFragment } from '../object/fragment.js';
import { hasDebugInformation } from '../object/module-directives.js';
import { describeProbes } from '../object/pseudo-probes.js';
import { writeObject } from '../object/write-object.js';
import { findListingSyntax } from '../targets/dump-targets.js';
import { findAssemblerSyntax, findTarget } from '../targets/index.js';
import { captureFailure } from './diagnostics.js';
import type { Failure } from './failure.js';
import { featuresForAssembly } from './features.js';
import { originalOf, useLocalCopies } from './local-copies.js';
import type { Optimizer } from './optimizer.js';
import type { CompileOptions } from './options.js';
import { Stage, type StageTimer } from './timer.js';

/** What a thread reuses from one module to the next. */
export class Workspace {
  readonly body = new Body();
  verifier = new BodyVerifier();
  fragment = new Fragment();

  constructor(
    readonly options: CompileOptions,
    readonly timer: StageTimer,
    /** For the pass manager. */
    readonly measures?: Float64Array,
  ) {}

  /** Keeps what an error left half done from reaching the next module. */
  discardUnfinished(): void {
    this.verifier = new BodyVerifier();
    this.fragment = new Fragment();
  }
}

interface FunctionStage {
  stage: Stage;
  run(pipeline: Pipeline, body: Body): void;
}

/** All that happens to a function whose code is not wanted. */
const CHECKING_STAGES: FunctionStage[] = [
  { stage: Stage.ParseBody, run: ({ module, symbol }, body) => module.loadBody(originalOf(module, symbol), body) },
  { stage: Stage.VerifyBody, run: ({ workspace }, body) => workspace.verifier.verify(body) },
];

const BACK_END_STAGES: FunctionStage[] = [
  {
    stage: Stage.Prepare,
    run: ({ backend, analyses, workspace }, body) =>
      backend.beginFunction(body, analyses, workspace.options.optimizer?.verifyEach),
  },
  { stage: Stage.Legalize, run: ({ legalizer, analyses }, body) => legalizer.run(body) && analyses?.flowChanged() },
  { stage: Stage.Select, run: ({ backend }, body) => backend.select(body) },
  { stage: Stage.Schedule, run: ({ backend }) => backend.schedule() },
  { stage: Stage.Allocate, run: ({ backend }) => backend.allocate() },
  { stage: Stage.Emit, run: ({ backend, workspace }) => backend.emit(workspace.fragment) },
];

const PLAIN_STAGES: FunctionStage[] = [
  ...CHECKING_STAGES,
  { stage: Stage.Prepare, run: ({ symbol }, body) => useLocalCopies(body, symbol) },
  ...BACK_END_STAGES,
];

const OPTIMIZING_STAGES: FunctionStage[] = [
  { stage: Stage.Optimize, run: (pipeline) => (pipeline.analyses = pipeline.optimizer?.finish(pipeline.symbol)) },
  ...BACK_END_STAGES,
  { stage: Stage.EmitData, run: (pipeline) => pipeline.emitAddedConstants() },
];

export class Pipeline {
  readonly target: Target;
  readonly backend: Backend;
  readonly legalizer: Legalizer;
  /** The definition being compiled. */
  symbol: SymbolId = NO_SYMBOL;
  /** Of that function, if the back end is to optimize it. */
  analyses: Analyses | undefined = undefined;
  private readonly stages: FunctionStage[];
  private readonly data: DataEmitter;

  constructor(
    readonly module: Module,
    readonly workspace: Workspace,
    readonly optimizer?: Optimizer,
  ) {
    const stages = optimizer === undefined ? PLAIN_STAGES : OPTIMIZING_STAGES;
    this.stages = stages.filter(({ stage }) => stage !== Stage.Schedule || workspace.options.optimizer?.schedules);
    workspace.timer.enter(Stage.Prepare);
    this.target = targetOf(module);
    if (optimizer && this.target.description) optimizer.functions.context.target = this.target.description;
    this.backend = this.target.createBackend(module);
    const { legality } = this.backend;
    this.legalizer = new Legalizer(module, legality, new TypeParts(module, legality));
    this.data = new DataEmitter(module, this.target.objectFormat);
  }

  /** What comes before the definitions: the module's own assembly, if it has any. */
  leadingFragments(): FinishedFragment[] {
    const { module } = this;
    if (module.strings.length[module.header.assembly] === 0) return [];
    const syntax = findAssemblerSyntax(module.strings.text(module.header.triple), featuresForAssembly(module));
    return [assembleModuleAssembly({ module, format: this.target.objectFormat, syntax })];
  }

  /** Compiles the symbols from place `start` in the module's order up to `end`. After a failure, call it no more. */
  compileRange(start: number, end: number): FinishedFragment | Failure {
    const { module, workspace } = this;
    try {
      for (let place = start; place < end; place++) this.compileSymbol(module.symbols.order[place]);
      workspace.timer.enter(Stage.Join);
      return workspace.fragment.take();
    } catch (error) {
      workspace.discardUnfinished();
      const where = {
        stage: workspace.timer.stage,
        pass: this.optimizer?.failedPass,
        module,
        symbol: this.symbol,
        body: workspace.body,
      };
      return captureFailure(error, where, workspace.options.backtraces);
    }
  }

  /** Makes the output of all fragments, which are in the module's order. */
  join(fragments: FinishedFragment[]): Uint8Array[] {
    const { timer, options } = this.workspace;
    timer.enter(Stage.Join);
    const format = this.target.objectFormat;
    const description = this.target.describeModule?.(this.module);
    const all = description ? [...fragments, description] : [...fragments];
    if (hasDebugInformation(this.module)) all.push(writeDwarf(this.module, format, fragments));
    if (this.module.declaresProbes()) all.push(describeProbes(this.module));
    const chunks = writeObject(this.module, format, all, options);
    timer.enter(Stage.Write);
    return options.assembly ? [listObject(chunks, format, findListingSyntax(format.machine, this.module))] : chunks;
  }

  emitAddedConstants(): void {
    const added = this.optimizer!.addedConstants;
    for (let index = 0; index < added.length; index++) this.data.emitVariable(added.at(index), this.workspace.fragment);
  }

  private compileSymbol(symbol: SymbolId): void {
    const { symbols } = this.module;
    if (!symbols.has(symbol, SymbolFlag.Defined)) return;
    const { timer, body, fragment } = this.workspace;
    this.symbol = symbol;
    if (symbols.kind[symbol] === SymbolKind.Function) {
      const stages = symbols.isEmitted(symbol) ? this.stages : CHECKING_STAGES;
      for (let index = 0; index < stages.length; index++) {
        timer.enter(stages[index].stage);
        stages[index].run(this, body);
      }
    } else if (symbols.kind[symbol] === SymbolKind.Variable && symbols.isEmitted(symbol)) {
      timer.enter(Stage.EmitData);
      this.data.emitVariable(symbol, fragment);
    }
  }
}

/** A module may lay out its types as it likes, but byte order and the size of pointers are the machine's. */
export function targetOf({ layout, types, strings, header }: Module): Target {
  const target = findTarget(strings.text(header.triple));
  const native = new DataLayout(types, target.dataLayout);
  if (layout.isBigEndian !== native.isBigEndian || layout.pointerBits() !== native.pointerBits()) {
    throw new UnsupportedError(`on this target, the data layout "${strings.text(header.dataLayout)}"`);
  }
  return target;
}
