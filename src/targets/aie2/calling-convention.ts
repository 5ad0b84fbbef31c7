/**
 * Where the vendor's convention puts arguments and results. Results take their registers first, and arguments skip
 * those. The stack grows upwards, so an offset here is how far below the callee's first stack pointer a part starts.
 */
import { Attribute } from '../../ir/attribute-kinds.js';
import { alignUp } from '../../ir/data-layout.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { AttributeSetId, TypeId } from '../../ir/ids.js';
import { CallingConvention } from '../../ir/signatures.js';
import { typeText } from '../../ir/type-text.js';
import { Type } from '../../ir/types.js';
import { conventionName, refuseUnsupportedAttributes } from '../../isel/calls.js';
import { CommonLayout } from '../common/call-layout.js';
import { Bank, PART_BYTES } from './machine.js';
import { Reg } from './registers.js';

const run = (first: Reg, count: number): Reg[] => Array.from({ length: count }, (_, index) => first + index);

const REGISTERS: Partial<Record<Bank, readonly Reg[]>> = {
  [Bank.Scalar]: run(Reg.R0, 8),
  [Bank.Pointer]: run(Reg.P0, 6),
  [Bank.Vector]: [0, 2, 4, 6, 8, 10, 1, 3, 5, 7, 9, 11].map((number) => Reg.X0 + number),
  [Bank.Accumulator]: run(Reg.Cm0, 9),
};

/** Arguments of a variadic function that have no parameter go on the stack. */
export class CallLayout extends CommonLayout {
  /** By bank. */
  readonly taken = new Int32Array(Bank.Limit);

  override choose(convention: CallingConvention): void {
    if (
      convention !== CallingConvention.C &&
      convention !== CallingConvention.Fast &&
      convention !== CallingConvention.Cold
    )
      throw new UnsupportedError(`the calling convention '${conventionName(convention)}'`);
  }

  override begin(result: TypeId): void {
    this.results.clear();
    this.arguments.clear();
    this.taken.fill(0);
    this.stackSize = 0;
    if (result !== Type.Void) this.addArgument(result, 0);
    this.returnsInMemory = this.stackSize > 0;
    for (let index = 0; index < this.arguments.length && !this.returnsInMemory; index++)
      this.results.push(this.arguments.at(index));
    this.arguments.clear();
    this.stackSize = 0;
    if (this.returnsInMemory) this.taken.fill(0)[Bank.Pointer] = 1;
  }

  override addArgument(type: TypeId, set: AttributeSetId, isNamed = true): void {
    const { parts, module } = this;
    const { attributes, layout } = module;
    refuseUnsupportedAttributes(module, set);
    if (attributes.has(set, Attribute.Nest)) throw new UnsupportedError("the attribute 'nest'");
    if (attributes.has(set, Attribute.ByValue)) {
      const copied = attributes.type(set, Attribute.ByValue);
      const alignment = attributes.integer(set, Attribute.Align) || 2 ** layout.alignmentLog2(copied);
      if (alignment > PART_BYTES) throw new UnsupportedError('a byval argument aligned to more than 32');
      return this.placeOnStack(1, layout.size(copied), alignment);
    }
    for (let index = 0; index < parts.count(type); index += parts.count(parts.leaf(type, index)))
      this.placeLeaf(parts.leaf(type, index), isNamed);
  }

  /** The words of a scalar go in consecutive registers, or else all on the stack. */
  private placeLeaf(leaf: TypeId, isNamed: boolean): void {
    const { types, layout } = this.module;
    const isVector = types.isVector(leaf);
    const size = isVector ? layout.size(leaf) : 4;
    const bank = isVector
      ? size > 64
        ? Bank.Accumulator
        : Bank.Vector
      : types.isPointer(leaf)
        ? Bank.Pointer
        : Bank.Scalar;
    const count = this.parts.count(leaf);
    const registers = REGISTERS[bank]!;
    const isFree = this.taken[bank] + count <= registers.length;
    // The vendor would go on in registers that are never allocated here.
    if (isVector && (!this.parts.isLegal(leaf) || (size === PART_BYTES && isNamed && !isFree)))
      throw new UnsupportedError(
        `passing ${this.parts.isLegal(leaf) ? 'a thirteenth vector' : typeText(this.module, leaf)} in a call`,
      );
    if (!isNamed || !isFree) return this.placeOnStack(count, size, Math.min(size, PART_BYTES));
    for (let index = 0; index < count; index++) this.arguments.push(registers[this.taken[bank]++]);
  }

  private placeOnStack(count: number, size: number, alignment: number): void {
    this.stackSize = alignUp(this.stackSize + Math.max(count * size, 1), Math.max(alignment, 4));
    for (let index = 0; index < count; index++) this.arguments.push(~(this.stackSize - index * size));
  }
}
