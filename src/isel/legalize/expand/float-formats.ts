import { UnsupportedError } from '../../../ir/errors.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { powerOfTwo, type Emitter } from './emitter.js';

/** Where a binary floating-point format keeps its fields. */
export class FloatFormat {
  /** The position of the exponent. */
  readonly significandBits: number;
  /** Also the highest exponent of a finite number. */
  readonly bias: number;
  /** The leading one of a normal number, if the format stores it; else 0. */
  readonly storedLeadingBit: bigint;

  constructor(
    readonly bits: number,
    exponentBits: number,
    /** Counts the leading one. */
    readonly precision: number,
  ) {
    this.significandBits = bits - 1 - exponentBits;
    this.bias = (1 << (exponentBits - 1)) - 1;
    this.storedLeadingBit = this.significandBits === precision ? powerOfTwo(precision - 1) : 0n;
  }

  get signBit(): bigint {
    return powerOfTwo(this.bits - 1);
  }

  get quietBit(): bigint {
    return powerOfTwo(this.precision - 2);
  }

  get infinity(): bigint {
    return this.powerOfTwo(this.bias + 1);
  }

  /** The bits of a normal power of two, or of infinity if it is too large. */
  powerOfTwo(exponent: number): bigint {
    const field = Math.min(exponent, this.bias + 1) + this.bias;
    return (BigInt(field) << BigInt(this.significandBits)) | this.storedLeadingBit;
  }
}

const FORMATS = new Map<TypeId, FloatFormat>([
  [Type.Half, new FloatFormat(16, 5, 11)],
  [Type.BFloat, new FloatFormat(16, 8, 8)],
  [Type.Float, new FloatFormat(32, 8, 24)],
  [Type.Double, new FloatFormat(64, 11, 53)],
  [Type.X86Fp80, new FloatFormat(80, 15, 64)],
  [Type.Fp128, new FloatFormat(128, 15, 113)],
]);

/** Of a floating-point type, or of each lane. */
export function formatOf(emit: Emitter, type: TypeId): FloatFormat {
  const format = FORMATS.get(emit.types.scalar(type));
  if (format === undefined) throw new UnsupportedError('arithmetic on ppc_fp128');
  return format;
}

/**
 * Half and bfloat are computed in float. That has more than twice their precision plus two bits, so rounding a sum,
 * product, quotient or square root twice gives what rounding once would.
 */
export function isShortFloat(type: TypeId): boolean {
  return type === Type.Half || type === Type.BFloat;
}

/** Extends a half or bfloat to float, and leaves any other value alone. */
export function widenShortFloat(emit: Emitter, value: Value): Value {
  return isShortFloat(emit.typeOf(value)) ? emit.cast(Op.FPExt, value, Type.Float) : value;
}

/** Whether the target has instructions for arithmetic on a scalar type. */
export function hasHardwareFor(emit: Emitter, type: TypeId): boolean {
  const { body, legality } = emit;
  if (!legality.holdsFloat(type)) return false;
  const probe = body.create(Op.FAdd, type, 0, 0, 2, 0);
  body.initOperand(probe, 0, body.undef(type));
  body.initOperand(probe, 1, body.undef(type));
  const isSupported = legality.supports(body, probe);
  body.reshape(probe, 0, 0);
  return isSupported;
}
