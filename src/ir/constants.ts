import { IntList } from '../arena/int-list.js';
import { RecordTable } from '../arena/record-table.js';
import type { StringTable } from '../arena/string-table.js';
import { joinWords } from '../arena/words.js';
import { UnsupportedError } from './errors.js';
import type { ConstantId, StringId, SymbolId, TypeId } from './ids.js';
import type { Op } from './opcodes.js';
import { Type, TypeKind, type Types } from './types.js';

/** A constant's record is its kind, its type, and then the payload that each kind documents. */
export const enum ConstantKind {
  /** Words, lowest first, sign-extended: two up to 64 bits, else as many as the width needs. */
  Integer = 1,
  /** The bits as words, lowest first: two up to 64 bits, else four. */
  Float,
  /** All zeros, of any type but an integer or floating-point one. */
  Null,
  Undef,
  Poison,
  /** symbol */
  Global,
  /** members... of a struct, array or fixed vector that no other kind describes */
  Aggregate,
  /** A string of little-endian elements: an array, not all zero, of plain numbers of 8, 16, 32 or 64 bits. */
  Data,
  /** element, of a scalable vector */
  Splat,
  /** opcode, flags, detail, `inrange` start and end (constants, or none), operands... */
  Expression,
  /** function, the `addressKey` of one of its blocks */
  BlockAddress,
  /** symbol */
  DsoLocalEquivalent,
  /** symbol */
  NoCfi,
  /** operands... as written */
  PointerAuthentication,
  /** text, constraints, `AssemblyFlag`s */
  InlineAssembly,
}

export const enum AssemblyFlag {
  SideEffects = 1,
  AlignStack = 2,
  IntelDialect = 4,
  MayUnwind = 8,
}

const enum ExpressionWord {
  Op,
  Flags,
  Detail,
  RangeStart,
  RangeEnd,
  Operands,
}

const HEADER = 2;
/** A few bytes of input can ask for a splat of any length. */
const MAX_SPLAT_LANES = 1 << 20;

/** The constants of a module. Each has one canonical form, so equal constants have equal ids. */
export class Constants {
  readonly records = new RecordTable();
  private readonly staging = new IntList();

  constructor(
    private readonly types: Types,
    private readonly strings: StringTable,
  ) {}

  /** Of at most 64 bits. Bits beyond the type's width are ignored. */
  integer(type: TypeId, low: number, high = low >> 31): ConstantId {
    const bits = this.types.bits(type);
    if (bits <= 32) {
      low = signExtendWord(low, bits);
      high = low >> 31;
    } else high = signExtendWord(high, bits - 32);
    return this.records.internShort(4, ConstantKind.Integer, type, low, high);
  }

  /** Of any width. `value` wraps to it. */
  bigInteger(type: TypeId, value: bigint): ConstantId {
    const bits = this.types.bits(type);
    return this.fromWords(ConstantKind.Integer, type, BigInt.asIntN(bits, value), Math.max(2, (bits + 31) >> 5));
  }

  /** From the bits of a format of at most 64 bits. */
  float(type: TypeId, low: number, high: number): ConstantId {
    return this.records.internShort(4, ConstantKind.Float, type, low, high);
  }

  /** From the bits of any format. */
  bigFloat(type: TypeId, bits: bigint): ConstantId {
    return this.fromWords(ConstantKind.Float, type, bits, this.types.bits(type) > 64 ? 4 : 2);
  }

  /** All zeros, of any type. */
  zero(type: TypeId): ConstantId {
    if (this.types.isInteger(type))
      return this.types.bits(type) > 64 ? this.bigInteger(type, 0n) : this.integer(type, 0);
    if (this.types.isFloat(type)) return this.bigFloat(type, 0n);
    return this.records.internShort(2, ConstantKind.Null, type);
  }

  undef(type: TypeId): ConstantId {
    return this.records.internShort(2, ConstantKind.Undef, type);
  }

  poison(type: TypeId): ConstantId {
    return this.records.internShort(2, ConstantKind.Poison, type);
  }

  global(type: TypeId, symbol: SymbolId): ConstantId {
    return this.records.internShort(3, ConstantKind.Global, type, symbol);
  }

