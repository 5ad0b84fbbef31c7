import { Attribute } from '../../ir/attribute-kinds.js';
import type { Builder } from '../../ir/builder.js';
import type { AttributeListId, TypeId, Value } from '../../ir/ids.js';
import { mangle } from '../../ir/intrinsic-declarations.js';
import { CallingConvention } from '../../ir/signatures.js';
import { SymbolKind } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';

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

export function copyMemory(
  builder: Builder,
  target: Value,
  targetAlignmentLog2: number,
  source: Value,
  sourceAlignmentLog2: number,
  size: number,
): Value {
  const { body } = builder;
  const { attributes, layout, types } = body.module;
  const aligned = (log2: number): number => attributes.set([Attribute.Align, 2 ** log2, log2 === 32 ? 1 : 0]);
  const list = attributes.list(Int32Array.of(0, 0, aligned(targetAlignmentLog2), aligned(sourceAlignmentLog2)));
  const length = body.integer(types.integer(layout.indexBits()), size | 0, Math.floor(size / 2 ** 32));
  const values = [target, source, length];
  const overloads = values.map((value) => body.type[value]);
  return callIntrinsic(builder, 'memcpy', Type.Void, [...values, body.integer(Type.I1, 0)], overloads, list);
}
