/**
 * A function that is both `available_externally` and `alwaysinline` often exists nowhere else: C++ libraries count on
 * its calls being inlined, even at -O0. So the object gets a private copy, which direct calls go to. Its address stays
 * that of the external function.
 *
 * Functions have no initializer, so that column links each original and its copy, on every thread.
 */
import { Attribute } from '../ir/attribute-kinds.js';
import type { Body } from '../ir/body.js';
import { NO_BLOCK, NO_CONSTANT, NO_STRING, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { isCallOp } from '../ir/opcodes.js';
import { Linkage, SymbolFlag, SymbolKind } from '../ir/symbols.js';

/** Call after verifying the module and before sharing it. */
export function addLocalCopies(module: Module): void {
  const { symbols, attributes, constants } = module;
  for (let place = 0, end = symbols.declaredCount; place < end; place++) {
    const original = symbols.order[place];
    if (symbols.linkage[original] !== Linkage.AvailableExternally || symbols.kind[original] !== SymbolKind.Function)
      continue;
    if (!attributes.has(attributes.ofFunction(symbols.attributes[original]), Attribute.AlwaysInline)) continue;
    const copy = symbols.mention(NO_STRING);
    symbols.declare(copy, SymbolKind.Function, symbols.valueType[original]);
    symbols.linkage[copy] = Linkage.Private;
    symbols.flags[copy] = SymbolFlag.Defined | SymbolFlag.DsoLocal;
    for (const column of [symbols.attributes, symbols.properties, symbols.sourceOffset])
      column[copy] = column[original];
    symbols.initializer[copy] = constants.global(module.addressType(original), original);
    symbols.initializer[original] = constants.global(module.addressType(copy), copy);
    module.header.hasLocalCopies = true;
  }
}

/** The function whose body this one has. */
export function originalOf({ symbols, constants }: Module, symbol: SymbolId): SymbolId {
  const isCopy = symbols.initializer[symbol] !== NO_CONSTANT && symbols.linkage[symbol] === Linkage.Private;
  return isCopy ? constants.symbol(symbols.initializer[symbol]) : symbol;
}

/** Makes a verified body that of `symbol`, and sends its calls to the copies. */
export function useLocalCopies(body: Body, symbol: SymbolId): void {
  const { symbols, header } = body.module;
  if (header.hasLocalCopies !== true) return;
  for (let call = 1, end = body.valueCount; call < end; call++) {
    if (!isCallOp(body.op[call]) || body.block[call] === NO_BLOCK) continue;
    const callee = body.calledSymbol(call);
    // A wrapper that calls its own name means the external function.
    if (callee === body.symbol || symbols.kind[callee] !== SymbolKind.Function) continue;
    if (symbols.initializer[callee] !== NO_CONSTANT)
      body.setOperand(call, 0, body.constant(symbols.initializer[callee]));
  }
  body.symbol = symbol;
}
