/** Opens a `.stoa` file: the tables now, and each body when it is asked for. */
import { InputError } from '../../ir/errors.js';
import { Module } from '../../ir/module.js';
import { SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { FlatBodies, type SharedFlatBodies } from './bodies.js';
import { CheckedBuffer, FORMAT_VERSION, FileField, damaged } from './container.js';
import { Table } from './layouts.js';
import { TableReader } from './table-reader.js';

export interface FlatOptions {
  /** Whether to keep the names of local values and blocks. */
  keepNames?: boolean;
  /** The data layout for a module that states none. */
  defaultLayout?: (triple: string) => string;
}

export function readFlat(source: Uint8Array, options: FlatOptions = {}): { module: Module; bodies: FlatBodies } {
  const bytes = source.byteOffset % 4 === 0 ? source : new Uint8Array(source);
  const file = new CheckedBuffer(bytes);
  const root = file.follow(0);
  const version = file.scalar(root, FileField.Version) >>> 0;
  if (version === 0) damaged('it has no version');
  if (version > FORMAT_VERSION) {
    throw new InputError(
      `this .stoa file has format version ${version}, newer than the ${FORMAT_VERSION} that this stoa reads`,
    );
  }
  const module = new Module();
  const tables = new TableReader(module, file.openSection(file.child(root, FileField.Tables)));
  tables.read();
  const { header, strings, symbols } = module;
  module.setDataLayout(strings.text(header.dataLayout) || (options.defaultLayout?.(strings.text(header.triple)) ?? ''));

  const defined = tables.ids[Table.Symbol].filter(
    (symbol) => symbols.kind[symbol] === SymbolKind.Function && symbols.has(symbol, SymbolFlag.Defined),
  );
  const vector = file.child(root, FileField.Bodies);
  if (file.vectorLength(vector, 4) !== defined.length) damaged('the bodies do not match the functions');
  const sections = new Int32Array(symbols.count);
  defined.forEach((symbol, index) => {
    const section = file.follow(vector + 4 + index * 4);
    file.sectionSize(section);
    sections[symbol] = section;
  });
  const bodies = attachFlat(module, {
    bytes,
    sections,
    ids: tables.ids,
    forms: tables.forms,
    keepNames: options.keepNames ?? true,
  });
  module.bodies = bodies;
  return { module, bodies };
}

export function attachFlat(module: Module, shared: SharedFlatBodies): FlatBodies {
  return new FlatBodies(module, shared);
}
