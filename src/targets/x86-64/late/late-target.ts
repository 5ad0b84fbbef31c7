import type { LateTarget } from '../../../mir/late/instructions.js';
import { Pseudo } from '../../../mir/machine-function.js';
import { bitOf } from '../../../mir/registers.js';
import { X86Pseudo } from '../machine.js';
import { Reg } from '../registers.js';

function isExit(opcode: number): boolean {
  return opcode === X86Pseudo.Return || opcode === X86Pseudo.TailCall;
}

export const X86_LATE_TARGET: LateTarget = {
  stackRegisters: Int32Array.of(0, bitOf(Reg.Rsp), 0),
  isExit,
  needsFrame: (opcode) =>
    opcode >= Pseudo.FirstOfTarget &&
    opcode < Pseudo.Copy &&
    !isExit(opcode) &&
    opcode !== X86Pseudo.ZeroVector &&
    opcode !== X86Pseudo.SelectVector,
  invert(mir, branch) {
    mir.modifiers[branch] ^= 1;
  },
};
