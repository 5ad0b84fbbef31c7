/** KCFI and branch target identification. The signing of return addresses is part of the frame's code. */
import type { Module } from '../../ir/module.js';
import { CallMark } from '../../mir/code-protection.js';
import { BlockFlag, REGISTER_SLOTS, type Instruction, type MachineFunction } from '../../mir/machine-function.js';
import type { Piece } from '../../object/fragment.js';
import { CommonProtection } from '../common/hardening.js';
import { withDistance } from './branches.js';
import { encode, encodeAccess, wordOf } from './encoder.js';
import { signsReturnAddress } from './frame.js';
import type { FunctionTraits } from './function-traits.js';
import { Access, Condition, Hint, Reg } from './machine.js';
import { AARCH64_OBJECT_FORMAT } from './object-format.js';
import { A64 } from './opcodes.generated.js';

/** The immediate of a failed check's `brk`. Below it are the registers that hold the expected id and the target. */
const KCFI_BREAK = 0x8000;
const X9 = Reg.X0 + 9;

export class A64Protection extends CommonProtection {
  constructor(
    module: Module,
    mir: MachineFunction,
    private readonly emitter: { traits: FunctionTraits },
  ) {
    super(module, mir, AARCH64_OBJECT_FORMAT);
  }

  /** An instruction that signs the return address is a landing mark too. */
  override markEntry(): void {
    const { mir } = this;
    const { traits } = this.emitter;
    const startsBySigning = signsReturnAddress(mir, traits) && !(mir.blockFlags[mir.entryBlock] & BlockFlag.Frameless);
    if (traits.marksBranchTargets && !startsBySigning) encode(this.fragment.bytes, A64.HINT, Hint.CallTarget);
  }

  override beforeIndirectCall(call: Instruction): void {
    const { mir } = this;
    if ((mir.modifiers[call] & CallMark.ChecksType) === 0) return;
    const out = this.fragment.bytes;
    const target = mir.registers[call * REGISTER_SLOTS + 1];
    const id = mir.displacement[call];
    const found = target === Reg.X16 ? X9 : Reg.X16;
    encodeAccess(out, Access.Load | (2 << Access.SizeShift), found, target, -4);
    encode(out, A64.MOVK, (id & 0xffff) << 5, Reg.X17);
    encode(out, A64.MOVK, (1 << 21) | ((id >>> 16) << 5), Reg.X17);
    encode(out, A64.SUBS_rr, 0, Reg.Zero, found, Reg.X17);
    out.int32(withDistance(wordOf(A64.B_cond, Condition.Equal), 8));
    encode(out, A64.BRK, (KCFI_BREAK | ((Reg.X17 & 31) << 5) | (target & 31)) << 5);
  }

  protected override marksLandings(): boolean {
    return this.emitter.traits.marksBranchTargets;
  }

  protected override markJumpTarget(): void {
    encode(this.fragment.bytes, A64.HINT, Hint.JumpTarget);
  }

  /** No jump is exempt, so the targets of tables count too. */
  protected override findLandings(): void {
    super.findLandings();
    const { tableTargets } = this.mir.readOnly;
    for (let index = 0; index < tableTargets.length; index++) this.landings.add(tableTargets.at(index));
  }

  protected override writeTypeId(id: number, piece: Piece, alignmentLog2: number): void {
    const { fragment } = this;
    fragment.bytes.repeat(0, 2 ** alignmentLog2 - 4);
    fragment.bytes.int32(id);
    fragment.assembled.dataInCode.push({ piece, start: 0, end: fragment.offset });
  }
}
