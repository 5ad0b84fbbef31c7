import { Stage } from '../driver/timer.js';
import type { Module } from '../ir/module.js';
import { asText, asTuple } from '../ir/verifier/metadata-values.js';
import type { LtoSymbol } from './lto-symbol.js';
import { checkBytes, checkString } from './misuse.js';
import { SourceModule, sources } from './source-module.js';
import { listSymbols } from './symbol-table.js';

/** A module of IR as a linker sees it. It never changes, and any number of code generators may use it. */
export class LtoModule {
  /** What errors call the module. */
  readonly name: string;
  /** Empty if the module names no target. */
  readonly triple: string;
  /** In the module's order, with those of module-level assembly last. Local and `llvm.*` symbols are left out. */
  readonly symbols: readonly LtoSymbol[];
  /** From `llvm.linker.options`: each option with its arguments. */
  readonly linkerOptions: readonly (readonly string[])[];
  /** From `llvm.dependent-libraries`. */
  readonly dependentLibraries: readonly string[];

  /**
   * Reads and verifies all but the bodies of functions.
   * @param bytes LLVM's text or bitcode, or a `.stoa` file. They are copied.
   */
  constructor(bytes: Uint8Array, name: string) {
    checkBytes('the bytes of a module', bytes);
    checkString('the name of a module', name);
    const source = new SourceModule(name, new Uint8Array(bytes));
    const { module } = source;
    this.name = name;
    this.triple = module.strings.text(module.header.triple);
    try {
      this.symbols = listSymbols(module);
    } catch (error) {
      throw source.explain(error, { stage: Stage.ParseModule, module });
    }
    this.linkerOptions = stringLists(module, 'llvm.linker.options');
    this.dependentLibraries = stringLists(module, 'llvm.dependent-libraries').flat();
    sources.set(this, source);
  }
}

function stringLists(module: Module, name: string): string[][] {
  return module
    .namedNodes(name)
    .map((node) => (asTuple(module, node) ?? []).flatMap((operand) => asText(module, operand) ?? []));
}
