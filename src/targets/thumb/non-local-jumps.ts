/** `llvm.eh.sjlj.*`. r0 points to the buffer, in which the front end keeps the frame pointer and the stack pointer. */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { encode, encodeAccess, encodeConstant, encodeMove, encodeOffset } from './encoder.js';
import { Access, Reg } from './machine.js';
import { T } from './opcodes.generated.js';

const enum Saved {
  Frame = 0,
  Address = 4,
  Stack = 8,
}

/** From where pc is read to the last instruction. */
const TO_LANDING = 6;

/** Leaves 0 in r0 at first, and 1 after a jump. */
export function encodeSetJump(out: ByteBuffer): void {
  encodeMove(out, Reg.R1, Reg.Pc);
  encodeOffset(out, Reg.R1, Reg.R1, TO_LANDING, true);
  encodeAccess(out, Access.Word, Reg.R1, Reg.R0, Saved.Address);
  encodeConstant(out, Reg.R0, 0, true);
  encode(out, T.B_narrow, 0);
  encodeConstant(out, Reg.R0, 1, true);
}

export function encodeLongJump(out: ByteBuffer): void {
  for (const [register, offset] of [
    [Reg.Fp, Saved.Frame],
    [Reg.R1, Saved.Address],
    [Reg.R2, Saved.Stack],
  ])
    encodeAccess(out, Access.Word | Access.Load, register, Reg.R0, offset);
  encodeMove(out, Reg.Sp, Reg.R2);
  encodeMove(out, Reg.Pc, Reg.R1);
}
