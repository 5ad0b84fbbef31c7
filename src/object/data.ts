/** Turns variables and constants into bytes and relocations. */
import { copyBytes } from '../arena/byte-buffer.js';
import { IntList } from '../arena/int-list.js';
import { ConstantKind } from '../ir/constants.js';
import { InputError, UnsupportedError } from '../ir/errors.js';
import type { ConstantId, SymbolId, TypeId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Linkage, SymbolFlag, SymbolProperty } from '../ir/symbols.js';
import { Type, TypeKind } from '../ir/types.js';
import { ConstantEvaluator, isPlain, type AddressSum } from './constant-evaluator.js';
import type { ObjectFormat } from './format.js';
import { Merge, PieceRole, RelocationTarget, type Fragment } from './fragment.js';
import { isDirectiveVariable } from './module-directives.js';

/** Offsets in a fragment are 32-bit integers. */
const MAX_FRAGMENT_SIZE = 2 ** 31 - 2 ** 24;
const MAX_MERGED_CONSTANT_SIZE = 32;
/** Unless it asks for an alignment, a variable larger than a vector is aligned like one. */
const VECTOR_ALIGNMENT_LOG2 = 4;

export class DataEmitter {
  private readonly evaluator: ConstantEvaluator;
  /** The aggregates being written, each as its constant, its offset in the open piece, and its next member. */
  private readonly pending = new IntList();

  constructor(
    private readonly module: Module,
    private readonly format: ObjectFormat,
  ) {
    this.evaluator = new ConstantEvaluator(module);
  }

  /** Adds the piece for a defined variable, unless it only speaks to the compiler, as `@llvm.used` does. */
  emitVariable(symbol: SymbolId, fragment: Fragment): void {
    try {
      if (!isDirectiveVariable(this.module, symbol)) this.emitPiece(symbol, fragment);
    } catch (error) {
      throw error instanceof InputError ? error.inSymbol(symbol) : error;
    }
  }

  /** Appends a constant to the open piece, padded to the size of its type. */
  writeConstant(constant: ConstantId, fragment: Fragment): void {
    const { constants, layout } = this.module;
    const pending = this.pending;
    const size = layout.size(constants.type(constant));
    if (fragment.bytes.length + size > MAX_FRAGMENT_SIZE) throw new UnsupportedError('2 GiB of initialized data');
    const start = fragment.offset;
    fragment.bytes.repeat(0, size);
    pending.clear();
    this.writeAt(constant, start, fragment);
    while (pending.length > 0) {
      const top = pending.length - 3;
      const aggregate = pending.at(top);
      const index = pending.items[top + 2]++;
      if (index === constants.payloadLength(aggregate)) pending.length = top;
      else {
        const offset = pending.at(top + 1) + layout.memberOffset(constants.type(aggregate), index);
        this.writeAt(constants.payload(aggregate, index), offset, fragment);
      }
    }
  }

  private emitPiece(symbol: SymbolId, fragment: Fragment): void {
    const { symbols, layout } = this.module;
    const type = symbols.valueType[symbol];
    const initializer = symbols.initializer[symbol];
    const size = layout.size(type);
    const alignmentLog2 = this.alignmentLog2(symbol, type, size);
    const mayMerge = symbols.has(symbol, SymbolFlag.Constant) && symbols.has(symbol, SymbolFlag.UnnamedAddress);
    if (!(mayMerge && size <= MAX_MERGED_CONSTANT_SIZE) && this.isAllZeros(initializer)) {
      const isEmptyCommon = size === 0 && symbols.linkage[symbol] === Linkage.Common;
      return fragment.addZeroPiece(symbol, alignmentLog2, isEmptyCommon ? 1 : size);
    }
    fragment.beginPiece(PieceRole.Data, symbol, alignmentLog2);
    this.writeConstant(initializer, fragment);
    if (mayMerge) fragment.setDetail(this.mergeOf(type, alignmentLog2, fragment));
    fragment.endPiece();
  }

  private alignmentLog2(symbol: SymbolId, type: TypeId, size: number): number {
    const { symbols, layout } = this.module;
    const given = symbols.alignmentLog2(symbol);
    if (given < 0) {
      return Math.max(
        layout.preferredAlignmentLog2(type),
        size > 1 << VECTOR_ALIGNMENT_LOG2 ? VECTOR_ALIGNMENT_LOG2 : 0,
      );
    }
    // Programs walk a section of their own as an array, so it must get no padding that they did not ask for.
    return symbols.property(symbol, SymbolProperty.Section) !== 0 ? given : Math.max(given, layout.alignmentLog2(type));
  }

  private isAllZeros(root: ConstantId): boolean {
    const constants = this.module.constants;
    const pending = this.pending;
    pending.clear();
    if (!this.mayBeZeros(root)) return false;
    while (pending.length > 0) {
      const aggregate = pending.pop();
      for (let index = 0; index < constants.payloadLength(aggregate); index++) {
        if (!this.mayBeZeros(constants.payload(aggregate, index))) return false;
      }
    }
    return true;
  }

  /** Leaves an aggregate in `pending`, for its members to decide. */
  private mayBeZeros(constant: ConstantId): boolean {
    const constants = this.module.constants;
    const kind = constants.kind(constant);
    if (kind !== ConstantKind.Aggregate) return kind <= ConstantKind.Float ? constants.isZero(constant) : isBlank(kind);
    this.pending.push(constant);
    return true;
  }

