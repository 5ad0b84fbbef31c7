import { withRoom } from '../../arena/columns.js';
import { NO_TYPE, type TypeId } from '../ids.js';
import type { Module } from '../module.js';
import { typeText } from '../type-text.js';
import { Type, TypeKind, type Types } from '../types.js';
import { fail } from './faults.js';

export const enum Fact {
  Integer = 1 << 0,
  IntegerVector = 1 << 1,
  Float = 1 << 2,
  FloatVector = 1 << 3,
  Pointer = 1 << 4,
  PointerVector = 1 << 5,
  Vector = 1 << 6,
  Aggregate = 1 << 7,
  Sized = 1 << 8,
  /** Instructions can pass it around: it is not void, a label, metadata, a token or a function. */
  Data = 1 << 9,
  /** It is or holds a scalable vector. */
  Scalable = 1 << 10,
  Valid = 1 << 11,

  Integers = Integer | IntegerVector,
  Floats = Float | FloatVector,
  Pointers = Pointer | PointerVector,
  Scalar = Integer | Float | Pointer,
}

const DESCRIPTIONS = new Map<number, string>([
  [Fact.Integer, 'be an integer'],
  [Fact.Integers, 'be an integer or a vector of integers'],
  [Fact.Floats, 'be a floating-point number or a vector of them'],
  [Fact.Pointer, 'be a pointer'],
  [Fact.Pointers, 'be a pointer or a vector of pointers'],
  [Fact.Integer | Fact.Pointer, 'be an integer or a pointer'],
  [Fact.Integers | Fact.Pointers, 'be an integer, a pointer or a vector of them'],
  [Fact.Scalar, 'be an integer, a floating-point number or a pointer'],
  [Fact.Scalar | Fact.Vector, 'be an integer, a floating-point number, a pointer or a vector'],
  [Fact.Vector, 'be a vector'],
  [Fact.Aggregate, 'be a struct or an array'],
  [Fact.Sized, 'have a type with a size'],
  [Fact.Data, 'have a type that holds data'],
]);

const STORABLE = Fact.Sized | Fact.Data;

/** Answers questions about a type with one load, and checks that the type is valid when it is first asked about. */
export class TypeFacts {
  readonly types: Types;
  private known: Uint16Array = new Uint16Array(256);

  constructor(readonly module: Module) {
    this.types = module.types;
  }

  of(type: TypeId): number {
    const facts = type < this.known.length ? this.known[type] : 0;
    return facts !== 0 ? facts : this.learn(type);
  }

  /** Whether the type has any of these facts. */
  has(type: TypeId, facts: Fact): boolean {
    return (this.of(type) & facts) !== 0;
  }

  /** `subject` completes a message, as in "the address of a load". */
  require(type: TypeId, facts: Fact, subject: string): void {
    if ((this.of(type) & facts) === 0) this.refuse(type, facts, subject);
  }

  requireType(type: TypeId, expected: TypeId, subject: string): void {
    if (type !== expected) this.refuseType(type, expected, subject);
  }

  refuse(type: TypeId, facts: Fact, subject: string): never {
    fail(`${subject} must ${DESCRIPTIONS.get(facts)}, not ${this.text(type)}`);
  }

  refuseType(type: TypeId, expected: TypeId, subject: string): never {
    fail(`${subject} must have type ${this.text(expected)}, not ${this.text(type)}`);
  }

  /** Whether both are scalars, or vectors of the same length. */
  haveSameShape(first: TypeId, second: TypeId): boolean {
    const types = this.types;
    if (!this.has(first, Fact.Vector)) return !this.has(second, Fact.Vector);
    return (
      types.isVector(second) &&
      types.elementCount(first) === types.elementCount(second) &&
      types.isScalable(first) === types.isScalable(second)
    );
  }

  /** Whether it is a floating-point type, or a vector, array or uniform struct of one. */
  isMadeOfFloats(type: TypeId): boolean {
    const types = this.types;
    if (types.kind(type) === TypeKind.Struct && types.fieldCount(type) > 0) {
      for (let index = types.fieldCount(type) - 1; index > 0; index--) {
        if (types.field(type, index) !== types.field(type, 0)) return false;
      }
      type = types.field(type, 0);
    }
    while (types.kind(type) === TypeKind.Array) type = types.element(type);
    return this.has(type, Fact.Floats);
  }

