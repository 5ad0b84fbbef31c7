import { IntList } from '../arena/int-list.js';
import { RecordTable } from '../arena/record-table.js';
import { joinWords } from '../arena/words.js';
import { NO_TYPE, type StringId, type TypeId } from './ids.js';

/** Each kind documents the words that follow it in the type's record. */
export const enum TypeKind {
  Void = 1,
  Label,
  Metadata,
  Token,
  X86Amx,
  /** bits */
  Integer,
  /** bits. Which format it is shows in the id: see `Type`. */
  Float,
  /** address space */
  Pointer,
  /** element, count, is scalable */
  Vector,
  /** element, low and high word of the count */
  Array,
  /** is packed, fields... */
  Struct,
  /** name, is numbered (`%0`). The record's note is the `Struct` that is its body, or none if it is opaque. */
  NamedStruct,
  /** result, is variadic, parameters... */
  Function,
  /** name, number of type parameters, type parameters..., integer parameters... */
  TargetExtension,
}

/** The types that have the same id in every module. */
export const enum Type {
  Void = 1,
  I1,
  I8,
  I16,
  I32,
  I64,
  /** In address space 0. */
  Pointer,
  Float,
  Double,
  Half,
  BFloat,
  X86Fp80,
  Fp128,
  PpcFp128,
  I128,
  Label,
  Metadata,
  Token,
  X86Amx,
}

export const MAX_INTEGER_BITS = 1 << 23;

/** The types of a module. Equal types have equal ids. */
export class Types {
  readonly records = new RecordTable();
  private readonly staging = new IntList();

  constructor() {
    const records = this.records;
    records.internShort(1, TypeKind.Void);
    for (const bits of [1, 8, 16, 32, 64]) this.integer(bits);
    this.pointer(0);
    // The last word tells formats of equal width apart.
    [32, 64, 16, 16, 80, 128, 128].forEach((bits, format) => records.internShort(3, TypeKind.Float, bits, format));
    this.integer(128);
    for (const kind of [TypeKind.Label, TypeKind.Metadata, TypeKind.Token, TypeKind.X86Amx]) {
      records.internShort(1, kind);
    }
  }

  integer(bits: number): TypeId {
    return this.records.internShort(2, TypeKind.Integer, bits);
  }

  pointer(addressSpace: number): TypeId {
    return this.records.internShort(2, TypeKind.Pointer, addressSpace);
  }

  vector(element: TypeId, count: number, isScalable = false): TypeId {
    return this.records.internShort(4, TypeKind.Vector, element, count, +isScalable);
  }

  /** `count` is any safe integer. */
  array(element: TypeId, count: number): TypeId {
    return this.records.internShort(4, TypeKind.Array, element, count | 0, Math.floor(count / 0x100000000));
  }

  struct(fields: ArrayLike<TypeId>, isPacked = false, start = 0, end = fields.length): TypeId {
    this.staging.clear();
    this.staging.push(TypeKind.Struct);
    this.staging.push(+isPacked);
    return this.internStaged(fields, start, end);
  }

  /** The struct of that name. It is opaque until `setBody`. */
  namedStruct(name: StringId, isNumbered = false): TypeId {
    return this.records.internShort(3, TypeKind.NamedStruct, name, +isNumbered);
  }

  setBody(namedStruct: TypeId, struct: TypeId): void {
    this.records.note[namedStruct] = struct;
  }

  function(
    result: TypeId,
    parameters: ArrayLike<TypeId>,
    isVariadic = false,
    start = 0,
    end = parameters.length,
  ): TypeId {
    this.staging.clear();
    this.staging.push(TypeKind.Function);
    this.staging.push(result);
    this.staging.push(+isVariadic);
    return this.internStaged(parameters, start, end);
  }

  targetExtension(name: StringId, types: readonly TypeId[], integers: readonly number[]): TypeId {
    const words = Int32Array.of(TypeKind.TargetExtension, name, types.length, ...types, ...integers);
    return this.records.intern(words, 0, words.length);
  }

