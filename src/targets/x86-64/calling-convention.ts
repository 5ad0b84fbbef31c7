/** Where the System V ABI puts the parts of arguments and results. Front ends have already classified C structs. */
import { Attribute } from '../../ir/attribute-kinds.js';
import { alignUp } from '../../ir/data-layout.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { AttributeSetId, TypeId } from '../../ir/ids.js';
import { CallingConvention } from '../../ir/signatures.js';
import { Type } from '../../ir/types.js';
import { conventionName, refuseUnsupportedAttributes, UNSUPPORTED_ATTRIBUTES } from '../../isel/calls.js';
import { CommonLayout } from '../common/call-layout.js';
import { Reg } from './registers.js';

export const GENERAL_ARGUMENTS: readonly Reg[] = [Reg.Rdi, Reg.Rsi, Reg.Rdx, Reg.Rcx, Reg.R8, Reg.R9];
export const XMM_ARGUMENT_COUNT = 8;
const GENERAL_RESULTS: readonly Reg[] = [Reg.Rax, Reg.Rdx, Reg.Rcx];

export class CallLayout extends CommonLayout {
  generalCount = 0;
  xmmCount = 0;
  stackAlignment = 16;
  /** Whether LLVM would use a YMM or ZMM register here, if the function had them. */
  hasWideVector = false;

  /** Refuses the conventions whose arguments do not travel as in C. */
  override choose(convention: CallingConvention): void {
    switch (convention) {
      case CallingConvention.C:
      case CallingConvention.Fast:
      case CallingConvention.Cold:
      case CallingConvention.PreserveMost:
      case CallingConvention.PreserveAll:
      case CallingConvention.X86_64SystemV:
        return;
      default:
        throw new UnsupportedError(`the calling convention '${conventionName(convention)}'`);
    }
  }

  override begin(result: TypeId): void {
    this.results.clear();
    this.arguments.clear();
    this.xmmCount = this.stackSize = 0;
    this.stackAlignment = 16;
    this.returnsInMemory = this.hasWideVector = false;
    if (result <= Type.Pointer) {
      if (result !== Type.Void) this.results.push(Reg.Rax);
    } else this.placeResult(result);
    this.generalCount = this.returnsInMemory ? 1 : 0;
  }

  override addArgument(type: TypeId, attributes: AttributeSetId): void {
    const special = UNSUPPORTED_ATTRIBUTES | (1 << Attribute.ByValue) | (1 << Attribute.Nest);
    if ((this.module.attributes.mask(attributes) & special) !== 0) this.placeSpecial(attributes);
    else if (type <= Type.Pointer) this.placeGeneral();
    else this.placeParts(type);
  }

  private isGeneral(type: TypeId): boolean {
    return type <= Type.Pointer || this.module.types.isPointer(type);
  }

  private placeResult(type: TypeId): void {
    let generals = 0;
    let xmms = 0;
    let x87s = 0;
    for (let index = 0; index < this.parts.count(type) && !this.returnsInMemory; index++) {
      const part = this.parts.type(type, index);
      this.noteLeaf(this.parts.leaf(type, index));
      if (this.isGeneral(part)) {
        this.returnsInMemory = generals === GENERAL_RESULTS.length;
        this.results.push(GENERAL_RESULTS[generals++ % GENERAL_RESULTS.length]);
      } else if (part === Type.X86Fp80) {
        this.returnsInMemory = x87s === 2;
        this.results.push(Reg.St0 + x87s++);
      } else {
        this.returnsInMemory = xmms >= (this.module.types.isVector(part) ? 4 : 2);
        this.results.push(Reg.Xmm0 + xmms++);
      }
    }
  }

  private placeGeneral(): void {
    if (this.generalCount < GENERAL_ARGUMENTS.length) this.arguments.push(GENERAL_ARGUMENTS[this.generalCount++]);
    else this.placeOnStack(8, 8);
  }

  private placeParts(type: TypeId): void {
    const parts = this.parts;
    for (let index = 0; index < parts.count(type); index++) {
      const part = parts.type(type, index);
      const leaf = parts.leaf(type, index);
      this.noteLeaf(leaf);
      if (
        leaf === Type.I128 &&
        parts.indexInLeaf(type, index) === 0 &&
        this.generalCount + 2 > GENERAL_ARGUMENTS.length
      ) {
        // It is never split between a register and the stack.
        this.placeOnStack(8, 16);
        this.placeOnStack(8, 8);
        index++;
      } else if (this.isGeneral(part)) this.placeGeneral();
      else if (part !== Type.X86Fp80 && this.xmmCount < XMM_ARGUMENT_COUNT)
        this.arguments.push(Reg.Xmm0 + this.xmmCount++);
      else if (part <= Type.BFloat) this.placeOnStack(8, 8);
      else this.placeOnStack(16, 16);
    }
  }

  private noteLeaf(leaf: TypeId): void {
    this.hasWideVector ||= this.module.types.isVector(leaf) && this.module.layout.bits(leaf) > 128;
  }

  private placeSpecial(set: AttributeSetId): void {
    const { attributes, layout } = this.module;
    refuseUnsupportedAttributes(this.module, set);
    if (attributes.has(set, Attribute.Nest)) return this.arguments.push(Reg.R10);
    const type = attributes.type(set, Attribute.ByValue);
    const stated = attributes.integer(set, Attribute.AlignStack) || attributes.integer(set, Attribute.Align);
    if (layout.size(type) > 2 ** 28) throw new UnsupportedError('a byval argument of more than 256 MiB');
    this.placeOnStack(
      Math.max(8, alignUp(layout.size(type), 8)),
      Math.max(8, stated || 2 ** layout.alignmentLog2(type)),
    );
  }

  private placeOnStack(size: number, alignment: number): void {
    const offset = alignUp(this.stackSize, alignment);
    this.arguments.push(~offset);
    this.stackSize = (offset + size) | 0;
    this.stackAlignment = Math.max(this.stackAlignment, alignment);
  }
}
