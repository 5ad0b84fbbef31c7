import type { Builder } from '../../ir/builder.js';
import type { AttributeListId, TypeId, Value } from '../../ir/ids.js';
import { mangle } from '../../ir/intrinsic-declarations.js';
import { CallingConvention } from '../../ir/signatures.js';
import { SymbolKind } from '../../ir/symbols.js';

/** Calls `llvm.<stem>`, declaring it if need be. `overloads` are the types that its full name spells. */
export function callIntrinsic(
  builder: Builder,
  stem: string,
  result: TypeId,
  values: readonly Value[],
  overloads: readonly TypeId[],
  attributes: AttributeListId = 0,
): Value {
  const { body } = builder;
  const { types, strings, symbols, signatures } = body.module;
  const type = types.function(
    result,
    values.map((value) => body.type[value]),
  );
  const name = ['llvm', stem, ...overloads.map((overload) => mangle(types, overload))].join('.');
  const symbol = symbols.external(strings.internText(name), SymbolKind.Function, type);
  return builder.call(signatures.plain(type, attributes, CallingConvention.C), body.global(symbol), values);
}
