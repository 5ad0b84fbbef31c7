/** The linked module on its way through the optimizer and the back end. After an error it is of no further use. */
import { captureFailure } from '../driver/diagnostics.js';
import { FailureKind, isFailure, type Failure } from '../driver/failure.js';
import { Optimizer, reserveMemory } from '../driver/optimizer.js';
import type { OptimizerOptions } from '../driver/options.js';
import { Workspace } from '../driver/pipeline.js';
import { generateObject, runRounds } from '../driver/single-thread.js';
import { Stage, StageTimer } from '../driver/timer.js';
import { writeFlat } from '../formats/flat/writer.js';
import { printModule } from '../formats/text/printer.js';
import { NO_OFFSET } from '../ir/errors.js';
import type { SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { verifyModule } from '../ir/verifier/index.js';
import { linkProgram } from '../lto/link-program.js';
import type { Candidate } from '../lto/link-resolution.js';
import { exportModule } from '../passes/module/export.js';
import { StoaError } from './error.js';
import { refuseMissingHardening } from '../targets/common/refused-hardening.js';
import { kindOf, type SourceModule } from './source-module.js';

export interface MergeSettings {
  /** What follows `-O`. */
  level: string;
  internalizes: boolean;
  functionSections: boolean;
  dataSections: boolean;
}

export class MergedModule {
  private readonly module: Module;
  private readonly origins = new Map<SymbolId, Candidate>();
  private readonly timer = new StageTimer();
  private isOptimized = false;

  constructor(
    private readonly sources: SourceModule[],
    preserved: ReadonlySet<string>,
    private readonly settings: MergeSettings,
    private readonly warn: (message: string) => void,
  ) {
    const { module, origins } = this.attempt(Stage.Prepare, () =>
      linkProgram(sources, { preserved, internalizes: settings.internalizes, warn }),
    );
    this.module = module;
    this.origins = origins;
    // This module has no text, so a failure's offset is free to name the symbol, which leads back to its source.
    for (const symbol of origins.keys()) module.symbols.sourceOffset[symbol] = symbol + 1;
    this.attempt(Stage.VerifyModule, () => verifyModule(module));
  }

  optimize(): void {
    this.attempt(Stage.Prepare, () => {
      refuseMissingHardening(this.module);
      const optimizer = this.optimizer(this.workspace({ writesIr: true }));
      return runRounds(optimizer) ?? exportModule(this.module, optimizer.store, this.settings.level !== '0');
    });
    this.isOptimized = true;
  }

  /** Uses the module up. */
  generateCode(): Uint8Array {
    const chunks = this.attempt(Stage.Prepare, () => {
      refuseMissingHardening(this.module);
      if (this.settings.level === '0') return generateObject(this.module, this.workspace(undefined));
      // C++ libraries have `alwaysinline` functions that exist nowhere else.
      const workspace = this.workspace({ writesIr: false, passes: this.isOptimized ? '' : 'always-inline' });
      const optimizer = this.optimizer(workspace);
      return runRounds(optimizer) ?? generateObject(this.module, workspace, optimizer);
    });
    return concatenate(chunks);
  }

  write(asText: boolean): Uint8Array {
    return concatenate([this.attempt(Stage.Write, () => (asText ? printModule : writeFlat)(this.module))]);
  }

  private workspace(job: Pick<OptimizerOptions, 'writesIr' | 'passes'> | undefined): Workspace {
    const { level, functionSections, dataSections } = this.settings;
    const optimizer = job && { ...job, level, verifyEach: false, printAfterAll: false, statistics: false };
    const options = { functionSections, dataSections, optimizer, timePasses: false, backtraces: true };
    return new Workspace(options, this.timer);
  }

  private optimizer(workspace: Workspace): Optimizer {
    return new Optimizer(this.module, reserveMemory(this.module, false), workspace);
  }

  private attempt<Result>(stage: Stage, work: () => Result | Failure): Result {
    let result: Result | Failure;
    this.timer.enter(stage);
    try {
      result = work();
    } catch (error) {
      result = captureFailure(error, { stage: this.timer.stage, module: this.module }, true);
    }
    if (result !== undefined && isFailure(result as object)) throw this.errorOf(result as Failure);
    return result as Result;
  }

  /** Points to the definition concerned. Its instructions no longer have places of their own. */
  private errorOf(failure: Failure): StoaError {
    const origin = this.origins.get(failure.offset);
    const source = this.sources.find((each) => each === origin?.input);
    if (origin === undefined || source === undefined) return new StoaError(kindOf(failure), failure.message);
    const { symbols } = source.module;
    const offset = symbols.sourceOffset[origin.symbol] - 1;
    const lacksSubject = failure.kind === FailureKind.BadInput && offset === NO_OFFSET;
    const subject = lacksSubject ? `in ${symbols.displayName(origin.symbol)}: ` : '';
    return source.errorOf({ ...failure, message: subject + failure.message, offset });
  }
}

/** The result has a buffer of its own. */
function concatenate(chunks: Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