  /** Whether a function type passes a token or metadata. */
  isOnlyForIntrinsics(functionType: TypeId): boolean {
    for (let index = this.partCount(functionType) - 1; index >= 0; index--) {
      const part = this.part(functionType, index);
      if (part === Type.Token || part === Type.Metadata) return true;
    }
    return false;
  }

  text(type: TypeId): string {
    return `'${typeText(this.module, type)}'`;
  }

  /** Learns members before the types that hold them, with a stack of its own as nesting has no bound. */
  private learn(root: TypeId): number {
    if (root === NO_TYPE) fail('a value has no type');
    const known = (this.known = withRoom(this.known, this.types.records.count));
    let knownParts = 0;
    while (knownParts < this.partCount(root) && known[this.part(root, knownParts)] !== 0) knownParts++;
    if (knownParts === this.partCount(root)) return (known[root] = this.derive(root) | Fact.Valid);
    const pending = [root];
    const entered = new Set<TypeId>();
    while (pending.length > 0) {
      const type = pending[pending.length - 1];
      if (known[type] !== 0) pending.pop();
      else if (entered.has(type)) known[type] = this.derive(type) | Fact.Valid;
      else {
        entered.add(type);
        for (let index = this.partCount(type) - 1; index >= 0; index--) {
          const part = this.part(type, index);
          if (known[part] !== 0) continue;
          if (entered.has(part)) fail(`the type ${this.text(part)} contains itself`);
          pending.push(part);
        }
      }
    }
    return known[root];
  }

  private partCount(type: TypeId): number {
    const types = this.types;
    const kind = types.kind(type);
    if (kind === TypeKind.Function) return types.parameterCount(type) + 1;
    if (kind === TypeKind.Vector || kind === TypeKind.Array) return 1;
    return types.isStruct(type) ? types.fieldCount(type) : 0;
  }

  private part(type: TypeId, index: number): TypeId {
    const types = this.types;
    if (types.kind(type) !== TypeKind.Function) return types.member(type, index);
    return index === 0 ? types.result(type) : types.parameter(type, index - 1);
  }

  private derive(type: TypeId): number {
    switch (this.types.kind(type)) {
      case TypeKind.Integer:
        return Fact.Integer | STORABLE;
      case TypeKind.Float:
        return Fact.Float | STORABLE;
      case TypeKind.Pointer:
        return Fact.Pointer | STORABLE;
      case TypeKind.X86Amx:
      case TypeKind.TargetExtension:
        return STORABLE;
      case TypeKind.Vector:
        return this.deriveVector(type);
      case TypeKind.Array:
      case TypeKind.Struct:
      case TypeKind.NamedStruct:
        return this.deriveAggregate(type);
      case TypeKind.Function:
        this.checkFunctionType(type);
        return 0;
      default:
        return 0;
    }
  }

  private deriveVector(type: TypeId): number {
    const types = this.types;
    const element = types.element(type);
    if (types.kind(element) !== TypeKind.TargetExtension) this.require(element, Fact.Scalar, 'the element of a vector');
    if (types.elementCount(type) === 0) fail('a vector must have at least one element');
    // The fact of each kind of vector is the bit after that of its element.
    const lanes = (this.known[element] & Fact.Scalar) << 1;
    return lanes | Fact.Vector | STORABLE | (types.isScalable(type) ? Fact.Scalable : 0);
  }

  private deriveAggregate(type: TypeId): number {
    let sized = this.types.structBody(type) === NO_TYPE ? 0 : Fact.Sized;
    let scalable = 0;
    for (let index = this.partCount(type) - 1; index >= 0; index--) {
      const member = this.part(type, index);
      this.require(member, Fact.Data, 'a member of a struct or array');
      sized &= this.known[member];
      scalable |= this.known[member] & Fact.Scalable;
    }
    return Fact.Aggregate | Fact.Data | sized | scalable;
  }

  private checkFunctionType(type: TypeId): void {
    for (let index = this.partCount(type) - 1; index >= 0; index--) {
      const part = this.part(type, index);
      const kind = this.types.kind(part);
      const misplaced = index === 0 ? TypeKind.Metadata : TypeKind.Void;
      if (kind === TypeKind.Function || kind === TypeKind.Label || kind === misplaced) {
        fail(`a function cannot ${index === 0 ? 'return' : 'take'} ${this.text(part)}`);
      }
    }
  }
}
