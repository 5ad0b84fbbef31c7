/** Rules for calls of the C library. They answer as the rules of `combine/` do, and are called from there. */
import { LibraryFunction } from '../../analysis/library-functions.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { CallingConvention } from '../../ir/signatures.js';
import type { PassContext } from '../context.js';
import { foldChecked, foldStringCopy, foldTransfer } from './copies.js';
import { foldExact, foldPower, foldSquareRoot } from './mathematics.js';
import { foldPrintf } from './printing.js';
import { foldComparison, foldLength, foldSearch } from './strings.js';

export function foldLibraryCall(context: PassContext, call: Value): Value {
  const kind = context.library.calledBy(call);
  return kind > LibraryFunction.Other && isReplaceable(context.body, call) ? foldByKind(context, call, kind) : NO_VALUE;
}

/** Whether an instruction is a call of which other code may take the place. */
export function isReplaceable(body: Body, call: Value): boolean {
  if (body.op[call] !== Op.Call || (body.flags[call] & Flag.TailKind) >= Flag.MustTail) return false;
  const signatures = body.module.signatures;
  const signature = body.signature(call);
  return signatures.bundleCount(signature) === 0 && signatures.convention(signature) === CallingConvention.C;
}

function foldByKind(context: PassContext, call: Value, kind: LibraryFunction): Value {
  switch (kind) {
    case LibraryFunction.Memcpy:
    case LibraryFunction.Memmove:
    case LibraryFunction.Memset:
      return foldTransfer(context, call, context.library.nameOf(call));
    case LibraryFunction.Strcpy:
      return foldStringCopy(context, call);
    case LibraryFunction.Checked:
      return foldChecked(context, call, false);
    case LibraryFunction.Strlen:
    case LibraryFunction.Strnlen:
      return foldLength(context, call, kind);
    case LibraryFunction.Memcmp:
    case LibraryFunction.Bcmp:
    case LibraryFunction.Strcmp:
    case LibraryFunction.Strncmp:
      return foldComparison(context, call, kind);
    case LibraryFunction.Memchr:
    case LibraryFunction.Strchr:
    case LibraryFunction.Strrchr:
      return foldSearch(context, call, kind);
    case LibraryFunction.Printf:
      return foldPrintf(context, call);
    case LibraryFunction.Exact:
      return foldExact(context, call);
    case LibraryFunction.Sqrt:
      return foldSquareRoot(context, call);
    case LibraryFunction.Pow:
      return foldPower(context, call);
    default:
      return NO_VALUE;
  }
}
