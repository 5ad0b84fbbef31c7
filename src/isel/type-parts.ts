/**
 * How a value of any type is carried in legal ones, its *parts*. They are those that LLVM's calling conventions see,
 * low first, so that a value needs no conversion on its way into a call.
 */
import { withRoom } from '../arena/columns.js';
import { UnsupportedError } from '../ir/errors.js';
import { NO_TYPE, type TypeId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Type, TypeKind } from '../ir/types.js';
import type { Legality } from '../mir/legality.js';

export const enum Form {
  /** Legal and not a vector. Types that hold no data, such as void, count. */
  Scalar = 1,
  /** A legal vector. */
  Vector,
  /** An integer or soft float, in one wider integer or in several of the widest. Spare bits hold anything. */
  Limbs,
  /** A vector widened to one legal vector or split into several. Spare lanes hold anything. */
  Registers,
  /** A vector of `i1` or of odd integers, in the low bits of each lane of a legal vector. The rest hold anything. */
  WideLanes,
  /** A vector carried as the parts of each lane in turn. */
  Lanes,
  Aggregate,
}

export class TypeParts {
  /** 0 until asked for. */
  private forms: Uint8Array = new Uint8Array(256);
  private readonly counts = new Map<TypeId, number>();
  /** For a struct, the index of the first part of each field. */
  private readonly fieldStarts = new Map<TypeId, number[]>();

  // What `locate` found besides the leaf.
  private foundIndex = 0;
  private foundOffset = 0;

  constructor(
    private readonly module: Module,
    private readonly legality: Legality,
  ) {}

  isLegal(type: TypeId): boolean {
    return this.form(type) <= Form.Vector;
  }

  form(type: TypeId): Form {
    return type < this.forms.length && this.forms[type] !== 0 ? this.forms[type] : this.classify(type);
  }

  count(type: TypeId): number {
    if (this.isLegal(type)) return 1;
    return this.counts.get(type) ?? this.measure(type);
  }

  type(type: TypeId, index: number): TypeId {
    const { types, layout } = this.module;
    const { widestInteger, vectorBits } = this.legality;
    switch (this.form(type)) {
      case Form.Limbs:
        return types.integer(Math.min(widestInteger, Math.max(8, 2 ** Math.ceil(Math.log2(types.bits(type))))));
      case Form.Registers:
        return types.vector(types.element(type), vectorBits / layout.bits(types.element(type)));
      case Form.WideLanes:
        return types.vector(types.integer(vectorBits / types.elementCount(type)), types.elementCount(type));
      case Form.Lanes:
        return this.type(types.element(type), 0);
      case Form.Aggregate:
        return this.type(this.locate(type, index), 0);
      default:
        return type;
    }
  }

  /** The scalar or vector member of `type` that a part comes from. */
  leaf(type: TypeId, index: number): TypeId {
    return this.locate(type, index);
  }

  indexInLeaf(type: TypeId, index: number): number {
    this.locate(type, index);
    return this.foundIndex;
  }

  /** Where in memory the `leaf` of a part starts. */
  leafOffset(type: TypeId, index: number): number {
    this.locate(type, index);
    return this.foundOffset;
  }

  /** The index of the first part of a field or element. */
  memberStart(aggregate: TypeId, member: number): number {
    const types = this.module.types;
    return types.isStruct(aggregate) ? this.startsOf(aggregate)[member] : member * this.count(types.element(aggregate));
  }

