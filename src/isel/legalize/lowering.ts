import type { Body } from '../../ir/body.js';
import { Builder } from '../../ir/builder.js';
import { UnsupportedError } from '../../ir/errors.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { INTRINSIC_NAME, Intrinsic } from '../../ir/intrinsics.js';
import type { Module } from '../../ir/module.js';
import { OP_SPELLING, Op, isConstantOp } from '../../ir/opcodes.js';
import { typeText } from '../../ir/type-text.js';
import { Type, type Types } from '../../ir/types.js';
import type { Legality } from '../../mir/legality.js';
import type { TypeParts } from '../type-parts.js';
import { constantParts } from './constants.js';
import { expandOperation } from './expand/operations.js';

/** A rule returns what replaces its instruction, `NO_VALUE` if that is void, or this if the instruction stays. */
export const KEEP: Value = -1;

const MAX_PARTS = 1 << 22;

/** What the rules share while one function is rewritten: where to emit, and how to take values apart and join them. */
export class Lowering {
  readonly module: Module;
  readonly types: Types;
  /** Stands before the instruction being rewritten. */
  readonly builder: Builder;
  /** For a vector of `i1`, a row that holds a use of its mask, and so keeps `withParts` from changing that. */
  private readonly masks = new Map<Value, Value>();
  private readonly slots = new Map<TypeId, Value>();

  constructor(
    readonly body: Body,
    readonly legality: Legality,
    readonly typeParts: TypeParts,
  ) {
    this.module = body.module;
    this.types = body.module.types;
    this.builder = new Builder(body);
  }

  reset(): void {
    if (this.masks.size > 0) this.masks.clear();
    if (this.slots.size > 0) this.slots.clear();
  }

  /** The parts of any value, or `count` of them from `start` on. */
  parts(value: Value, start = 0, count = this.partCount(this.body.type[value])): Value[] {
    const { body, typeParts } = this;
    const type = body.type[value];
    if (typeParts.isLegal(type)) return [value];
    if (isConstantOp(body.op[value])) return constantParts(this, value, start, count);
    const parts = [];
    for (let index = start; index < start + count; index++) {
      if (body.op[value] === Op.Pack) parts.push(body.operand(value, index));
      else parts.push(this.builder.unary(Op.Part, typeParts.type(type, index), value, 0, index));
    }
    return parts;
  }

  /** The value with these parts. If its type is illegal, that is a `Pack` in no block. */
  join(type: TypeId, parts: readonly Value[]): Value {
    if (this.typeParts.isLegal(type)) return parts[0];
    const pack = this.body.create(Op.Pack, type, 0, 0, parts.length, 0);
    for (let index = 0; index < parts.length; index++) this.body.initOperand(pack, index, parts[index]);
    return pack;
  }

  /**
   * An operand of the instruction being rewritten, with other parts from `start` on. A pack that nothing else reads is
   * updated in place, which keeps a chain of insertions linear in the size of the value.
   */
  withParts(whole: Value, start: number, parts: readonly Value[]): Value {
    const body = this.body;
    if (this.typeParts.isLegal(body.type[whole])) return parts[0];
    const isOwned = body.op[whole] === Op.Pack && body.useCount[whole] === 1 && !this.masks.has(whole);
    const pack = isOwned ? whole : this.join(body.type[whole], this.parts(whole));
    parts.forEach((part, index) => body.setOperand(pack, start + index, part));
    return pack;
  }

  /** Notes an integer vector that has the lanes of a vector of `i1` as all ones or all zeros. */
  recordMask(booleans: Value, mask: Value): void {
    const holder = this.body.create(Op.Pack, this.body.type[mask], 0, 0, 1, 0);
    this.body.initOperand(holder, 0, mask);
    this.masks.set(booleans, holder);
  }

  /** None if there is no mask at hand. */
  recordedMask(booleans: Value): Value {
    const holder = this.masks.get(booleans);
    return holder === undefined ? NO_VALUE : this.body.operand(holder, 0);
  }

  partCount(type: TypeId): number {
    const count = this.typeParts.count(type);
    if (count > MAX_PARTS) throw new UnsupportedError(`a value that needs more than ${MAX_PARTS} registers`);
    return count;
  }

  operands(instruction: Value): Value[] {
    const operands = [];
    for (let index = 0; index < this.body.operandCount[instruction]; index++) {
      operands.push(this.body.operand(instruction, index));
    }
    return operands;
  }

