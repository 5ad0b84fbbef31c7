/** Calls of the C library and of the compiler's support library (libgcc or compiler-rt). */
import type { Builder } from '../../../ir/builder.js';
import { UnsupportedError } from '../../../ir/errors.js';
import type { SymbolId, TypeId, Value } from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { CallingConvention } from '../../../ir/signatures.js';
import { SymbolKind } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import type { Legality } from '../../../mir/legality.js';

const routinesByModule = new WeakMap<Module, Map<string, SymbolId>>();

/** Calls a routine by its name in the C library or libgcc, or whatever the target has in its place. */
export function callLibrary(
  { builder, legality }: { builder: Builder; legality: Legality },
  name: string,
  resultType: TypeId,
  values: readonly Value[],
): Value {
  return legality.replaceRoutine?.(builder, name, resultType, values) ?? callRoutine(builder, name, resultType, values);
}

/** Calls a routine that does not unwind, declaring it if need be. Its parameters have the types of `values`. */
export function callRoutine(
  builder: Builder,
  name: string,
  resultType: TypeId,
  values: readonly Value[],
  convention = CallingConvention.C,
): Value {
  const body = builder.body;
  const module = body.module;
  const parameters: TypeId[] = [];
  for (const value of values) {
    const type = body.type[value];
    if (type !== Type.Pointer && module.types.isPointer(type))
      throw new UnsupportedError(`a call of ${name} on address space ${module.types.addressSpace(type)}`);
    parameters.push(type);
  }
  const functionType = module.types.function(resultType, parameters);

  let routines = routinesByModule.get(module);
  if (routines === undefined) routinesByModule.set(module, (routines = new Map<string, SymbolId>()));
  let symbol = routines.get(name);
  if (symbol === undefined) {
    symbol = module.symbols.external(module.strings.internText(name), SymbolKind.Function, functionType);
    routines.set(name, symbol);
  }
  // The module may have declared the name with another type, so the call brings its own.
  return builder.call(module.signatures.plain(functionType, 0, convention), body.global(symbol), values);
}

const MODES = new Map<TypeId, string>([
  [Type.I32, 'si'],
  [Type.I64, 'di'],
  [Type.I128, 'ti'],
  [Type.Half, 'hf'],
  [Type.Float, 'sf'],
  [Type.Double, 'df'],
  [Type.X86Fp80, 'xf'],
  [Type.Fp128, 'tf'],
]);

/** The two letters that stand for a type in the names of the support library, as in `__fixdfti`. */
export function modeOf(type: TypeId): string {
  const mode = MODES.get(type);
  if (mode === undefined) throw new Error('the support library has no routines for this type');
  return mode;
}