  /** The field or element that holds a part. */
  memberAt(aggregate: TypeId, index: number): number {
    const types = this.module.types;
    if (!types.isStruct(aggregate)) return Math.floor(index / this.count(types.element(aggregate)));
    // The last field that starts at or before the part, since empty fields start where their successors do.
    const starts = this.startsOf(aggregate);
    let low = 0;
    for (let high = starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= index) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private locate(type: TypeId, index: number): TypeId {
    let offset = 0;
    while (this.form(type) === Form.Aggregate) {
      const member = this.memberAt(type, index);
      index -= this.memberStart(type, member);
      offset += this.module.layout.memberOffset(type, member);
      type = this.module.types.member(type, member);
    }
    this.foundIndex = index;
    this.foundOffset = offset;
    return type;
  }

  private startsOf(struct: TypeId): number[] {
    this.count(struct);
    return this.fieldStarts.get(struct) as number[];
  }

  private classify(type: TypeId): Form {
    const form = type === NO_TYPE ? Form.Scalar : this.formOf(type);
    this.forms = withRoom(this.forms, type + 1);
    this.forms[type] = form;
    return form;
  }

  private formOf(type: TypeId): Form {
    const types = this.module.types;
    switch (types.kind(type)) {
      case TypeKind.Integer: {
        const isNative = type >= Type.I1 && type <= Type.I64 && types.bits(type) <= this.legality.widestInteger;
        return isNative ? Form.Scalar : Form.Limbs;
      }
      case TypeKind.Float:
        return this.legality.holdsFloat(type) ? Form.Scalar : Form.Limbs;
      case TypeKind.Vector:
        return this.vectorForm(type);
      case TypeKind.X86Amx:
        throw new UnsupportedError('the type x86_amx');
      case TypeKind.TargetExtension:
        throw new UnsupportedError('a target extension type');
      default:
        return types.isAggregate(type) ? Form.Aggregate : Form.Scalar;
    }
  }

  private vectorForm(type: TypeId): Form {
    const { types, layout } = this.module;
    if (types.isScalable(type)) throw new UnsupportedError('a scalable vector');
    const { vectorBits } = this.legality;
    const count = types.elementCount(type);
    const element = types.element(type);
    const isPowerOfTwo = (count & (count - 1)) === 0;
    if (this.legality.holdsVector?.(type)) return Form.Vector;
    if (count === 1 || vectorBits === 0) return Form.Lanes;
    const bits = layout.bits(type);
    if (element === Type.I1 || !this.holdsLanes(element)) {
      const fits = types.isInteger(element) && isPowerOfTwo && bits < vectorBits && count * 8 <= vectorBits;
      return fits && this.holdsLanes(types.integer(vectorBits / count)) ? Form.WideLanes : Form.Lanes;
    }
    if (bits === vectorBits) return Form.Vector;
    if (isPowerOfTwo) return Form.Registers;
    // LLVM widens integers only if the next power of two fills a register.
    const narrowest = this.legality.passesHalfVectors ? vectorBits / 2 : vectorBits;
    return bits < vectorBits && (bits * 2 > narrowest || types.isFloat(element)) ? Form.Registers : Form.Lanes;
  }

  private holdsLanes(element: TypeId): boolean {
    return this.isLegal(element) && this.legality.holdsVectorOf(element);
  }

  /** Counts members before the aggregates that hold them, with a stack of its own as nesting has no bound. */
  private measure(root: TypeId): number {
    const types = this.module.types;
    // This refuses a struct that contains itself.
    this.module.layout.size(root);
    const pending = [root];
    while (pending.length > 0) {
      const depth = pending.length;
      const type = pending[depth - 1];
      if (types.isAggregate(type) && !this.counts.has(type)) {
        for (let index = types.isStruct(type) ? types.fieldCount(type) : 1; index > 0; index--) {
          const member = types.member(type, index - 1);
          if (types.isAggregate(member) && !this.counts.has(member)) pending.push(member);
        }
      }
      if (pending.length > depth) continue;
      pending.pop();
      if (!this.counts.has(type)) this.counts.set(type, this.countFromMembers(type));
    }
    return this.count(root);
  }

  private countFromMembers(type: TypeId): number {
    const { types, layout } = this.module;
    const form = this.form(type);
    if (form === Form.Limbs) return Math.ceil(types.bits(type) / this.legality.widestInteger);
    if (form === Form.Registers) return Math.ceil(layout.bits(type) / this.legality.vectorBits);
    if (form === Form.WideLanes) return 1;
    if (!types.isStruct(type)) return types.elementCount(type) * this.count(types.element(type));
    const starts = [];
    let count = 0;
    for (let index = 0; index < types.fieldCount(type); index++) {
      starts.push(count);
      count += this.count(types.field(type, index));
    }
    this.fieldStarts.set(type, starts);
    return count;
  }
}