  /** How the open piece can be merged, if it has no relocations. */
  private mergeOf(type: TypeId, alignmentLog2: number, fragment: Fragment): number {
    const types = this.module.types;
    const size = fragment.offset;
    const element = types.kind(type) === TypeKind.Array ? types.element(type) : Type.Void;
    if (element >= Type.I8 && element <= Type.I32) {
      const unit = types.bits(element) >> 3;
      if (isTerminatedString(fragment.bytes.bytes, fragment.pieceStart, size, unit)) return unit | Merge.Strings;
    }
    const isEntry = size >= 4 && size <= MAX_MERGED_CONSTANT_SIZE && (size & (size - 1)) === 0;
    return isEntry && 2 ** alignmentLog2 <= size ? size : 0;
  }

  /** Writes over zeros. A struct or array is left in `pending`. */
  private writeAt(constant: ConstantId, offset: number, fragment: Fragment): void {
    const { constants, types, strings } = this.module;
    const kind = constants.kind(constant);
    const type = constants.type(constant);
    const bytes = fragment.bytes.bytes;
    const position = fragment.pieceStart + offset;
    if (kind <= ConstantKind.Float) {
      const bits = types.bits(type);
      const size = (bits + 7) >> 3;
      for (let index = 0; index < size; index++) {
        bytes[position + index] = constants.payload(constant, index >> 2) >> ((index & 3) * 8);
      }
      if ((bits & 7) !== 0) bytes[position + size - 1] &= (1 << (bits & 7)) - 1;
    } else if (kind === ConstantKind.Data) {
      const string = constants.dataBytes(constant);
      const start = strings.start[string];
      copyBytes(strings.pool, start, start + strings.length[string], bytes, position);
    } else if (kind === ConstantKind.Global && type === Type.Pointer) {
      const relocation = this.format.absoluteRelocations[this.format.wordSize] as number;
      fragment.relocate(offset, relocation, RelocationTarget.Symbol, constants.symbol(constant), 0);
    } else if (isBlank(kind)) return;
    else if (types.isVector(type)) this.writeVector(constant, type, offset, fragment);
    else if (kind === ConstantKind.Aggregate) {
      this.pending.push(constant);
      this.pending.push(offset);
      this.pending.push(0);
    } else if (types.isAggregate(type)) throw new UnsupportedError('a constant expression of aggregate type');
    else this.writeSum(this.evaluator.evaluate(constant), this.module.layout.bits(type), offset, fragment);
  }

  /** Lanes are packed, with no padding between them even where an array would have some. */
  private writeVector(constant: ConstantId, type: TypeId, offset: number, fragment: Fragment): void {
    const { constants, types, layout } = this.module;
    if (types.isScalable(type)) throw new UnsupportedError('a scalable vector as data');
    const laneBits = layout.bits(types.element(type));
    if (laneBits % 8 !== 0) return writeBits(this.evaluator.packedBits(constant), layout.bits(type), offset, fragment);
    const hasMembers = constants.kind(constant) === ConstantKind.Aggregate;
    for (let lane = 0; lane < types.elementCount(type); lane++, offset += laneBits / 8) {
      if (hasMembers) this.writeAt(constants.payload(constant, lane), offset, fragment);
      else this.writeSum(this.evaluator.evaluate(constant, lane), laneBits, offset, fragment);
    }
  }

  private writeSum(sum: AddressSum, bits: number, offset: number, fragment: Fragment): void {
    if (isPlain(sum)) return writeBits(sum.number, bits, offset, fragment);
    const { format, module } = this;
    const { added, subtracted } = sum;
    if (added.length !== 1 || subtracted.length > 1) {
      throw new UnsupportedError('a constant that is neither an address nor the difference of two');
    }
    const isDifference = subtracted.length === 1;
    // An address takes a whole word even where it has fewer bits.
    const size = bits === module.layout.pointerBits() ? format.wordSize : bits / 8;
    let type = (isDifference ? format.relativeRelocations : format.absoluteRelocations)[size];
    if (type === undefined) throw new UnsupportedError(`an address in a constant of ${bits} bits`);
    if (isDifference && bits === 32 && module.constants.kind(added[0]) === ConstantKind.DsoLocalEquivalent) {
      type = format.procedureRelocation;
    }
    fragment.relocateWide(offset, type, this.targetKind(added[0]), this.target(added[0]), sum.number);
    if (isDifference) fragment.subtract(this.targetKind(subtracted[0]), this.target(subtracted[0]));
  }

  private targetKind(address: ConstantId): RelocationTarget {
    const isBlock = this.module.constants.kind(address) === ConstantKind.BlockAddress;
    return isBlock ? RelocationTarget.BlockAddress : RelocationTarget.Symbol;
  }

  private target(address: ConstantId): number {
    return this.targetKind(address) === RelocationTarget.Symbol ? this.module.constants.symbol(address) : address;
  }
}

function isBlank(kind: ConstantKind): boolean {
  return kind >= ConstantKind.Null && kind <= ConstantKind.Poison;
}

/** Whether the last character, of `unit` bytes, is the only one that is zero. */
function isTerminatedString(bytes: Uint8Array, start: number, size: number, unit: number): boolean {
  for (let offset = 0; offset < size; offset += unit) {
    let character = 0;
    for (let index = 0; index < unit; index++) character |= bytes[start + offset + index];
    if (character === 0) return offset + unit === size;
  }
  return false;
}

function writeBits(value: bigint, bits: number, offset: number, fragment: Fragment): void {
  const bytes = fragment.bytes.bytes;
  let position = fragment.pieceStart + offset;
  for (value = BigInt.asUintN(bits, value); value !== 0n; value >>= 8n) bytes[position++] = Number(value & 0xffn);
}
