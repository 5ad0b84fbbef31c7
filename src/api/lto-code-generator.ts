import { StoaError } from './error.js';
import type { LtoModule } from './lto-module.js';
import { MergedModule, type MergeSettings } from './merged-module.js';
import { checkChoice, checkOptions, checkString, wrongArgument } from './misuse.js';
import { sources, type SourceModule } from './source-module.js';

export interface LtoOptions {
  /** As `-O`, for the optimizer and the back end. The default is 2. */
  readonly level?: 0 | 1 | 2 | 3 | 's' | 'z' | undefined;
  /** Whether definitions that are not preserved become local to the object. The default is true. */
  readonly internalize?: boolean | undefined;
  /** Whether each function gets a section of its own. The default is false. */
  readonly functionSections?: boolean | undefined;
  /** Whether each variable gets a section of its own. The default is false. */
  readonly dataSections?: boolean | undefined;
}

const SWITCH = [true, false];
const CHOICES = { level: [0, 1, 2, 3, 's', 'z'], internalize: SWITCH, functionSections: SWITCH, dataSections: SWITCH };

/** Merges modules into one, optimizes it, and makes one object of it. All work is done on the calling thread. */
export class LtoCodeGenerator {
  readonly #settings: MergeSettings;
  readonly #inputs = new Set<SourceModule>();
  readonly #preserved = new Set<string>();
  readonly #warnings = new Set<string>();
  #isOptimized = false;
  /** Only a cache: the other fields say how to make it again. */
  #merged: MergedModule | undefined;

  constructor(options: LtoOptions = {}) {
    checkOptions(options, CHOICES);
    const { level = 2, internalize = true, functionSections = false, dataSections = false } = options;
    this.#settings = { level: String(level), internalizes: internalize, functionSections, dataSections };
  }

  /** What has been noticed so far that is no error, such as modules that disagree on a flag. */
  get warnings(): readonly string[] {
    return [...this.#warnings];
  }

  /**
   * Reads and verifies the module's functions. If that fails, the module is not added. Of two weak definitions, the
   * one added first prevails.
   */
  addModule(module: LtoModule): void {
    const source = sources.get(module);
    if (source === undefined) throw wrongArgument('a module', 'an LtoModule', module);
    this.#beginChange('addModule');
    if (this.#inputs.has(source)) throw new StoaError('misuse', 'the module was already added', { file: source.name });
    source.loadBodies();
    this.#inputs.add(source);
  }

  /**
   * Keeps a definition in the object, and visible. Call it for each symbol that anything outside the added modules
   * uses or overrides, `main` included. A name that no module defines is ignored.
   */
  preserveSymbol(name: string): void {
    checkString('the name of a symbol', name);
    this.#beginChange('preserveSymbol');
    this.#preserved.add(name);
  }

  /** Optimizes the merged module, once. From then on no module can be added and no symbol preserved. */
  optimize(): void {
    if (this.#isOptimized) return;
    const merged = this.#take();
    merged.optimize();
    this.#merged = merged;
    this.#isOptimized = true;
  }

  /** Makes a relocatable ELF object of the merged module as it stands. This does not call `optimize`. */
  generateCode(): Uint8Array {
    return this.#take().generateCode();
  }

  /** The merged module as it stands, as LLVM's text or as a `.stoa` file. */
  mergedModule(format: 'text' | 'stoa'): Uint8Array {
    checkChoice('the format', format, ['text', 'stoa']);
    return (this.#merged = this.#take()).write(format === 'text');
  }

  #beginChange(method: string): void {
    if (this.#isOptimized) throw new StoaError('misuse', `${method}() cannot be called after optimize()`);
    this.#merged = undefined;
  }

  /** Empties the cache, since making code uses a module up, and so does any step that fails. */
  #take(): MergedModule {
    let merged = this.#merged;
    this.#merged = undefined;
    if (merged !== undefined) return merged;
    if (this.#inputs.size === 0) throw new StoaError('misuse', 'no module has been added');
    merged = new MergedModule([...this.#inputs], this.#preserved, this.#settings, (text) => this.#warnings.add(text));
    if (this.#isOptimized) merged.optimize();
    return merged;
  }
}
