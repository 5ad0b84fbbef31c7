import type { ObjectFile } from './model.js';
import type { LinkTarget, Runtime } from './target.js';

export type LinkInput =
  /** A file may be an object, an archive or a script. A library is named as after `-l`. */
  | { kind: 'file' | 'library'; name: string; isWhole: boolean }
  | { kind: 'script'; name: string }
  /** `symbol=expression`. */
  | { kind: 'definition'; text: string };

export type OutputFormat = 'elf' | 'binary' | 'ihex';

export interface LinkOptions {
  inputs: LinkInput[];
  searchFolders: string[];
  entry?: string;
  /** Looked for in archives, and kept. */
  undefinedNames: string[];
  /** The same, but it is an error if nothing defines them. */
  requiredNames: string[];
  wrappedNames: string[];
  sectionStarts: Map<string, bigint>;
  /** Names of formats and emulations, which must be the target's. */
  targetNames: string[];
  format?: OutputFormat;
  strips?: 'debug' | 'all';
  collectsGarbage?: boolean;
  allowsDuplicates?: boolean;
  omitsRuntime?: boolean;
  pageSize?: bigint;
}

/** Like a member of an archive, but made only when it is loaded. */
export interface RuntimeMember {
  name: string;
  /** Those that it defines. */
  symbols: string[];
  object(): Uint8Array;
}

/** The world outside the linker. */
export interface LinkHost {
  exists(path: string): boolean;
  read(path: string): Uint8Array;
  warn(message: string): void;
  /** Given at least one object, all for the same machine. */
  findTarget(objects: ObjectFile[]): LinkTarget;
  openRuntime(runtime: Runtime): RuntimeMember[];
}
