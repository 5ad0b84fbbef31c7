/** `globalopt`: what follows from knowing every use of a local symbol, and calls through aliases. */
import { isInterposable } from '../../analysis/linkage.js';
import type { Body } from '../../ir/body.js';
import { ConstantKind } from '../../ir/constants.js';
import { NO_BLOCK, NO_STRING, type SymbolId, type Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { isCallOp, isConstantOp, Op } from '../../ir/opcodes.js';
import { SymbolFlag, SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import type { PassContext } from '../context.js';
import { eraseWithDeadOperands } from '../utilities/dead-code.js';
import { Fact, type FunctionStore } from './function-store.js';
import { baseSymbol, Use, useOfOperand } from './summary.js';

/** The serial part. `uses` holds the `Use`s of each symbol. */
export function optimizeGlobals(module: Module, store: FunctionStore, uses: Uint8Array): void {
  const { symbols } = module;
  for (let symbol = 1; symbol < store.symbolCount; symbol++) {
    const use = uses[symbol];
    // The linker offers other ways to find what is in a named section.
    if (!symbols.isLocal(symbol) || symbols.property(symbol, SymbolProperty.Section) !== NO_STRING) continue;
    const isVariable = symbols.kind[symbol] === SymbolKind.Variable;
    if (
      isVariable ? use & (Use.Escapes | Use.Called) : symbols.kind[symbol] !== SymbolKind.Function || use & ~Use.Called
    )
      continue;
    symbols.flags[symbol] = (symbols.flags[symbol] & ~SymbolFlag.LocalUnnamedAddress) | SymbolFlag.UnnamedAddress;
    if (!isVariable || symbols.has(symbol, SymbolFlag.ExternallyInitialized)) continue;
    if ((use & Use.Written) === 0) symbols.flags[symbol] |= SymbolFlag.Constant;
    else if ((use & Use.Read) === 0) {
      store.setFact(symbol, Fact.IsNeverRead, 1);
      hideFromDebuggers(module, symbol);
    }
  }
}

/** A variable that loses its stores would show its first value for ever. */
function hideFromDebuggers({ symbols, metadata, strings }: Module, symbol: SymbolId): void {
  const list = symbols.attachments[symbol];
  const kept = [];
  for (let index = 0; index < metadata.attachmentCount(list); index++) {
    const name = metadata.attachmentName(list, index);
    if (!strings.equals(name, 'dbg')) kept.push(name, metadata.attachmentNode(list, index));
  }
  symbols.attachments[symbol] = metadata.attachments(Int32Array.from(kept), 0, kept.length);
}

export function removeUnreadStores(context: PassContext, store: FunctionStore): void {
  const { body } = context;
  for (let user = 1; user < body.valueCount; user++) {
    const op = body.op[user];
    if ((op !== Op.Store && op !== Op.Call) || body.block[user] === NO_BLOCK || body.operandCount[user] < 2) continue;
    if (store.fact(baseSymbol(body, body.operand(user, 1)), Fact.IsNeverRead) === 0) continue;
    if (useOfOperand(body, user, 1) === Use.Written && !mayRootAllocation(body, user))
      eraseWithDeadOperands(context, user);
  }
}

/** Programs keep a pointer in a variable that they never read, to tell leak checkers that its memory is not lost. */
function mayRootAllocation(body: Body, writer: Value): boolean {
  if (body.op[writer] !== Op.Store) return false;
  const value = body.storedValue(writer);
  return body.module.types.isPointer(body.type[value]) && !isConstantOp(body.op[value]);
}

/** Sends calls straight to the function behind an alias, as C++ has for constructors. It needs no summaries. */
export function bypassAliases(body: Body): void {
  const { symbols, constants } = body.module;
  for (let call = 1, end = body.valueCount; call < end; call++) {
    if (!isCallOp(body.op[call]) || body.block[call] === NO_BLOCK) continue;
    const alias = body.calledSymbol(call);
    if (symbols.kind[alias] !== SymbolKind.Alias || isInterposable(body.module, alias)) continue;
    const target = symbols.initializer[alias];
    if (constants.kind(target) !== ConstantKind.Global || isInterposable(body.module, constants.symbol(target)))
      continue;
    // A local member of a comdat must not be named from outside it.
    const callee = constants.symbol(target);
    if (!symbols.isLocal(callee) || symbols.comdat[callee] === 0) body.setOperand(call, 0, body.constant(target));
  }
}
