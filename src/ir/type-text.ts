/** Types and names as LLVM's text writes them. All results are ASCII. */
import type { StringId, TypeId } from './ids.js';
import type { Module } from './module.js';
import { Type, TypeKind } from './types.js';

/** Indexed by `Type`. */
const FIXED_TYPE_SPELLING =
  '? void i1 i8 i16 i32 i64 ptr float double half bfloat x86_fp80 fp128 ppc_fp128 i128 label metadata token x86_amx'.split(
    ' ',
  );

const QUOTE = 0x22;
const BACKSLASH = 0x5c;

export function typeText(module: Module, type: TypeId): string {
  if (type <= Type.X86Amx) return FIXED_TYPE_SPELLING[type];
  const { types, strings } = module;
  switch (types.kind(type)) {
    case TypeKind.Integer:
      return `i${types.bits(type)}`;
    case TypeKind.Pointer:
      return `ptr addrspace(${types.addressSpace(type)})`;
    case TypeKind.Vector: {
      const scale = types.isScalable(type) ? 'vscale x ' : '';
      return `<${scale}${types.elementCount(type) >>> 0} x ${typeText(module, types.element(type))}>`;
    }
    case TypeKind.Array:
      return `[${types.elementCount(type)} x ${typeText(module, types.element(type))}]`;
    case TypeKind.Struct: {
      const fields = Array.from({ length: types.fieldCount(type) }, (_, i) => typeText(module, types.field(type, i)));
      const braced = fields.length === 0 ? '{}' : `{ ${fields.join(', ')} }`;
      return types.isPacked(type) ? `<${braced}>` : braced;
    }
    case TypeKind.NamedStruct:
      return `%${types.isNumbered(type) ? strings.text(types.name(type)) : nameText(module, types.name(type))}`;
    case TypeKind.Function: {
      const length = types.parameterCount(type);
      const parameters = Array.from({ length }, (_, index) => typeText(module, types.parameter(type, index)));
      if (types.isVariadic(type)) parameters.push('...');
      return `${typeText(module, types.result(type))} (${parameters.join(', ')})`;
    }
    default: {
      const { types: typeParameters, integers } = types.targetExtensionParameters(type);
      const parameters = [...typeParameters.map((each) => typeText(module, each)), ...integers.map((n) => n >>> 0)];
      return `target(${[quotedText(module, types.name(type)), ...parameters].join(', ')})`;
    }
  }
}

/** A name without its sigil, in quotes if it needs them. */
export function nameText(module: Module, name: StringId): string {
  const { pool, start, length } = module.strings;
  return isBareName(pool, start[name], start[name] + length[name])
    ? module.strings.text(name)
    : quotedText(module, name);
}

export function quotedText(module: Module, string: StringId): string {
  let text = '"';
  for (const byte of module.strings.bytes(string)) {
    text += standsForItself(byte) ? String.fromCharCode(byte) : escapeText(byte);
  }
  return `${text}"`;
}

/** Whether a byte needs no escape between quotes. */
export function standsForItself(byte: number): boolean {
  return byte >= 0x20 && byte < 0x7f && byte !== QUOTE && byte !== BACKSLASH;
}

export function escapeText(byte: number): string {
  return byte === BACKSLASH ? '\\\\' : `\\${byte.toString(16).toUpperCase().padStart(2, '0')}`;
}

/** Whether a name is written without quotes: it has only letters, digits and `-._`, and no digit first. */
export function isBareName(bytes: Uint8Array, start: number, end: number): boolean {
  for (let index = start; index < end; index++) {
    const byte = bytes[index];
    const isLetter = (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;
    if (isLetter || byte === 0x2d || byte === 0x2e || byte === 0x5f) continue;
    if (index === start || byte < 0x30 || byte > 0x39) return false;
  }
  return start < end;
}
