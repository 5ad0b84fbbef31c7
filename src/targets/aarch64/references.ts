/** The sequences that reach a symbol or a function's own data, with their relocations. */
import type { SymbolId } from '../../ir/ids.js';
import { ThreadLocalModel } from '../../ir/symbols.js';
import type { Register } from '../../mir/registers.js';
import { RelocationTarget, type Fragment } from '../../object/fragment.js';
import { encode } from './encoder.js';
import { Access, accessSizeLog2, Field, Reg } from './machine.js';
import { Relocation } from './object-format.js';
import { A64 } from './opcodes.generated.js';

const LOAD_WORD = Access.Load | (3 << Access.SizeShift);
const SHIFTED_BY_12 = 1 << 22;

/** By the logarithm of the size. */
const ACCESS_RELOCATIONS = [
  Relocation.Access8Low12,
  Relocation.Access16Low12,
  Relocation.Access32Low12,
  Relocation.Access64Low12,
  Relocation.Access128Low12,
];

export class References {
  fragment!: Fragment;
  private kind = RelocationTarget.Symbol;
  private target = 0;
  private addend = 0;

  /** Says what the next sequence refers to. */
  to(kind: RelocationTarget, target: number, addend = 0): this {
    this.kind = kind;
    this.target = target;
    this.addend = addend;
    return this;
  }

  address(result: Register): void {
    this.emit(Relocation.Page, A64.ADRP, 0, result);
    this.emit(Relocation.AddLow12, A64.ADD_ri, Field.Wide, result, result);
  }

  /** The place must be aligned to the size of the access. */
  access(access: Access, value: Register): void {
    this.emit(Relocation.Page, A64.ADRP, 0, Reg.X16);
    this.emit(ACCESS_RELOCATIONS[accessSizeLog2(access)], A64.MEMORY_scaled, access, value, Reg.X16);
  }

  addressFromTable(result: Register): void {
    this.emit(Relocation.GotPage, A64.ADRP, 0, result);
    this.emit(Relocation.GotLow12, A64.MEMORY_scaled, LOAD_WORD, result, result);
  }

  branch(opcode: A64.B | A64.BL, symbol: SymbolId): void {
    this.to(RelocationTarget.Symbol, symbol).emit(opcode === A64.B ? Relocation.Jump26 : Relocation.Call26, opcode, 0);
  }

  addThreadOffset(result: Register, threadPointer: Register, model: ThreadLocalModel): void {
    if (model === ThreadLocalModel.LocalExec) {
      this.emit(Relocation.ThreadOffsetHigh12, A64.ADD_ri, Field.Wide | SHIFTED_BY_12, result, threadPointer);
      return this.emit(Relocation.ThreadOffsetLow12, A64.ADD_ri, Field.Wide, result, result);
    }
    this.emit(Relocation.GotThreadOffsetPage, A64.ADRP, 0, Reg.X16);
    this.emit(Relocation.GotThreadOffsetLow12, A64.MEMORY_scaled, LOAD_WORD, Reg.X16, Reg.X16);
    encode(this.fragment.bytes, A64.ADD_rr, Field.Wide, result, threadPointer, Reg.X16);
  }

  /** Linkers recognize and rewrite exactly this. */
  callDescriptor(): void {
    this.emit(Relocation.DescriptorPage, A64.ADRP, 0, Reg.X0);
    this.emit(Relocation.DescriptorLoadLow12, A64.MEMORY_scaled, LOAD_WORD, Reg.X1, Reg.X0);
    this.emit(Relocation.DescriptorAddLow12, A64.ADD_ri, Field.Wide, Reg.X0, Reg.X0);
    this.emit(Relocation.DescriptorCall, A64.BLR, 0, Reg.Zero, Reg.X1);
  }

  private emit(relocation: Relocation, opcode: A64, fields: number, r0 = 0, r1 = 0): void {
    const { fragment } = this;
    fragment.relocate(fragment.offset, relocation, this.kind, this.target, this.addend);
    encode(fragment.bytes, opcode, fields, r0, r1);
  }
}
