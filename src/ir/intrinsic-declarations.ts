import { Type, type Types } from './types.js';
import type { TypeId } from './ids.js';

/** How a type is spelled in the name of an intrinsic. Undefined for an aggregate or an exotic type. */
export function mangle(types: Types, type: TypeId): string | undefined {
  if (types.isPointer(type)) return `p${types.addressSpace(type)}`;
  if (types.isInteger(type)) return `i${types.bits(type)}`;
  if (types.isFloat(type) && types.bits(type) <= 64) return type === Type.BFloat ? 'bf16' : `f${types.bits(type)}`;
  const element = types.isVector(type) ? mangle(types, types.element(type)) : undefined;
  return element && `${types.isScalable(type) ? 'nxv' : 'v'}${types.elementCount(type)}${element}`;
}
