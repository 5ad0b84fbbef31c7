/**
 * Where the AAPCS puts the parts of arguments and results, in its base form and in that with floating-point registers.
 * Front ends have already turned C structs into arrays of words, or into aggregates of one floating-point type.
 */
import { Attribute } from '../../ir/attribute-kinds.js';
import { alignUp } from '../../ir/data-layout.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { AttributeSetId, TypeId } from '../../ir/ids.js';
import { CallingConvention } from '../../ir/signatures.js';
import { Type, TypeKind } from '../../ir/types.js';
import { conventionName, refuseUnsupportedAttributes } from '../../isel/calls.js';
import { CommonLayout } from '../common/call-layout.js';
import { isHardFloat } from './features.js';
import { Reg, REGISTER_HOMES } from './machine.js';

export const CORE_ARGUMENTS = 4;
const FLOAT_ARGUMENTS = 16;
const MOST_HOMOGENEOUS_MEMBERS = 4;
const MAX_COPIED_BYTES = 2 ** 24;

/** Offsets start with `REGISTER_HOMES`, so a `byval` argument that begins in registers has one too. */
export class CallLayout extends CommonLayout {
  usesFloatRegisters = false;
  coreCount = 0;
  /** The number of the first core register that holds part of a `byval` argument, or `CORE_ARGUMENTS`. */
  firstHomed = CORE_ARGUMENTS;
  /** Where the next argument on the stack may go. */
  nextOffset = REGISTER_HOMES;
  private readonly isHard = isHardFloat(this.module.strings.text(this.module.header.triple));
  private freeFloats = 0;
  private alignsPairs = false;

  override choose(convention: CallingConvention, isVariadic: boolean): void {
    const isPlain =
      convention === CallingConvention.C ||
      convention === CallingConvention.Fast ||
      convention === CallingConvention.Cold;
    if (!isPlain && convention !== CallingConvention.ArmAapcs && convention !== CallingConvention.ArmAapcsVfp)
      throw new UnsupportedError(`the calling convention '${conventionName(convention)}'`);
    this.usesFloatRegisters = !isVariadic && (isPlain ? this.isHard : convention === CallingConvention.ArmAapcsVfp);
  }

  override begin(result: TypeId): void {
    this.results.clear();
    this.clearArguments(false);
    if (result !== Type.Void) this.addArgument(result, 0);
    this.returnsInMemory = this.stackSize > 0;
    for (let index = 0; index < this.arguments.length && !this.returnsInMemory; index++)
      this.results.push(this.arguments.at(index));
    this.clearArguments(true);
    if (this.returnsInMemory) this.coreCount = 1;
  }

  override addArgument(type: TypeId, set: AttributeSetId): void {
    const { attributes, types } = this.module;
    if (set !== 0) {
      refuseUnsupportedAttributes(this.module, set);
      if (attributes.has(set, Attribute.Nest)) throw new UnsupportedError("the attribute 'nest'");
      if (attributes.has(set, Attribute.ByValue)) return this.placeCopy(set);
    }
    if (type <= Type.I32 || type === Type.Pointer) return this.placeWords(1, false);
    const { parts } = this;
    const count = parts.count(type);
    const first = count > 0 ? types.scalar(parts.leaf(type, 0)) : Type.Void;
    if (this.usesFloatRegisters && this.isHomogeneous(type)) {
      const isPaired = this.isPaired(type) || attributes.integer(set, Attribute.AlignStack) > 4;
      return isFloat(first) ? this.placeFloats(count, first, isPaired) : this.placeWords(count, isPaired);
    }
    if (types.kind(type) === TypeKind.Array && types.isInteger(types.element(type)))
      return this.placeWords(count, this.isPaired(type));
    for (let index = 0; index < count;) {
      const leaf = parts.leaf(type, index);
      const scalar = types.scalar(leaf);
      const size = parts.count(scalar);
      if (this.usesFloatRegisters && isFloat(scalar)) this.placeFloats(size, scalar, scalar === Type.Double);
      else this.placeWords(size, parts.indexInLeaf(type, index) === 0 && this.isPaired(leaf));
      index += size;
    }
  }

