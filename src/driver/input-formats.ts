/** Opens a module in whichever format its bytes are, and opens it again on other threads. */
import { attachBitcode, readBitcode } from '../formats/bitcode/reader.js';
import { attachFlat, readFlat } from '../formats/flat/reader.js';
import { attachText, readText, type ReadOptions } from '../formats/text/reader.js';
import { Module, type BodySource, type SharedModule } from '../ir/module.js';
import { findTarget } from '../targets/index.js';
import { BITCODE, FLAT, signatureOf, sizeAsText } from './density.js';
import { addFeatures } from './features.js';
import type { CompileOptions } from './options.js';
import { attachFrozen } from './profile-steps.js';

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
  /** An index into `FORMATS`. None if the bodies are frozen. */
  format?: number;
  bodies: unknown;
}

interface Format {
  matches(bytes: Uint8Array): boolean;
  read(source: ArrivingBytes, options: ReadOptions): { module: Module; bodies: { share(): unknown } };
  /** `shared` is what the `share` of this format's bodies returned. */
  attach(module: Module, shared: unknown): BodySource;
}

/** The first that matches is used. A row names its reader only inside functions, so the bundle can load it late. */
const FORMATS: Format[] = [
  {
    matches: (bytes) => FLAT.test(signatureOf(bytes)),
    read: ({ bytes, waitFor }, options) => {
      waitFor(bytes.length);
      return readFlat(bytes, options);
    },
    attach: (module, shared: Parameters<typeof attachFlat>[1]) => attachFlat(module, shared),
  },
  {
    matches: (bytes) => BITCODE.test(signatureOf(bytes)),
    read: ({ bytes, waitFor }, options) => {
      waitFor(bytes.length);
      return readBitcode(bytes, options);
    },
    attach: (module, shared: Parameters<typeof attachBitcode>[1]) => attachBitcode(module, shared),
  },
  {
    matches: () => true,
    read: ({ bytes, waitFor }, options) => readText(bytes, { ...options, waitFor }),
    attach: (module, shared: Parameters<typeof attachText>[1]) => attachText(module, shared),
  },
];

export function readModule(source: ArrivingBytes, options: ReadOptions): Input {
  const format = FORMATS.findIndex((candidate) => candidate.matches(source.bytes));
  const { module, bodies } = FORMATS[format].read(source, options);
  return {
    module,
    share: () => ({ format, bodies: bodies.share(), module: module.share(spareEntries(source.bytes)) }),
  };
}

/**
 * Unless `careful`, a reader may take short cuts that make a valid input look bad, now or when a body is loaded.
 * They never make it look like another valid input.
 */
export function openInput(source: ArrivingBytes, options: CompileOptions, careful: boolean): Input {
  const layoutOf = (triple: string) => findTarget(options.triple ?? triple).dataLayout;
  // IR can be optimized for any target, and loses nothing on its way through.
  const writesIr = options.optimizer?.writesIr === true;
  const defaultLayout = writesIr && options.triple === undefined ? undefined : layoutOf;
  const input = readModule(source, { keepNames: writesIr, careful: careful || writesIr, defaultLayout });
  if (options.triple !== undefined) retarget(input.module, options.triple);
  if (options.features !== undefined) addFeatures(input.module, options.features);
  return input;
}

export function attachInput(shared: SharedInput): Module {
  const module = Module.attach(shared.module);
  const attach = shared.format === undefined ? attachFrozen : FORMATS[shared.format].attach;
  module.bodies = attach(module, shared.bodies);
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
function spareEntries(source: Uint8Array): number {
  return Math.min(65536 + Math.floor(sizeAsText(source, source.length) / 64), 1 << 21);
}
