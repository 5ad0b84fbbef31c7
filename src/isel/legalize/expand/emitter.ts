import type { Body } from '../../../ir/body.js';
import { Builder } from '../../../ir/builder.js';
import { ConstantKind } from '../../../ir/constants.js';
import { NO_CONSTANT, type ConstantId, type TypeId, type Value } from '../../../ir/ids.js';
import type { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import type { FloatPredicate, IntPredicate } from '../../../ir/predicates.js';
import { Type, type Types } from '../../../ir/types.js';
import type { Legality } from '../../../mir/legality.js';
import { callLibrary } from './library.js';

/**
 * The vocabulary in which expansions are written. It treats a vector as it does a scalar, lane by lane, so one
 * expansion serves both. A right operand given as a `bigint` is a constant of the left one's type.
 */
export class Emitter {
  readonly body: Body;

  constructor(
    readonly builder: Builder,
    readonly legality: Legality,
  ) {
    this.body = builder.body;
  }

  get types(): Types {
    return this.body.module.types;
  }

  // Types

  typeOf(value: Value): TypeId {
    return this.body.type[value];
  }

  /** Of a number, or of each lane. */
  bitsOf(value: Value): number {
    return this.types.bits(this.types.scalar(this.typeOf(value)));
  }

  isVector(value: Value): boolean {
    return this.types.isVector(this.typeOf(value));
  }

  /** The integer type of that width with the shape of `value`. */
  integerLike(value: Value, bits: number): TypeId {
    return this.types.withShapeOf(this.typeOf(value), this.types.integer(bits));
  }

  /** Whether the target computes with integers of this width. */
  isNativeWidth(bits: number): boolean {
    return bits >= 8 && bits <= this.legality.widestInteger && (bits & (bits - 1)) === 0;
  }

  // Constants

  integer(type: TypeId, value: bigint | number): Value {
    return this.splat(type, this.body.module.constants.bigInteger(this.types.scalar(type), BigInt(value)));
  }

  float(type: TypeId, bits: bigint): Value {
    return this.splat(type, this.body.module.constants.bigFloat(this.types.scalar(type), bits));
  }

  /** The unsigned value of an integer constant, or of a vector with the same one in every lane. */
  constantValue(value: Value): bigint | undefined {
    const constants = this.body.module.constants;
    const whole = this.body.constantOf(value);
    if (whole === NO_CONSTANT) return undefined;
    let constant = whole;
    if (this.isVector(value)) {
      constant = constants.member(whole, 0);
      for (let lane = this.laneCount(value) - 1; lane > 0; lane--) {
        if (constants.member(whole, lane) !== constant) return undefined;
      }
    }
    if (constant === NO_CONSTANT || constants.kind(constant) !== ConstantKind.Integer) return undefined;
    return BigInt.asUintN(this.bitsOf(value), constants.bigValue(constant));
  }

  // Arithmetic

  binary(op: Op, left: Value, right: Value | bigint): Value {
    return this.builder.binary(op, left, this.operandLike(left, right));
  }

  add(left: Value, right: Value | bigint): Value {
    return this.binary(Op.Add, left, right);
  }

  subtract(left: Value, right: Value | bigint): Value {
    return this.binary(Op.Sub, left, right);
  }

  subtractFrom(left: bigint | number, right: Value): Value {
    return this.subtract(this.integer(this.typeOf(right), left), right);
  }

  and(left: Value, right: Value | bigint): Value {
    return this.binary(Op.And, left, right);
  }

  or(left: Value, right: Value | bigint): Value {
    return this.binary(Op.Or, left, right);
  }

  xor(left: Value, right: Value | bigint): Value {
    return this.binary(Op.Xor, left, right);
  }

  /** By a constant. */
  shift(op: Op, value: Value, amount: number): Value {
    return amount === 0 ? value : this.binary(op, value, BigInt(amount));
  }

  /** All ones if the integer is negative, else zero. */
  signMask(value: Value): Value {
    return this.shift(Op.AShr, value, this.bitsOf(value) - 1);
  }

  /** `mask` is all ones or zero. */
  negateWhere(mask: Value, value: Value): Value {
    return this.subtract(this.xor(value, mask), mask);
  }

  compare(predicate: IntPredicate, left: Value, right: Value | bigint): Value {
    return this.builder.compareIntegers(predicate, left, this.operandLike(left, right));
  }

  compareFloats(predicate: FloatPredicate, left: Value, right: Value): Value {
    return this.builder.compareFloats(predicate, left, right);
  }

  select(condition: Value, ifTrue: Value | bigint, ifFalse: Value): Value {
    return this.builder.select(condition, this.operandLike(ifFalse, ifTrue), ifFalse);
  }

  // Conversions

  /** Does nothing to a value that has the type already. */
  cast(op: Op, value: Value, type: TypeId): Value {
    return this.typeOf(value) === type ? value : this.builder.cast(op, value, type);
  }

  /** Truncates or extends an integer. */
  resize(value: Value, bits: number, isSigned = false): Value {
    const op = bits < this.bitsOf(value) ? Op.Trunc : isSigned ? Op.SExt : Op.ZExt;
    return this.cast(op, value, this.integerLike(value, bits));
  }

  /** The bits of a floating-point number, as an integer. */
  toBits(value: Value): Value {
    return this.cast(Op.BitCast, value, this.integerLike(value, this.bitsOf(value)));
  }

  // Vectors and structs

  laneCount(vector: Value): number {
    return this.types.elementCount(this.typeOf(vector));
  }

  lane(vector: Value, index: number): Value {
    return this.builder.extractElement(vector, this.body.integer(Type.I32, index));
  }

  withLane(vector: Value, index: number, element: Value): Value {
    return this.builder.insertElement(vector, element, this.body.integer(Type.I32, index));
  }

  /** A struct of two fields. */
  pair(type: TypeId, first: Value, second: Value): Value {
    return this.builder.insertValue(this.builder.insertValue(this.body.poison(type), first, 0), second, 1);
  }

  // Calls and memory

  intrinsic(intrinsic: Intrinsic, values: readonly Value[], type = this.typeOf(values[0])): Value {
    return this.builder.instruction(Op.Intrinsic, type, values, undefined, intrinsic);
  }

  call(name: string, resultType: TypeId, values: readonly Value[]): Value {
    return callLibrary(this, name, resultType, values);
  }

  operands(instruction: Value): Value[] {
    return Array.from({ length: this.body.operandCount[instruction] }, (_, index) =>
      this.body.operand(instruction, index),
    );
  }

  /** A place in the frame for one value. It is legal as it stands. */
  stackSlot(type: TypeId): Value {
    const body = this.body;
    const alignment = Math.min(body.module.layout.preferredAlignmentLog2(type), this.legality.stackAlignmentLog2);
    return new Builder(body).before(body.firstInstruction[body.entryBlock]).alloca(type, alignment);
  }

  private operandLike(other: Value, operand: Value | bigint): Value {
    return typeof operand === 'bigint' ? this.integer(this.typeOf(other), operand) : operand;
  }

  private splat(type: TypeId, element: ConstantId): Value {
    return this.body.constant(this.types.isVector(type) ? this.body.module.constants.splat(type, element) : element);
  }
}

let latest: Emitter | undefined;

/** A thread keeps to one builder and target for a long time, so this rarely allocates. */
export function emitterFor(builder: Builder, legality: Legality): Emitter {
  if (latest?.builder !== builder || latest.legality !== legality) latest = new Emitter(builder, legality);
  return latest;
}

export function powerOfTwo(exponent: number): bigint {
  return 1n << BigInt(exponent);
}

export function lowBits(count: number): bigint {
  return powerOfTwo(count) - 1n;
}

/** The least power of two that is at least `bits`, and at least 32. */
export function roundUpWidth(bits: number): number {
  return bits <= 32 ? 32 : 1 << (32 - Math.clz32(bits - 1));
}
