/** Makes an optimized module ready to be written as IR. */
import { Body } from '../../ir/body.js';
import { thawBody } from '../../ir/frozen-body.js';
import { NO_SYMBOL, type SymbolId } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolFlag } from '../../ir/symbols.js';
import { ConstantWalker } from './constant-walker.js';
import { Fact, Record, type FunctionStore } from './function-store.js';
import { Liveness } from './liveness.js';
import { listFunctions } from './planner.js';

/** Unused declarations go if passes added them, and with `removesUnused` in any case. */
export function exportModule(module: Module, store: FunctionStore, removesUnused: boolean): void {
  const { symbols } = module;
  module.bodies = {
    load(symbol, body) {
      body.reset(module, symbol);
      thawBody(store.words, body, store.start(symbol, Record.Body));
    },
    weight: (symbol) => store.fact(symbol, Fact.Size),
  };
  const { isLive } = new Liveness(module, store, true);
  const unused = new Set<SymbolId>();
  for (let symbol = removesUnused ? 1 : store.symbolCount; symbol < isLive.length; symbol++) {
    if (isLive[symbol] === 0 && !symbols.has(symbol, SymbolFlag.Defined)) unused.add(symbol);
  }
  if (unused.size > 0) keepDescribed(module, unused);
  symbols.removeFromOrder(unused);
}

/** Metadata and debug records keep no definition alive, but what they name must be declared. */
function keepDescribed(module: Module, unused: Set<SymbolId>): void {
  const { metadata, constants } = module;
  const walker = new ConstantWalker(constants);
  for (let node = 1; node < metadata.records.count; node++) {
    if (metadata.isDefined(node) && metadata.kind(node) === MetadataKind.Constant)
      walker.add(metadata.payload(node, 0));
  }
  const body = new Body(module);
  for (const symbol of listFunctions(module)) {
    module.loadBody(symbol, body);
    for (let value = 1; body.hasRecords && value < body.valueCount; value++) {
      if (body.op[value] === Op.Global || body.op[value] === Op.Constant) walker.add(body.constantOf(value));
    }
  }
  for (let symbol; (symbol = walker.next()) !== NO_SYMBOL;) unused.delete(symbol);
}
