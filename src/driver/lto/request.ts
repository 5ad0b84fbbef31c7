/** What a caller asks of link-time optimization, and what it gets. */
import type { Exports } from '../../lto/thin/resolution.js';
import type { Diagnostic } from '../failure.js';
import type { CompileOptions } from '../options.js';

export { Exports } from '../../lto/thin/resolution.js';

export interface LinkFile {
  /** IR in any format, an ELF object or shared library, or an archive of IR and objects. */
  path: string;
  /** Of an archive: whether to take every member, and not only those that define something needed. */
  isWhole?: boolean;
}

export interface LinkRequest {
  /** In the order of the link. Native files are only read for their symbols. */
  files: LinkFile[];
  /** Where the objects go. It is created if need be. */
  outputFolder: string;
  exportedNames: string[];
  /** Those to which the system's linker will give another meaning, as with `--wrap`. They are exported too. */
  redirectedNames?: string[];
  exports: Exports;
  /** Whether `files` are the whole program, so that a symbol that none of them defines is an error. */
  refusesUndefined?: boolean;
  /** Whether classes with public visibility may be taken to have no subclass outside the IR. */
  hasWholeProgramVisibility?: boolean;
  /** `optimizer` must be there, even at level 0. */
  options: CompileOptions;
  threadLimit?: number;
  /** Overrides the limit, and the judgement of how many pay. */
  threadCount?: number;
  cache?: { folder: string; mostBytes?: number };
  /** Where to write a Chrome trace. */
  tracePath?: string;
  /** Whether to leave the IR of each step in `outputFolder`. */
  savesTemporaries?: boolean;
  /** Whether to write jobs and their build files in place of objects. */
  plans?: boolean;
}

export interface LinkedObject {
  path: string;
  /** The index in `files` of what it was made from. */
  file: number;
}

export interface LinkResult {
  /** One for each module that the link took, in the order of the files. None if anything failed. */
  objects: LinkedObject[];
  diagnostics: Diagnostic[];
}