  /** A struct, array or fixed vector with these members. */
  aggregate(type: TypeId, members: ArrayLike<ConstantId>, start = 0, end = members.length): ConstantId {
    let allZero = true;
    let allUndef = true;
    let allPoison = true;
    let allNumbers = true;
    for (let index = start; index < end; index++) {
      const kind = this.kind(members[index]);
      allZero &&= this.isZero(members[index]);
      allUndef &&= kind === ConstantKind.Undef;
      allPoison &&= kind === ConstantKind.Poison;
      allNumbers &&= kind <= ConstantKind.Float;
    }
    if (allZero) return this.zero(type);
    if (allUndef) return this.undef(type);
    if (allPoison) return this.poison(type);
    if (allNumbers && this.dataElementSize(type) !== 0) return this.packData(type, members, start, end);
    return this.make(ConstantKind.Aggregate, type, members, start, end);
  }

  /** An array for which `dataElementSize` is not 0, from the bytes of its elements. */
  data(type: TypeId, bytes: Uint8Array, start: number, end: number): ConstantId {
    let index = start;
    while (index < end && bytes[index] === 0) index++;
    if (index === end) return this.zero(type);
    return this.records.internShort(3, ConstantKind.Data, type, this.strings.intern(bytes, start, end));
  }

  /** A vector, fixed or scalable, with `element` in every lane. */
  splat(type: TypeId, element: ConstantId): ConstantId {
    if (this.isZero(element)) return this.zero(type);
    if (this.types.isScalable(type)) return this.records.internShort(3, ConstantKind.Splat, type, element);
    const count = this.types.elementCount(type);
    if (count > MAX_SPLAT_LANES) throw new UnsupportedError('a splat of more than 1,048,576 lanes');
    return this.aggregate(type, new Int32Array(count).fill(element));
  }

  /** `flags` and `detail` are those of the instruction with the same opcode. Nothing is folded. */
  expression(
    op: Op,
    type: TypeId,
    flags: number,
    detail: number,
    operands: readonly ConstantId[],
    rangeStart: ConstantId = 0,
    rangeEnd: ConstantId = 0,
  ): ConstantId {
    return this.make(ConstantKind.Expression, type, [op, flags, detail, rangeStart, rangeEnd, ...operands]);
  }

  /** Any kind, from its payload, which must be canonical. */
  make(kind: ConstantKind, type: TypeId, payload: ArrayLike<number>, start = 0, end = payload.length): ConstantId {
    const staging = this.staging;
    staging.clear();
    staging.push(kind);
    staging.push(type);
    for (let index = start; index < end; index++) staging.push(payload[index]);
    return this.records.intern(staging.items, 0, staging.length);
  }

  kind(constant: ConstantId): ConstantKind {
    return this.records.word(constant, 0);
  }

  type(constant: ConstantId): TypeId {
    return this.records.word(constant, 1);
  }

  payloadLength(constant: ConstantId): number {
    return this.records.length[constant] - HEADER;
  }

  payload(constant: ConstantId, index: number): number {
    return this.records.word(constant, HEADER + index);
  }

  isZero(constant: ConstantId): boolean {
    const kind = this.kind(constant);
    if (kind > ConstantKind.Float) return kind === ConstantKind.Null;
    for (let index = this.payloadLength(constant) - 1; index >= 0; index--) {
      if (this.payload(constant, index) !== 0) return false;
    }
    return true;
  }

  /** The signed value of an integer, exact if it is a safe one. */
  numberValue(constant: ConstantId): number {
    if (this.payloadLength(constant) > 2) return Number(this.bigValue(constant));
    return joinWords(this.payload(constant, 0), this.payload(constant, 1));
  }

  /** The signed value of an integer, or the bits of a floating-point number. */
  bigValue(constant: ConstantId): bigint {
    let value = 0n;
    for (let index = this.payloadLength(constant) - 1; index >= 0; index--) {
      value = (value << 32n) | BigInt(this.payload(constant, index) >>> 0);
    }
    if (this.kind(constant) === ConstantKind.Float) return value;
    return BigInt.asIntN(this.types.bits(this.type(constant)), value);
  }

