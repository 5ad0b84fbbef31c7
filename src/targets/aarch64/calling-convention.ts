/** Where AAPCS64 puts the parts of arguments and results. Front ends have already turned C structs into arrays. */
import { Attribute } from '../../ir/attribute-kinds.js';
import { alignUp } from '../../ir/data-layout.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { AttributeSetId, TypeId } from '../../ir/ids.js';
import { CallingConvention } from '../../ir/signatures.js';
import { Type, TypeKind } from '../../ir/types.js';
import { conventionName, refuseUnsupportedAttributes, UNSUPPORTED_ATTRIBUTES } from '../../isel/calls.js';
import { Form } from '../../isel/type-parts.js';
import { CommonLayout } from '../common/call-layout.js';
import { Bank, Reg } from './machine.js';

/** Of each bank, for results too. */
export const ARGUMENT_REGISTERS = 8;

const SPECIAL =
  UNSUPPORTED_ATTRIBUTES | (1 << Attribute.ByValue) | (1 << Attribute.Nest) | (1 << Attribute.StructReturn);

export class CallLayout extends CommonLayout {
  /** By bank: the registers taken. */
  readonly taken = new Int32Array(Bank.Vector + 1);

  /** Refuses the conventions whose arguments do not travel as in C. One that keeps more registers may only be called. */
  override choose(convention: CallingConvention, _: boolean, isDefinition: boolean): void {
    if (
      convention === CallingConvention.C ||
      convention === CallingConvention.Fast ||
      convention === CallingConvention.Cold
    )
      return;
    if (
      !isDefinition &&
      (convention === CallingConvention.PreserveMost || convention === CallingConvention.PreserveAll)
    )
      return;
    throw new UnsupportedError(`the calling convention '${conventionName(convention)}'`);
  }

  override begin(result: TypeId): void {
    this.results.clear();
    this.clearArguments();
    this.returnsInMemory = false;
    if (result === Type.Void) return;
    // A result goes where it would as the only argument.
    this.addArgument(result, 0);
    this.returnsInMemory = this.stackSize > 0;
    for (let index = 0; index < this.arguments.length && !this.returnsInMemory; index++)
      this.results.push(this.arguments.at(index));
    this.clearArguments();
  }

  override addArgument(type: TypeId, attributes: AttributeSetId): void {
    if ((this.module.attributes.mask(attributes) & SPECIAL) !== 0) this.placeSpecial(attributes);
    else if (type <= Type.Pointer) this.place(Bank.General, 8);
    else if (this.isBlock(type)) this.placeBlock(type, attributes);
    else for (let index = 0; index < this.parts.count(type); index++) this.placePart(type, index);
  }

  /** A short vector takes only half its register. */
  override storedType(type: TypeId, index: number): TypeId {
    const part = this.parts.type(type, index);
    const leaf = this.parts.leaf(type, index);
    const { types, layout } = this.module;
    if (!types.isVector(leaf)) return part;
    const laneBits = this.laneBits(leaf);
    if (laneBits !== 0) return laneBits * types.elementCount(leaf) <= 64 ? Type.Double : part;
    return types.isVector(part) && layout.bits(leaf) <= 64 ? Type.Double : part;
  }

  /**
   * How wide the lanes of an integer vector are in a call, or 0 if it travels as it is held. They are widened to fill at
   * least half a vector register, and a single lane goes there too, though it is held in a general one.
   */
  laneBits(leaf: TypeId): number {
    const { types, layout } = this.module;
    if (!types.isVector(leaf)) return 0;
    const count = types.elementCount(leaf);
    const element = types.element(leaf);
    if (count === 1) return element >= Type.I8 && element <= Type.Pointer ? 64 : 0;
    const form = this.parts.form(leaf);
    const isTiny = form === Form.Registers && element <= Type.I64 && layout.bits(leaf) <= 32;
    if (!isTiny && form !== Form.WideLanes) return 0;
    return Math.max(8, 64 / count, 2 ** Math.ceil(Math.log2(types.bits(element))));
  }

  private clearArguments(): void {
    this.arguments.clear();
    this.taken[Bank.General] = this.taken[Bank.Vector] = this.stackSize = 0;
  }

  private bankOf(part: TypeId): Bank {
    return part <= Type.Pointer || this.module.types.isPointer(part) ? Bank.General : Bank.Vector;
  }

  /** An array of like members goes in consecutive registers, or else on the stack as a whole. */
  private isBlock(type: TypeId): boolean {
    const count = this.parts.count(type);
    if (this.module.types.kind(type) !== TypeKind.Array || count === 0) return false;
    const first = this.storedType(type, 0);
    for (let index = 1; index < count; index++) if (this.storedType(type, index) !== first) return false;
    return first >= Type.I64;
  }

  private placeBlock(type: TypeId, set: AttributeSetId): void {
    const { layout, attributes } = this.module;
    const count = this.parts.count(type);
    const bank = this.bankOf(this.storedType(type, 0));
    const size = layout.size(this.storedType(type, 0));
    if (this.taken[bank] + count > ARGUMENT_REGISTERS) {
      const alignment = attributes.integer(set, Attribute.AlignStack) || 2 ** layout.alignmentLog2(type);
      const start = this.reserve(size * count, Math.min(alignment, 16));
      for (let index = 0; index < count; index++) this.arguments.push(~(start + index * size));
      this.taken[bank] = ARGUMENT_REGISTERS;
    } else for (let index = 0; index < count; index++) this.place(bank, size);
  }

  private placePart(type: TypeId, index: number): void {
    const { parts, module, taken } = this;
    const leaf = parts.leaf(type, index);
    // A wide integer starts in an even register, or at a multiple of 16.
    if (module.types.isInteger(leaf) && module.types.bits(leaf) > 64 && parts.indexInLeaf(type, index) === 0) {
      taken[Bank.General] = alignUp(taken[Bank.General], 2);
      if (taken[Bank.General] === ARGUMENT_REGISTERS) this.stackSize = alignUp(this.stackSize, 16);
    }
    const part = this.storedType(type, index);
    this.place(this.bankOf(part), module.layout.size(part));
  }

  private place(bank: Bank, size: number): void {
    const isFree = this.taken[bank] < ARGUMENT_REGISTERS;
    this.arguments.push(isFree ? bank * 32 + this.taken[bank]++ : ~this.reserve(size, size));
  }

  private placeSpecial(set: AttributeSetId): void {
    const { attributes, layout } = this.module;
    refuseUnsupportedAttributes(this.module, set);
    if (attributes.has(set, Attribute.Nest)) return this.arguments.push(Reg.X15);
    if (attributes.has(set, Attribute.StructReturn)) return this.arguments.push(Reg.X8);
    const type = attributes.type(set, Attribute.ByValue);
    const alignment =
      attributes.integer(set, Attribute.AlignStack) ||
      attributes.integer(set, Attribute.Align) ||
      2 ** layout.alignmentLog2(type);
    if (alignment > 16 || layout.size(type) > 2 ** 16)
      throw new UnsupportedError('a byval argument of more than 64 KiB, or aligned to more than 16');
    this.arguments.push(~this.reserve(Math.max(layout.size(type), 1), alignment));
  }

  private reserve(size: number, alignment: number): number {
    const offset = alignUp(this.stackSize, Math.max(alignment, 8));
    this.stackSize = offset + alignUp(size, 8);
    return offset;
  }
}
