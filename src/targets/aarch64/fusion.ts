/**
 * Neighbours that one instruction can stand for. They are joined only as they are encoded, so machine IR never has an
 * instruction with two results, or a branch that reads a register.
 */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import {
  NO_INSTRUCTION,
  Pseudo,
  ReferenceKind,
  REGISTER_SLOTS,
  type Instruction,
  type MachineFunction,
} from '../../mir/machine-function.js';
import type { Register } from '../../mir/registers.js';
import { encode, pairFields, wordOf } from './encoder.js';
import type { FrameCode } from './frame.js';
import { NO_FIT } from './immediates.js';
import { A64Pseudo, Access, accessSizeLog2, Condition, Field, Reg } from './machine.js';
import { A64 } from './opcodes.generated.js';

/** The `immediate` of a load or store that must stay as it is. */
export const IS_VOLATILE = 1;

/** By register class. */
const SPILLS = [3 << Access.SizeShift, Access.Vector | (3 << Access.SizeShift), Access.WholeVector];

const slotOf = (mir: MachineFunction, instruction: Instruction, slot: number): Register =>
  mir.registers[instruction * REGISTER_SLOTS + slot];

/** Of a load, store, spill or reload: its `Access`, with the `Extend` of any index. */
export function accessOf(mir: MachineFunction, instruction: Instruction): number {
  const opcode = mir.opcode[instruction];
  if (opcode <= A64Pseudo.Store) return mir.modifiers[instruction];
  return SPILLS[mir.immediate[instruction]] | (opcode === Pseudo.Reload ? Access.Load : Access.Store);
}

export function transferredBy(mir: MachineFunction, instruction: Instruction): Register {
  const opcode = mir.opcode[instruction];
  return slotOf(mir, instruction, opcode === A64Pseudo.Store ? 3 : opcode === Pseudo.Spill ? 1 : 0);
}

/** The word of a `cbz`, `tbz` or their opposites that stands for a test and the branch after it, or 0. */
export function fusedBranch(mir: MachineFunction, test: Instruction): number {
  const branch = mir.next[test];
  // A second branch would need the flags.
  if (branch === NO_INSTRUCTION || mir.opcode[mir.next[branch]] !== A64.B || slotOf(mir, test, 0) !== Reg.Zero)
    return 0;
  const condition: Condition = mir.modifiers[branch];
  const fields = mir.modifiers[test];
  const width = fields & Field.Wide;
  const subject = slotOf(mir, test, 1);
  const testBit = (bit: number, ifSet: boolean) =>
    wordOf(ifSet ? A64.TBNZ : A64.TBZ, ((bit >> 5) << 31) | ((bit & 31) << 19), Reg.Zero, subject);
  if (mir.opcode[test] === A64.SUBS_ri && fields === width && subject !== Reg.Sp) {
    if (condition <= Condition.NotEqual)
      return wordOf(condition === Condition.Equal ? A64.CBZ : A64.CBNZ, width, Reg.Zero, subject);
    if (condition === Condition.Less || condition === Condition.GreaterOrEqual)
      return testBit(width === 0 ? 31 : 63, condition === Condition.Less);
  }
  const isOneBit = (fields & ~(63 << 16)) === (width === 0 ? 0 : Field.WideBits);
  if (mir.opcode[test] !== A64.ANDS_ri || !isOneBit || condition > Condition.NotEqual) return 0;
  return testBit(-(fields >> 16) & (width === 0 ? 31 : 63), condition === Condition.NotEqual);
}

function isPlainAccess(mir: MachineFunction, instruction: Instruction): boolean {
  const opcode = mir.opcode[instruction];
  if (opcode === Pseudo.Spill || opcode === Pseudo.Reload) return true;
  if ((opcode !== A64Pseudo.Load && opcode !== A64Pseudo.Store) || mir.immediate[instruction] === IS_VOLATILE)
    return false;
  return mir.referenceKind[instruction] <= ReferenceKind.Slot && slotOf(mir, instruction, 2) === Reg.Zero;
}

function baseOf(mir: MachineFunction, frame: FrameCode, access: Instruction): Register {
  return mir.referenceKind[access] === ReferenceKind.Slot ? frame.base : slotOf(mir, access, 1);
}

function offsetOf(mir: MachineFunction, frame: FrameCode, access: Instruction): number {
  const isSlot = mir.referenceKind[access] === ReferenceKind.Slot;
  return mir.displacement[access] + (isSlot ? frame.slotOffset(mir.reference[access]) : 0);
}

/** Encodes an access together with the next instruction, if that is a second access or a step of the base. */
export function encodeFusedAccess(
  out: ByteBuffer,
  mir: MachineFunction,
  frame: FrameCode,
  first: Instruction,
): boolean {
  const second = mir.next[first];
  if (second === NO_INSTRUCTION || !isPlainAccess(mir, first)) return false;
  const access = accessOf(mir, first);
  const base = baseOf(mir, frame, first);
  const offset = offsetOf(mir, frame, first);
  const value = transferredBy(mir, first);
  if (!isPlainAccess(mir, second)) {
    const step = stepOf(mir, second, base);
    if (step === 0 || value === base || (offset !== 0 && offset !== step)) return false;
    encode(out, offset === 0 ? A64.MEMORY_post : A64.MEMORY_pre, access | ((step & 0x1ff) << 12), value, base);
    return true;
  }
  const other = transferredBy(mir, second);
  const distance = offsetOf(mir, frame, second) - offset;
  if (accessOf(mir, second) !== access || baseOf(mir, frame, second) !== base) return false;
  if (Math.abs(distance) !== 1 << accessSizeLog2(access)) return false;
  const fields = pairFields(access, Math.min(offset, offset + distance));
  if (fields === NO_FIT || ((access & Access.Load) !== 0 && (value === base || value === other))) return false;
  encode(out, A64.PAIR_offset, fields, distance > 0 ? value : other, base, distance > 0 ? other : value);
  return true;
}

/** What the instruction adds to `base` in place, if an access could do that; else 0. */
function stepOf(mir: MachineFunction, instruction: Instruction, base: Register): number {
  const opcode = mir.opcode[instruction];
  const fields = mir.modifiers[instruction];
  if ((opcode !== A64.ADD_ri && opcode !== A64.SUB_ri) || (fields & ~(0xff << 10)) !== Field.Wide) return 0;
  if (slotOf(mir, instruction, 0) !== base || slotOf(mir, instruction, 1) !== base) return 0;
  return ((fields >> 10) & 0xff) * (opcode === A64.ADD_ri ? 1 : -1);
}