  private clearArguments(alignsPairs: boolean): void {
    this.arguments.clear();
    this.coreCount = this.stackSize = 0;
    this.firstHomed = CORE_ARGUMENTS;
    this.nextOffset = REGISTER_HOMES;
    this.freeFloats = (1 << FLOAT_ARGUMENTS) - 1;
    this.alignsPairs = alignsPairs;
  }

  private isPaired(type: TypeId): boolean {
    return this.alignsPairs && this.module.layout.alignmentLog2(type) > 2;
  }

  /** Without vector registers, the lanes of a vector travel as a block of scalars. */
  private isHomogeneous(type: TypeId): boolean {
    const { parts } = this;
    const count = parts.count(type);
    const first = count > 0 ? parts.leaf(type, 0) : Type.Void;
    const isShortVector = this.module.types.isVector(first) && [64, 128].includes(this.module.layout.bits(first));
    if (!(isFloat(first) || isShortVector) || count > MOST_HOMOGENEOUS_MEMBERS * parts.count(first)) return false;
    for (let index = 1; index < count; index++) if (!this.areAlike(parts.leaf(type, index), first)) return false;
    return true;
  }

  private areAlike(leaf: TypeId, first: TypeId): boolean {
    const { types, layout } = this.module;
    if (leaf !== first && types.isVector(leaf) && types.isVector(first) && layout.bits(leaf) === layout.bits(first))
      throw new UnsupportedError('passing an aggregate of unlike vectors');
    return leaf === first;
  }

  /** Returns the offset of the first word, in the homes if that is in a register. They are split only once. */
  private reserveWords(count: number, isPaired: boolean): number {
    if (isPaired) this.coreCount = alignUp(this.coreCount, 2);
    const first = this.coreCount;
    const fits = first + count <= CORE_ARGUMENTS;
    this.coreCount = fits ? first + count : CORE_ARGUMENTS;
    if (fits) return first * 4;
    if (first === CORE_ARGUMENTS || this.nextOffset > REGISTER_HOMES) return this.reserveStack(count, isPaired);
    this.reserveStack(first + count - CORE_ARGUMENTS, false);
    return first * 4;
  }

  private reserveStack(count: number, isPaired: boolean): number {
    const offset = alignUp(this.nextOffset, isPaired ? 8 : 4);
    this.stackSize = this.nextOffset = offset + count * 4;
    return offset;
  }

  private placeWords(count: number, isPaired: boolean): void {
    for (let offset = this.reserveWords(count, isPaired); count > 0; count--, offset += 4)
      this.arguments.push(offset < REGISTER_HOMES ? Reg.R0 + offset / 4 : ~offset);
  }

  /** A run of registers, which may fill a gap that a double has left. Once one goes on the stack, all do. */
  private placeFloats(count: number, member: TypeId, isPaired: boolean): void {
    const step = member === Type.Double ? 2 : 1;
    const run = (1 << count) - 1;
    let first = 0;
    while (first < FLOAT_ARGUMENTS && ((this.freeFloats >> first) & run) !== run) first += step;
    if (first < FLOAT_ARGUMENTS) {
      this.freeFloats &= ~(run << first);
      for (let index = 0; index < count; index++) this.arguments.push(Reg.S0 + first + index);
      return;
    }
    this.freeFloats = 0;
    const offset = this.reserveStack(count, isPaired);
    for (let index = 0; index < count; index++) this.arguments.push(~(offset + index * 4));
  }

  private placeCopy(set: AttributeSetId): void {
    const { attributes, layout } = this.module;
    const type = attributes.type(set, Attribute.ByValue);
    const alignment = attributes.integer(set, Attribute.Align) || 2 ** layout.alignmentLog2(type);
    if (alignment > 8 || layout.size(type) > MAX_COPIED_BYTES)
      throw new UnsupportedError('a byval argument of more than 16 MiB, or aligned to more than 8');
    const offset = this.reserveWords(Math.ceil(layout.size(type) / 4), alignment === 8);
    this.firstHomed = Math.min(this.firstHomed, offset / 4);
    this.stackSize = this.nextOffset;
    this.arguments.push(~offset);
  }
}

function isFloat(type: TypeId): boolean {
  return type >= Type.Float && type <= Type.BFloat;
}
