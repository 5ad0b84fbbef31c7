/** The summaries of a link, joined into one set of columns. Each symbol of each module is a node. */
import type { Id } from '../../arena/columns.js';
import { StringTable, type StringId } from '../../arena/string-table.js';
import { isModuleLocal, SymbolWord, symbolCount, USE_BITS, type ModuleSummary } from './summary.js';

export type Node = Id<'node'>;
export const NO_NODE: Node = 0;

export interface SummarizedModule {
  /** For messages. */
  name: string;
  summary: ModuleSummary;
}

/** What an object file or a shared library says of names. */
export interface NativeFile {
  name: string;
  isShared: boolean;
  /** The definitions that no other may duplicate. */
  strong: string[];
  weak: string[];
  references: string[];
  weakReferences: string[];
}

/** Faults of the program as a whole, a line each. */
export class LinkError extends Error {}

/** Of a symbol that is not local. */
export function internName(names: StringTable, summary: ModuleSummary, number: number): StringId {
  const { symbols } = summary;
  const row = number * SymbolWord.Count;
  const start = number === 0 ? 0 : symbols[row - SymbolWord.Count + SymbolWord.NameEnd];
  return names.intern(summary.names, start, symbols[row + SymbolWord.NameEnd], symbols[row + SymbolWord.NameHash]);
}

export class Program {
  /** One more than the highest node. */
  readonly count: number;
  readonly names = new StringTable();
  /** By module, with one more at the end. */
  readonly firstNode: Int32Array;
  readonly moduleOf: Int32Array;
  /** In `names`. None for a local symbol. */
  readonly name: Int32Array;
  readonly traits: Int32Array;
  readonly size: Int32Array;
  /** By node, with one more at the end. */
  readonly firstReference: Int32Array;
  /** As in a summary, but of nodes. */
  readonly references: Int32Array;

  constructor(readonly modules: SummarizedModule[]) {
    const total = (measure: (summary: ModuleSummary) => number) =>
      modules.reduce((sum, { summary }) => sum + measure(summary), 0);
    const count = (this.count = 1 + total(symbolCount));
    this.firstNode = new Int32Array(modules.length + 1).fill(1);
    this.moduleOf = new Int32Array(count);
    this.name = new Int32Array(count);
    this.traits = new Int32Array(count);
    this.size = new Int32Array(count);
    this.firstReference = new Int32Array(count + 1);
    this.references = new Int32Array(total(({ references }) => references.length));
    this.names.makeRoom(
      count,
      total(({ names }) => names.length),
    );
    modules.forEach(({ summary }, module) => this.add(summary, module));
  }

  moduleName(node: Node): string {
    return this.modules[this.moduleOf[node]].name;
  }

  private add(summary: ModuleSummary, module: number): void {
    const { symbols, references } = summary;
    const first = this.firstNode[module];
    const firstReference = this.firstReference[first];
    let node = first;
    for (let row = 0; row < symbols.length; row += SymbolWord.Count, node++) {
      const traits = (this.traits[node] = symbols[row + SymbolWord.Traits]);
      this.size[node] = symbols[row + SymbolWord.Size];
      this.firstReference[node + 1] = firstReference + symbols[row + SymbolWord.ReferencesEnd];
      if (!isModuleLocal(traits)) this.name[node] = internName(this.names, summary, node - first);
    }
    this.moduleOf.fill(module, first, node);
    this.firstNode[module + 1] = node;
    for (let index = 0; index < references.length; index++)
      this.references[firstReference + index] = references[index] + (first << USE_BITS);
  }
}
