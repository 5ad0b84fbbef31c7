/**
 * The loop of exclusive accesses that an `Atomic` instruction stands for. No spill may come between them, so it is made
 * only now. r0 gets the old value, r1 is the address, r2 the operand, and r3 what an exchange expects, zero-extended.
 * r12 holds the new value, and lr whether the store failed.
 */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { AtomicOperation } from '../../ir/flags.js';
import { REGISTER_SLOTS, type Instruction, type MachineFunction } from '../../mir/machine-function.js';
import { Condition } from '../common/arm-conditions.js';
import { THUMB_BRANCH_FORMS } from './branches.js';
import { encode, encodeData, encodeWithConstant } from './encoder.js';
import { Data, Reg } from './machine.js';
import { T } from './opcodes.generated.js';

/** The modifiers. The immediate is an `AtomicOperation`, which for a comparing exchange is `Exchange`. */
export const enum Atomic {
  SizeShift = 4,
  Size = 3 << SizeShift,
  Acquires = 1,
  Releases = 2,
}

/** From `AtomicOperation.Add` on. */
const OPERATIONS = [Data.Add, Data.Subtract, Data.And, Data.And, Data.Or, Data.Xor];

export function encodeAtomicLoop(out: ByteBuffer, mir: MachineFunction, instruction: Instruction): void {
  const [old, address, operand, expected] = mir.registers.subarray(instruction * REGISTER_SLOTS);
  const modifiers = mir.modifiers[instruction];
  const operation: AtomicOperation = mir.immediate[instruction];
  const size = modifiers & Atomic.Size;
  const isWord = size === 2 << Atomic.SizeShift;
  const compare = Data.Subtract | Data.SetsFlags;
  const start = out.length;
  if (modifiers & Atomic.Acquires) encode(out, T.LDAEX, size, old, address);
  else encode(out, isWord ? T.LDREX : T.LDREX_part, isWord ? 0 : size, old, address);
  if (expected !== Reg.None) encodeData(out, compare, Reg.None, old, expected, true);
  const mismatch = out.length;
  if (expected !== Reg.None) out.int16(0);

  const isExchange = operation === AtomicOperation.Exchange;
  if (!isExchange) encodeData(out, OPERATIONS[operation - AtomicOperation.Add], Reg.Ip, old, operand, true);
  if (operation === AtomicOperation.Nand) encodeData(out, Data.OrNot, Reg.Ip, Reg.None, Reg.Ip, true);
  const value = isExchange ? operand : Reg.Ip;
  if (modifiers & Atomic.Releases) encode(out, T.STLEX, size, Reg.Lr, address, value);
  else encode(out, isWord ? T.STREX : T.STREX_part, isWord ? 0 : size, Reg.Lr, address, value);
  encodeWithConstant(out, compare, Reg.None, Reg.Lr, 0, true);
  out.int16(0);
  THUMB_BRANCH_FORMS.write(out.bytes, out.length - 2, Condition.NotEqual, 2, start - out.length + 2);
  if (expected === Reg.None) return;
  // The flags say whether it succeeded.
  THUMB_BRANCH_FORMS.write(out.bytes, mismatch, Condition.NotEqual, 2, out.length - mismatch);
  encode(out, T.CLREX, 0);
}