  /** Of a `Global`, `BlockAddress`, `DsoLocalEquivalent` or `NoCfi`. */
  symbol(constant: ConstantId): SymbolId {
    return this.payload(constant, 0);
  }

  blockAddressKey(constant: ConstantId): StringId {
    return this.payload(constant, 1);
  }

  dataBytes(constant: ConstantId): StringId {
    return this.payload(constant, 0);
  }

  /** One member of a struct, array or vector in any of its forms, or none if the constant is an expression. */
  member(constant: ConstantId, index: number): ConstantId {
    const type = this.types.member(this.type(constant), index);
    switch (this.kind(constant)) {
      case ConstantKind.Aggregate:
        return this.payload(constant, index);
      case ConstantKind.Splat:
        return this.payload(constant, 0);
      case ConstantKind.Data:
        return this.dataElement(constant, type, index);
      case ConstantKind.Null:
        return this.zero(type);
      case ConstantKind.Undef:
        return this.undef(type);
      case ConstantKind.Poison:
        return this.poison(type);
      default:
        return 0;
    }
  }

  expressionOp(constant: ConstantId): Op {
    return this.payload(constant, ExpressionWord.Op);
  }

  expressionFlags(constant: ConstantId): number {
    return this.payload(constant, ExpressionWord.Flags);
  }

  expressionDetail(constant: ConstantId): number {
    return this.payload(constant, ExpressionWord.Detail);
  }

  expressionRangeStart(constant: ConstantId): ConstantId {
    return this.payload(constant, ExpressionWord.RangeStart);
  }

  expressionRangeEnd(constant: ConstantId): ConstantId {
    return this.payload(constant, ExpressionWord.RangeEnd);
  }

  expressionOperandCount(constant: ConstantId): number {
    return this.payloadLength(constant) - ExpressionWord.Operands;
  }

  expressionOperand(constant: ConstantId, index: number): ConstantId {
    return this.payload(constant, ExpressionWord.Operands + index);
  }

  assemblyText(constant: ConstantId): StringId {
    return this.payload(constant, 0);
  }

  assemblyConstraints(constant: ConstantId): StringId {
    return this.payload(constant, 1);
  }

  assemblyFlags(constant: ConstantId): number {
    return this.payload(constant, 2);
  }

  /** Bytes an element, if constants of this type are kept as `Data`; else 0. */
  dataElementSize(type: TypeId): number {
    if (this.types.kind(type) !== TypeKind.Array) return 0;
    const element = this.types.element(type);
    return element >= Type.I8 && element <= Type.BFloat && element !== Type.Pointer ? this.types.bits(element) >> 3 : 0;
  }

  private packData(type: TypeId, members: ArrayLike<ConstantId>, start: number, end: number): ConstantId {
    const size = this.dataElementSize(type);
    const bytes = new Uint8Array((end - start) * size);
    let offset = 0;
    for (let index = start; index < end; index++) {
      for (let byte = 0; byte < size; byte++) bytes[offset++] = this.payload(members[index], byte >> 2) >> (byte * 8);
    }
    return this.data(type, bytes, 0, bytes.length);
  }

  private dataElement(constant: ConstantId, type: TypeId, index: number): ConstantId {
    const size = this.types.bits(type) >> 3;
    const start = this.strings.start[this.dataBytes(constant)] + index * size;
    let low = 0;
    let high = 0;
    for (let byte = 0; byte < size; byte++) {
      const shifted = this.strings.pool[start + byte] << (byte * 8);
      if (byte < 4) low |= shifted;
      else high |= shifted;
    }
    return this.types.isFloat(type) ? this.float(type, low, high) : this.integer(type, low, high);
  }

  private fromWords(kind: ConstantKind, type: TypeId, value: bigint, count: number): ConstantId {
    const words = new Int32Array(count);
    for (let index = 0; index < count; index++, value >>= 32n) words[index] = Number(BigInt.asIntN(32, value));
    return this.make(kind, type, words);
  }
}

/** Extends the low `bits` of a word, 1 to 32 of them. */
export function signExtendWord(word: number, bits: number): number {
  return (word << (32 - bits)) >> (32 - bits);
}
