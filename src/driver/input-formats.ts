/** Opens a module in whichever format its bytes are, and opens it again on other threads. */
import { attachText, readText } from '../formats/text/reader.js';
import { UnsupportedError } from '../ir/errors.js';
import { Module, type SharedModule } from '../ir/module.js';
import { findTarget } from '../targets/index.js';
import type { CompileOptions } from './options.js';

export interface Input {
  module: Module;
  /** Moves the module to shared memory. The result passes cheaply through `postMessage`. */
  share(): SharedInput;
}

/** The bytes of a file that may still be on their way. The first and the last are there. */
export interface ArrivingBytes {
  bytes: Uint8Array;
  /** Returns once all up to `offset` are there, and says how many are. */
  waitFor: (offset: number) => number;
}

export interface SharedInput {
  module: SharedModule;
  text: Parameters<typeof attachText>[1];
}

/** Formats that are easy to mistake for an input, by their first bytes. */
const OTHER_FORMATS = [
  ['BC\xc0\xde', 'LLVM bitcode'],
  ['\xde\xc0\x17\x0b', 'LLVM bitcode'],
  ['\x7fELF', 'an ELF file'],
  ['!<arch>', 'an archive'],
];

/**
 * Unless `careful`, a reader may take short cuts that make a valid input look bad, now or when a body is loaded.
 * They never make it look like another valid input.
 */
export function openInput({ bytes, waitFor }: ArrivingBytes, options: CompileOptions, careful: boolean): Input {
  const start = String.fromCharCode(...bytes.subarray(0, 8));
  const other = OTHER_FORMATS.find(([magic]) => start.startsWith(magic));
  if (other !== undefined) throw new UnsupportedError(`${other[1]} as input`);

  const defaultLayout = (triple: string) => findTarget(options.triple ?? triple).dataLayout;
  const { module, bodies } = readText(bytes, { keepNames: false, careful, defaultLayout, waitFor });
  if (options.triple !== undefined) retarget(module, options.triple);
  return { module, share: () => ({ text: bodies.share(), module: module.share(spareEntries(bytes.length)) }) };
}

export function attachInput(shared: SharedInput): Module {
  const module = Module.attach(shared.module);
  module.bodies = attachText(module, shared.text);
  return module;
}

function retarget(module: Module, triple: string): void {
  const architecture = (text: string) => text.split('-')[0];
  const ownTriple = module.strings.text(module.header.triple);
  module.header.triple = module.strings.internText(triple);
  if (ownTriple !== '' && architecture(ownTriple) !== architecture(triple)) {
    module.setDataLayout(findTarget(triple).dataLayout);
  }
}

/** Bodies add few entries. Untouched room costs no memory, but V8 collects garbage for every 64 MB reserved. */
function spareEntries(sourceSize: number): number {
  return Math.min(65536 + (sourceSize >> 6), 1 << 21);
}
