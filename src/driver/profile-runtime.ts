/** Copies `runtime/profile/` into an instrumented module, so that any link of its object works without a library. */
import { readText } from '../formats/text/reader.js';
import { Attribute } from '../ir/attribute-kinds.js';
import { AttributeSlot } from '../ir/attributes.js';
import { Body } from '../ir/body.js';
import { InputError, UnsupportedError } from '../ir/errors.js';
import { freezeBody, type FrozenBodies } from '../ir/frozen-body.js';
import { NO_SYMBOL, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Table } from '../ir/references.js';
import { ComdatSelection, SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { RecordMover, StructMerger } from '../lto/link-records.js';
import { RUNTIME_PREFIX } from '../profile/counter-tables.js';
import { readRuntimeSources } from './runtime-sources.js';

/** A module without a triple is for x86-64 Linux. */
const SUPPORTED = /^$|^(x86_64|amd64|aarch64|arm64)-.*linux/;

export function checkInstrumentable({ strings, symbols, header }: Module): void {
  const triple = strings.text(header.triple);
  if (!SUPPORTED.test(triple)) throw new UnsupportedError(`generating a profile on '${triple}'`);
  for (let symbol = 1; symbol < symbols.count; symbol++) {
    if (strings.startsWith(symbols.name[symbol], RUNTIME_PREFIX))
      throw new InputError('the module is already instrumented');
  }
}

export function addProfileRuntime(module: Module, bodies: FrozenBodies): void {
  const [[, text]] = readRuntimeSources('profile');
  const runtime = readText(Buffer.from(text), { keepNames: false, careful: true }).module;
  const [from, to] = [runtime.symbols, module.symbols];
  const { attributes } = module;
  const protection = branchProtection(module);
  const counterparts = new Map<SymbolId, SymbolId>();
  const { move } = new RecordMover(runtime, module, new StructMerger(module), (symbol) => counterparts.get(symbol)!);
  for (const symbol of from.order.subarray(0, from.declaredCount))
    counterparts.set(symbol, externalNamed(module, runtime.strings.text(from.name[symbol])));
  const body = new Body(runtime);
  for (const [symbol, copy] of counterparts) {
    if (to.kind[copy] !== SymbolKind.Pending) continue;
    to.declare(copy, from.kind[symbol], move(Table.Type, from.valueType[symbol]));
    to.linkage[copy] = from.linkage[symbol];
    to.flags[copy] = from.flags[symbol];
    to.attributes[copy] = move(Table.AttributeList, from.attributes[symbol]);
    to.initializer[copy] = move(Table.Constant, from.initializer[symbol]);
    if (from.comdat[symbol] !== 0) {
      const comdat = (to.comdat[copy] = to.comdatNamed(move(Table.String, from.comdatName(from.comdat[symbol]))));
      to.comdats.note[comdat] = ComdatSelection.Any;
    }
    if (from.kind[symbol] === SymbolKind.Function && from.has(symbol, SymbolFlag.Defined)) {
      const own = attributes.triples(attributes.ofFunction(to.attributes[copy]));
      const set = attributes.set([...own, ...protection]);
      to.attributes[copy] = attributes.withSlot(to.attributes[copy], AttributeSlot.Function, set);
      runtime.loadBody(symbol, body);
      bodies.set(copy, freezeBody(body, move));
    }
  }
}

/** The C library calls the runtime through pointers, so it needs whatever landing pads the module's code has. */
function branchProtection({ symbols, attributes, strings }: Module): number[] {
  const sets = Array.from(new Set(symbols.attributes.subarray(1, symbols.count)), (list) =>
    attributes.ofFunction(list),
  );
  return ['branch-target-enforcement', 'sign-return-address', 'sign-return-address-key'].flatMap((key) => {
    const value = sets.map((set) => attributes.string(set, key)).find((found) => found !== undefined);
    return value === undefined ? [] : [Attribute.String, strings.internText(key), value];
  });
}

/** A `static` function that is called `flock` gives way to the C library's. */
function externalNamed({ symbols, strings }: Module, text: string): SymbolId {
  const name = strings.internText(text);
  const holder = symbols.find(name);
  if (holder !== NO_SYMBOL && symbols.isLocal(holder)) {
    symbols.rename(holder, strings.internText(`${RUNTIME_PREFIX}local.${text}`));
    symbols.bind(name, NO_SYMBOL);
  }
  return symbols.mention(name);
}
