import { withRoom } from '../arena/columns.js';
import { unboxed } from '../arena/words.js';
import { InputError } from './errors.js';
import { NO_TYPE, type TypeId } from './ids.js';
import { TypeKind, type Types } from './types.js';

/** Alignments are logarithms of bytes. */
interface Alignments {
  required: number;
  preferred: number;
}

interface PointerLayout extends Alignments {
  bits: number;
  indexBits: number;
}

/** What the Language Reference assumes where a layout says nothing. */
const DEFAULTS = 'p:64:64-i1:8-i8:8-i16:16-i32:32-i64:32:64-f16:16-f32:32-f64:64-f128:128-v64:64-v128:128-a:0:64';

/** The sizes and alignments of types, under one `target datalayout`. Results are cached by type. */
export class DataLayout {
  isBigEndian = false;
  allocaAddressSpace = 0;
  programAddressSpace = 0;
  globalsAddressSpace = 0;
  private readonly integers = new Map<number, Alignments>();
  private readonly floats = new Map<number, Alignments>();
  private readonly vectors = new Map<number, Alignments>();
  private readonly pointers = new Map<number, PointerLayout>();
  private aggregate: Alignments = { required: 0, preferred: 0 };

  /** The logarithm of the alignment plus one; 0 until the type has been measured. */
  private alignments: Uint8Array = new Uint8Array(64);
  private sizes = new Float64Array(64);
  /** For a struct, where its fields start in `fieldOffsets`. */
  private firstField: Int32Array = new Int32Array(64);
  private readonly fieldOffsets: number[] = [];

  constructor(
    private readonly types: Types,
    text: string,
  ) {
    for (const item of DEFAULTS.split('-')) this.parseItem(item);
    if (text !== '') for (const item of text.split('-')) this.parseItem(item);
  }

  pointerBits(addressSpace = 0): number {
    return this.pointerLayout(addressSpace).bits;
  }

  /** The width in which `getelementptr` computes. */
  indexBits(addressSpace = 0): number {
    return this.pointerLayout(addressSpace).indexBits;
  }

  /** The width of C's `size_t`: the least power of two that holds an index. */
  lengthBits(): number {
    return 1 << (32 - Math.clz32(this.indexBits() - 1));
  }

  /** The distance in bytes between two elements of an array. For a scalable type, its least value. */
  size(type: TypeId): number {
    if (type >= this.alignments.length || this.alignments[type] === 0) this.measure(type);
    return unboxed(this.sizes[type]);
  }

  alignmentLog2(type: TypeId): number {
    if (type >= this.alignments.length || this.alignments[type] === 0) this.measure(type);
    return this.alignments[type] - 1;
  }

  /** What a variable or `alloca` gets when it asks for no alignment. */
  preferredAlignmentLog2(type: TypeId): number {
    const types = this.types;
    while (types.kind(type) === TypeKind.Array) type = types.element(type);
    if (!types.isStruct(type)) return this.leafAlignments(type).preferred;
    return Math.max(this.alignmentLog2(type), this.aggregate.preferred);
  }

  /** The bytes that a store may change. A pointer that ends within a byte is stored zero-extended to its full size. */
  storeSize(type: TypeId): number {
    if (this.types.isAggregate(type)) return this.size(type);
    const bits = this.bits(type);
    return bits % 8 !== 0 && this.types.isPointer(type) ? this.size(type) : Math.ceil(bits / 8);
  }

  /** The bits in a value, without padding after it. */
  bits(type: TypeId): number {
    const types = this.types;
    switch (types.kind(type)) {
      case TypeKind.Integer:
      case TypeKind.Float:
        return types.bits(type);
      case TypeKind.Pointer:
        return this.pointerBits(types.addressSpace(type));
      case TypeKind.Vector:
        return this.bits(types.element(type)) * types.elementCount(type);
      case TypeKind.X86Amx:
        return 8192;
      case TypeKind.TargetExtension:
        return this.pointerBits();
      default:
        if (types.isAggregate(type)) return this.size(type) * 8;
        throw new InputError('a type without a size is used where one is needed');
    }
  }

  fieldOffset(struct: TypeId, index: number): number {
    this.size(struct);
    return unboxed(this.fieldOffsets[this.firstField[struct] + index]);
  }

  /** Of a field of a struct or an element of an array. */
  memberOffset(aggregate: TypeId, index: number): number {
    const types = this.types;
    return types.isStruct(aggregate) ? this.fieldOffset(aggregate, index) : index * this.size(types.element(aggregate));
  }

