/** Which x86-64 instructions can be repeated in place of a reload, and which can work on a spill slot directly. */
import type { Slot } from '../../mir/frame.js';
import {
  MachineTrait,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineFunction,
} from '../../mir/machine-function.js';
import { Registers } from '../../mir/registers.js';
import type { SpillHooks } from '../../mir/spill-hooks.js';
import { Size, X86Pseudo, X86Reference } from './machine.js';
import { X86 } from './opcodes.generated.js';

const enum Operands {
  Result = 1,
  First = 2,
  Second = 4,
  InPlace = Result | First,
}

/** Pairs of a register form and its memory form, by the operands that go to memory. These take every size. */
// prettier-ignore
const SIZED_FORMS: [Operands, X86[]][] = [
  [Operands.First, [
    X86.CMP_rr, X86.CMP_mr, X86.CMP_ri, X86.CMP_mi, X86.TEST_rr, X86.TEST_mr, X86.TEST_ri, X86.TEST_mi,
    X86.MOV_rr, X86.MOV_rm, X86.MOVZX8_rr, X86.MOVZX8_rm, X86.MOVZX16_rr, X86.MOVZX16_rm,
    X86.MOVSX8_rr, X86.MOVSX8_rm, X86.MOVSX16_rr, X86.MOVSX16_rm, X86.MOVSX32_rr, X86.MOVSX32_rm,
    X86.IMUL_rri, X86.IMUL_rmi, X86.MUL_r, X86.MUL_m, X86.IMUL_r, X86.IMUL_m, X86.DIV_r, X86.DIV_m,
    X86.IDIV_r, X86.IDIV_m,
  ]],
  [Operands.Second, [
    X86.ADD_rr, X86.ADD_rm, X86.SUB_rr, X86.SUB_rm, X86.AND_rr, X86.AND_rm, X86.OR_rr, X86.OR_rm,
    X86.XOR_rr, X86.XOR_rm, X86.ADC_rr, X86.ADC_rm, X86.SBB_rr, X86.SBB_rm, X86.IMUL_rr, X86.IMUL_rm,
    X86.CMP_rr, X86.CMP_rm, X86.CMOVCC_rr, X86.CMOVCC_rm,
  ]],
];

/** Only in 64 bits: a narrower write would not clear the upper half, as it does in a register. */
// prettier-ignore
const IN_PLACE_FORMS = [
  X86.ADD_rr, X86.ADD_mr, X86.SUB_rr, X86.SUB_mr, X86.AND_rr, X86.AND_mr, X86.OR_rr, X86.OR_mr,
  X86.XOR_rr, X86.XOR_mr, X86.ADD_ri, X86.ADD_mi, X86.SUB_ri, X86.SUB_mi, X86.AND_ri, X86.AND_mi,
  X86.OR_ri, X86.OR_mi, X86.XOR_ri, X86.XOR_mi, X86.INC_r, X86.INC_m, X86.DEC_r, X86.DEC_m,
];

// prettier-ignore
const SCALAR_FORMS = [
  X86.ADDSS_xx, X86.ADDSS_xm, X86.ADDSD_xx, X86.ADDSD_xm, X86.SUBSS_xx, X86.SUBSS_xm, X86.SUBSD_xx, X86.SUBSD_xm,
  X86.MULSS_xx, X86.MULSS_xm, X86.MULSD_xx, X86.MULSD_xm, X86.DIVSS_xx, X86.DIVSS_xm, X86.DIVSD_xx, X86.DIVSD_xm,
  X86.UCOMISS_xx, X86.UCOMISS_xm, X86.UCOMISD_xx, X86.UCOMISD_xm,
];

export class X86SpillHooks implements SpillHooks {
  /** By `opcode * 8 + operands`. */
  private readonly memoryForms = new Map<number, X86>();

  constructor(private readonly mir: MachineFunction) {
    for (const [operands, pairs] of SIZED_FORMS) {
      for (let size = Size.Byte; size <= Size.Quad; size++) this.addForms(operands, pairs, size);
    }
    this.addForms(Operands.InPlace, IN_PLACE_FORMS, Size.Quad);
    this.addForms(Operands.Second, SCALAR_FORMS, 0);
  }

  isRematerializable(instruction: Instruction): boolean {
    const opcode = this.mir.opcode[instruction];
    const kind: number = this.mir.referenceKind[instruction];
    if (opcode === X86.MOV_ri + Size.Long || opcode === X86.MOV_ri + Size.Quad) return true;
    if (opcode === X86.MOVABS_ri || opcode === X86Pseudo.ZeroVector || opcode === X86.LEA_rm + Size.Quad) return true;
    if (opcode === X86.MOV_rm + Size.Quad) return kind === X86Reference.Got;
    const isLoad = opcode === X86.MOVSS_xm || opcode === X86.MOVSD_xm || opcode === X86.MOVAPS_xm;
    return isLoad && kind === ReferenceKind.ReadOnly;
  }

  canFold(instruction: Instruction, operands: number): boolean {
    return this.memoryForm(instruction, this.commuted(instruction, operands)) !== undefined;
  }

  fold(instruction: Instruction, operands: number, slot: Slot): void {
    const { mir } = this;
    const { registers } = mir;
    const first = instruction * REGISTER_SLOTS;
    if ((operands & Operands.Result) !== 0) registers[first] = Registers.None;
    if ((operands & Operands.First) !== 0) registers[first + 1] = registers[first + 2];
    registers[first + 2] = Registers.None;
    mir.opcode[instruction] = this.memoryForm(instruction, this.commuted(instruction, operands)) as X86;
    mir.setReference(instruction, ReferenceKind.Slot, slot, 0);
  }

  private addForms(operands: Operands, pairs: readonly X86[], size: number): void {
    for (let index = 0; index < pairs.length; index += 2)
      this.memoryForms.set((pairs[index] + size) * 8 + operands, pairs[index + 1] + size);
  }

  /** The operands as they would be after an exchange that brings them into a shape that has a memory form. */
  private commuted(instruction: Instruction, operands: number): number {
    if ((this.mir.traits[this.mir.opcode[instruction]] & MachineTrait.Commutative) === 0) return operands;
    if (operands === Operands.First) return Operands.Second;
    return operands === (Operands.Result | Operands.Second) ? Operands.InPlace : operands;
  }

  private memoryForm(instruction: Instruction, operands: number): X86 | undefined {
    const opcode = this.mir.opcode[instruction];
    if (operands !== Operands.Result) return operands < 8 ? this.memoryForms.get(opcode * 8 + operands) : undefined;
    const isImmediate =
      opcode === X86.MOV_ri + Size.Quad || (opcode === X86.MOV_ri + Size.Long && this.mir.immediate[instruction] >= 0);
    return isImmediate ? X86.MOV_mi + Size.Quad : undefined;
  }
}
