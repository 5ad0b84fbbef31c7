/** Today's name for an intrinsic that was renamed, gained an overload, or was mangled with typed pointers. */
import type { TypeId } from '../../ir/ids.js';
import { mangle } from '../../ir/intrinsic-declarations.js';
import type { Module } from '../../ir/module.js';

const RESULT = -1;

/** The parameters whose types are spelled in the name. */
const OVERLOADS = new Map<string, readonly number[]>([
  ['annotation', [RESULT, 1]],
  ['eh.typeid.for', [0]],
  ['invariant.end', [2]],
  ['invariant.start', [1]],
  ['is.constant', [0]],
  ['launder.invariant.group', [0]],
  ['lifetime.end', [1]],
  ['lifetime.start', [1]],
  ['masked.gather', [RESULT, 0]],
  ['masked.load', [RESULT, 0]],
  ['masked.scatter', [0, 1]],
  ['masked.store', [0, 1]],
  ['memcpy', [0, 1, 2]],
  ['memmove', [0, 1, 2]],
  ['memset', [0, 2]],
  ['objectsize', [RESULT, 0]],
  ['ptr.annotation', [RESULT, 1]],
  ['ptrmask', [0, 1]],
  ['ssa.copy', [0]],
  ['stackrestore', [0]],
  ['stacksave', [RESULT]],
  ['strip.invariant.group', [0]],
  ['thread.pointer', [RESULT]],
  ['va_copy', [0]],
  ['va_end', [0]],
  ['va_start', [0]],
  ['var.annotation', [0, 1]],
]);

const PROMOTED =
  /^llvm\.experimental\.(?=stepvector|vector\.(?:insert|extract|reverse|splice|(?:de)?interleave2)\.(?:nx)?v\d)/;
const FIRST_SUFFIX = /\.(?:nxv|[vaipf])\d/;
/** A pointer or a vector of them, and then the pointee, in which only a struct's name can have dots. */
const TYPED_POINTER =
  /(\.(?:(?:nx)?v\d+)?p\d+)(?:(?:p\d+|a\d+)*s_.*?s(?=\.(?:nxv|[vaipf])\d|$)|(?:nxv\d|[vaipf]\d|bf16|sl_|f_)[^.]*)/g;
const GAINED_OVERLOAD =
  /^llvm\.(?:va_\w+|stack(?:save|restore)|eh\.typeid\.for|thread\.pointer|var\.annotation|(?:ptr\.)?annotation\.\w+)$/;

export function currentIntrinsicName(module: Module, name: string, functionType: TypeId): string {
  if (name === 'llvm.flt.rounds') return 'llvm.get.rounding';
  const opaque = name.replace(TYPED_POINTER, '$1').replace(PROMOTED, 'llvm.');
  if (opaque === name && !GAINED_OVERLOAD.test(name)) return name;
  // The name of a struct may look like a further suffix, so the types are the better guide.
  const stem = opaque.split(FIRST_SUFFIX)[0];
  const { types } = module;
  const positions = OVERLOADS.get(stem.slice('llvm.'.length));
  if (positions === undefined || positions.some((index) => index >= types.parameterCount(functionType))) return opaque;
  const suffixes = positions.map((index) =>
    mangle(types, index === RESULT ? types.result(functionType) : types.parameter(functionType, index)),
  );
  return suffixes.includes(undefined) ? opaque : [stem, ...suffixes].join('.');
}
