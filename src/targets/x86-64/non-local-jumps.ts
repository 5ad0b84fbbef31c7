/** The code of `__builtin_setjmp` and `__builtin_longjmp`. Both find the address of their buffer in rax. */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { encode } from './encoder.js';
import { Size } from './machine.js';
import { X86 } from './opcodes.generated.js';
import { Reg } from './registers.js';

/** The front end stores the frame and the stack pointer. */
const enum JumpBuffer {
  Frame = 0,
  Resume = 8,
  Stack = 16,
}

/** Leaves 0 in eax, or 1 when reached by a jump. */
export function emitSetJump(out: ByteBuffer, marksLanding: boolean): void {
  encode(out, X86.LEA_rm + Size.Quad, Reg.Rcx, 0, Reg.Rip, 0, 0, 0, 0, 0);
  const afterAddress = out.length;
  encode(out, X86.MOV_mr + Size.Quad, 0, Reg.Rcx, Reg.Rax, 0, 0, JumpBuffer.Resume, 0, 0);
  encode(out, X86.MOV_ri + Size.Long, Reg.Rax, 0, 0, 0, 0, 0, 0, 0);
  encode(out, X86.JMP8_i, 0, 0, 0, 0, 0, 0, 0, 0);
  const resume = out.length;
  if (marksLanding) encode(out, X86.ENDBR64, 0, 0, 0, 0, 0, 0, 0, 0);
  encode(out, X86.MOV_ri + Size.Long, Reg.Rax, 0, 0, 0, 0, 0, 1, 0);
  out.setInt32(afterAddress - 4, resume - afterAddress);
  out.bytes[resume - 1] = out.length - resume;
}

/** The stack pointer comes last, since the buffer may lie in the part of the stack that is given up. */
export function emitLongJump(out: ByteBuffer): void {
  encode(out, X86.MOV_rm + Size.Quad, Reg.Rcx, 0, Reg.Rax, 0, 0, JumpBuffer.Resume, 0, 0);
  encode(out, X86.MOV_rm + Size.Quad, Reg.Rbp, 0, Reg.Rax, 0, 0, JumpBuffer.Frame, 0, 0);
  encode(out, X86.MOV_rm + Size.Quad, Reg.Rsp, 0, Reg.Rax, 0, 0, JumpBuffer.Stack, 0, 0);
  encode(out, X86.JMP_r, 0, Reg.Rcx, 0, 0, 0, 0, 0, 0);
}