  /** Measures members before the aggregates that hold them, with a stack of its own as nesting has no bound. */
  private measure(root: TypeId): void {
    const types = this.types;
    this.makeRoom(types.records.count);
    const pending = [root];
    const entered = new Set<TypeId>();
    while (pending.length > 0) {
      const type = pending[pending.length - 1];
      if (this.alignments[type] === 0 && types.isAggregate(type) && !entered.has(type)) {
        entered.add(type);
        const memberCount = types.isStruct(type) ? types.fieldCount(type) : 1;
        for (let index = 0; index < memberCount; index++) {
          const member = types.member(type, index);
          if (this.alignments[member] !== 0) continue;
          if (entered.has(member)) throw new InputError('a struct type contains itself');
          pending.push(member);
        }
      } else {
        if (this.alignments[type] === 0) this.measureFromMembers(type);
        pending.pop();
      }
    }
  }

  private measureFromMembers(type: TypeId): void {
    const types = this.types;
    let alignment = 0;
    let size = 0;
    if (types.isStruct(type)) {
      if (types.structBody(type) === NO_TYPE) throw new InputError('an opaque type is used where a size is needed');
      this.firstField[type] = this.fieldOffsets.length;
      for (let index = 0; index < types.fieldCount(type); index++) {
        const field = types.field(type, index);
        const fieldAlignment = types.isPacked(type) ? 0 : this.alignments[field] - 1;
        size = alignUp(size, 2 ** fieldAlignment);
        this.fieldOffsets.push(size);
        size += this.sizes[field];
        alignment = Math.max(alignment, fieldAlignment);
      }
      if (!types.isPacked(type)) alignment = Math.max(alignment, this.aggregate.required);
    } else if (types.kind(type) === TypeKind.Array) {
      alignment = this.alignments[types.element(type)] - 1;
      size = this.sizes[types.element(type)] * types.elementCount(type);
    } else {
      alignment = this.leafAlignments(type).required;
      size = Math.ceil(this.bits(type) / 8);
    }
    this.sizes[type] = alignUp(size, 2 ** alignment);
    this.alignments[type] = alignment + 1;
  }

  private leafAlignments(type: TypeId): Alignments {
    const types = this.types;
    const bits = this.bits(type);
    const kind = types.kind(type);
    if (kind === TypeKind.Pointer) return this.pointerLayout(types.addressSpace(type));
    if (kind === TypeKind.Integer) {
      // The next wider integer that the layout lists, or else the widest.
      const widths = [...this.integers.keys()].sort((left, right) => left - right);
      return this.integers.get(widths.find((width) => width >= bits) ?? widths[widths.length - 1]) as Alignments;
    }
    const natural = Math.max(0, Math.ceil(Math.log2(Math.ceil(bits / 8))));
    return (
      (kind === TypeKind.Float ? this.floats : this.vectors).get(bits) ?? { required: natural, preferred: natural }
    );
  }

  private pointerLayout(addressSpace: number): PointerLayout {
    return this.pointers.get(addressSpace) ?? (this.pointers.get(0) as PointerLayout);
  }

  private makeRoom(count: number): void {
    if (count <= this.alignments.length) return;
    this.alignments = withRoom(this.alignments, count);
    this.firstField = withRoom(this.firstField, this.alignments.length);
    const sizes = new Float64Array(this.alignments.length);
    sizes.set(this.sizes);
    this.sizes = sizes;
  }

  private parseItem(item: string): void {
    // Mangling, native widths, stack and function alignment and non-integral pointers do not affect sizes.
    if (/^(?:m:[a-z]|ni?[\d:]+|S\d+|F[in]\d+|s[\d:]*)$/.test(item)) return;
    const match = /^([eEifvaAPG]|p[ue]*)(\d*)(?:\(\w+\))?((?::\d+)*)$/.exec(item);
    const refuse = (): never => {
      throw new InputError(`'${item}' is not valid in a data layout`);
    };
    if (match === null) return refuse();
    const letter = match[1][0];
    const subject = Number(match[2]);
    const numbers = match[3].split(':').slice(1).map(Number);
    const log2 = (bits: number | undefined): number => {
      if (bits === undefined || bits % 8 !== 0 || bits > 0xffff || (bits & (bits - 1)) !== 0) return refuse();
      return bits === 0 ? 0 : Math.log2(bits / 8);
    };
    const alignments = (first: number): Alignments => ({
      required: log2(numbers[first]),
      preferred: log2(numbers[first + 1] ?? numbers[first]),
    });
    if (letter === 'e' || letter === 'E') this.isBigEndian = letter === 'E';
    else if (letter === 'A') this.allocaAddressSpace = subject;
    else if (letter === 'P') this.programAddressSpace = subject;
    else if (letter === 'G') this.globalsAddressSpace = subject;
    else if (letter === 'a') this.aggregate = alignments(0);
    else if (letter === 'p') {
      if (!(numbers[0] > 0)) refuse();
      this.pointers.set(subject, { ...alignments(1), bits: numbers[0], indexBits: numbers[3] ?? numbers[0] });
    } else (letter === 'i' ? this.integers : letter === 'f' ? this.floats : this.vectors).set(subject, alignments(0));
  }
}

/** For any safe integer. */
export function alignUp(offset: number, alignment: number): number {
  return unboxed(Math.ceil(offset / alignment) * alignment);
}