  /** An instruction like this one, with another type and other operands. */
  copy(instruction: Value, type: TypeId, operands: readonly Value[]): Value {
    const body = this.body;
    return this.builder.instruction(
      body.op[instruction],
      type,
      operands,
      [],
      body.detail[instruction],
      body.flags[instruction],
    );
  }

  /** The bits in a value, without padding. */
  bitsOf(value: Value): number {
    return this.module.layout.bits(this.body.type[value]);
  }

  /** An integer of any width, or a vector with it in every lane. */
  integer(type: TypeId, value: number | bigint): Value {
    const { body, types } = this;
    const scalar = types.scalar(type);
    if (scalar === type && types.bits(type) <= 64 && typeof value === 'number') {
      return body.integer(type, value | 0, Math.floor(value / 0x100000000) | 0);
    }
    const constants = this.module.constants;
    const constant = constants.bigInteger(scalar, BigInt(value));
    return body.constant(scalar === type ? constant : constants.splat(type, constant));
  }

  /** `left op constant`. */
  withConstant(op: Op, left: Value, constant: number | bigint): Value {
    return this.builder.binary(op, left, this.integer(this.body.type[left], constant));
  }

  /** Truncates an integer, or extends it by `extension`, or leaves it alone. */
  resize(value: Value, type: TypeId, extension: Op): Value {
    const body = this.body;
    if (body.type[value] === type) return value;
    const isNarrower = this.module.layout.bits(type) < this.bitsOf(value);
    if (body.isInt32(value) && (isNarrower || extension === Op.SExt || body.lowWord(value) >= 0)) {
      return this.integer(type, body.lowWord(value));
    }
    return this.builder.cast(isNarrower ? Op.Trunc : extension, value, type);
  }

  bitCast(value: Value, type: TypeId): Value {
    return this.body.type[value] === type ? value : this.builder.cast(Op.BitCast, value, type);
  }

  /** The integer type in which offsets from a pointer are computed. */
  indexType(pointer: Value): TypeId {
    return this.carrierOf(this.module.layout.indexBits(this.types.addressSpace(this.body.type[pointer])));
  }

  /** The integer type that stands for an address or offset of that width. */
  carrierOf(bits: number): TypeId {
    return this.types.integer(bits > 16 && bits < 32 ? 32 : bits);
  }

  address(pointer: Value, offset: number): Value {
    return offset === 0 ? pointer : this.builder.addBytes(pointer, this.integer(this.indexType(pointer), offset));
  }

  /** Stack space that is the caller's only until it returns its result, since all rules share it. */
  temporary(type: TypeId): Value {
    let slot = this.slots.get(type);
    if (slot === undefined) {
      const entry = new Builder(this.body).before(this.body.firstInstruction[this.body.entryBlock]);
      slot = entry.alloca(type, this.temporaryAlignmentLog2(type));
      this.slots.set(type, slot);
    }
    return slot;
  }

  temporaryAlignmentLog2(type: TypeId): number {
    return Math.min(this.module.layout.alignmentLog2(type), this.legality.stackAlignmentLog2);
  }

  /** Whether the target selects an instruction just emitted. If not, it is erased. */
  keepIfSupported(instruction: Value): boolean {
    if (this.legality.supports(this.body, instruction)) return true;
    this.body.erase(instruction);
    return false;
  }

  /** Computes by other means a scalar operation that the target lacks. */
  expand(instruction: Value): Value {
    return expandOperation(this.builder, instruction, this.legality) ?? this.refuse(instruction);
  }

  refuse(instruction: Value): never {
    const { body, module } = this;
    const first = body.operandCount[instruction] > 0 ? body.operand(instruction, 0) : NO_VALUE;
    let name = `'${OP_SPELLING[body.op[instruction]]}'`;
    if (body.op[instruction] === Op.Intrinsic) {
      if (body.intrinsic(instruction) === Intrinsic.Target) {
        throw new UnsupportedError(`the intrinsic ${module.symbols.displayName(body.extra(instruction, 0))}`);
      }
      name = `the intrinsic @llvm.${INTRINSIC_NAME[body.intrinsic(instruction)]}`;
    }
    const subject = first === NO_VALUE || body.op[instruction] === Op.VaArg ? instruction : first;
    const result =
      body.type[instruction] === body.type[subject] || body.type[instruction] === Type.Void
        ? ''
        : ` giving ${typeText(module, body.type[instruction])}`;
    throw new UnsupportedError(`${name} on ${typeText(module, body.type[subject])}${result}`);
  }
}