  /** `scalar`, or a vector of it if `shape` is a vector. */
  withShapeOf(shape: TypeId, scalar: TypeId): TypeId {
    return this.isVector(shape) ? this.vector(scalar, this.elementCount(shape), this.isScalable(shape)) : scalar;
  }

  kind(type: TypeId): TypeKind {
    return this.records.word(type, 0);
  }

  isInteger(type: TypeId): boolean {
    return this.kind(type) === TypeKind.Integer;
  }

  isFloat(type: TypeId): boolean {
    return type >= Type.Float && type <= Type.PpcFp128;
  }

  isPointer(type: TypeId): boolean {
    return this.kind(type) === TypeKind.Pointer;
  }

  isVector(type: TypeId): boolean {
    return this.kind(type) === TypeKind.Vector;
  }

  /** Named or not. */
  isStruct(type: TypeId): boolean {
    const kind = this.kind(type);
    return kind === TypeKind.Struct || kind === TypeKind.NamedStruct;
  }

  isAggregate(type: TypeId): boolean {
    const kind = this.kind(type);
    return kind >= TypeKind.Array && kind <= TypeKind.NamedStruct;
  }

  /** Of an integer or floating-point type. */
  bits(type: TypeId): number {
    return this.records.word(type, 1);
  }

  addressSpace(pointer: TypeId): number {
    return this.records.word(pointer, 1);
  }

  /** Of a vector or array. */
  element(type: TypeId): TypeId {
    return this.records.word(type, 1);
  }

  /** The element of a vector, or any other type itself. */
  scalar(type: TypeId): TypeId {
    return this.isVector(type) ? this.element(type) : type;
  }

  /** Of a vector or array. */
  elementCount(type: TypeId): number {
    const low = this.records.word(type, 2);
    return this.isVector(type) ? low : joinWords(low, this.records.word(type, 3));
  }

  isScalable(vector: TypeId): boolean {
    return this.records.word(vector, 3) !== 0;
  }

  /** Of a named struct or a target extension type. */
  name(type: TypeId): StringId {
    return this.records.word(type, 1);
  }

  isNumbered(namedStruct: TypeId): boolean {
    return this.records.word(namedStruct, 2) !== 0;
  }

  /** The unnamed struct with the same fields, or `NO_TYPE` for an opaque one. */
  structBody(struct: TypeId): TypeId {
    return this.kind(struct) === TypeKind.NamedStruct ? this.records.note[struct] : struct;
  }

  isPacked(struct: TypeId): boolean {
    const body = this.structBody(struct);
    return body !== NO_TYPE && this.records.word(body, 1) !== 0;
  }

  fieldCount(struct: TypeId): number {
    const body = this.structBody(struct);
    return body === NO_TYPE ? 0 : this.records.length[body] - 2;
  }

  field(struct: TypeId, index: number): TypeId {
    return this.records.word(this.structBody(struct), 2 + index);
  }

  /** Fields of a struct, or elements of an array or vector. */
  memberCount(type: TypeId): number {
    return this.isStruct(type) ? this.fieldCount(type) : this.elementCount(type);
  }

  member(type: TypeId, index: number): TypeId {
    return this.isStruct(type) ? this.field(type, index) : this.element(type);
  }

  result(functionType: TypeId): TypeId {
    return this.records.word(functionType, 1);
  }

  isVariadic(functionType: TypeId): boolean {
    return this.records.word(functionType, 2) !== 0;
  }

  parameterCount(functionType: TypeId): number {
    return this.records.length[functionType] - 3;
  }

  parameter(functionType: TypeId, index: number): TypeId {
    return this.records.word(functionType, 3 + index);
  }

  targetExtensionParameters(type: TypeId): { types: TypeId[]; integers: number[] } {
    const start = this.records.start[type];
    const words = [...this.records.pool.subarray(start + 3, start + this.records.length[type])];
    const typeCount = this.records.word(type, 2);
    return { types: words.slice(0, typeCount), integers: words.slice(typeCount) };
  }

  private internStaged(members: ArrayLike<TypeId>, start: number, end: number): TypeId {
    const staging = this.staging;
    for (let index = start; index < end; index++) staging.push(members[index]);
    return this.records.intern(staging.items, 0, staging.length);
  }
}
