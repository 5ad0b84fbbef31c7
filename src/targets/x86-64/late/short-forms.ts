/**
 * Replaces instructions with shorter or faster ones that differ only in the flags they leave. Each block is walked
 * backwards, knowing which flags are still to be read. Until tails are merged, none is read in another block than the
 * one that sets it.
 */
import {
  MachineTrait,
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
  type MachineFunction,
} from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { Modifier } from '../encoder.js';
import { Condition, Size, X86Pseudo } from '../machine.js';
import { OPCODE_TRAITS, OpcodeTrait, X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';

const enum Wanted {
  None,
  /** The zero and sign flags, which describe a result alone. */
  ResultFlags,
  All,
}

const SEARCH_LIMIT = 6;

export function useShortForms(mir: MachineFunction, block: MachineBlock): void {
  if (mir.isVerifying) checkFlagsAreLocal(mir, block);
  let wanted = Wanted.None;
  for (let at = mir.lastInstruction[block]; at !== NO_INSTRUCTION; at = mir.previous[at]) {
    if (mir.opcode[at] < Pseudo.FirstOfTarget && !shorten(mir, block, at, wanted)) continue;
    const opcode = mir.opcode[at];
    const traits = traitsOf(opcode);
    if ((traits & OpcodeTrait.ReplacesFlags) !== 0) wanted = Wanted.None;
    if ((traits & OpcodeTrait.ReadsFlags) === 0) continue;
    const condition = mir.modifiers[at] & Modifier.ConditionMask & ~1;
    const readsResult =
      (traits & OpcodeTrait.KeepsFlags) !== 0 &&
      opcode < Pseudo.FirstOfTarget &&
      (condition === Condition.Equal || condition === Condition.Sign);
    wanted = Math.max(wanted, readsResult ? Wanted.ResultFlags : Wanted.All);
  }
}

function checkFlagsAreLocal(mir: MachineFunction, block: MachineBlock): void {
  for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
    const traits = traitsOf(mir.opcode[at]);
    if ((traits & OpcodeTrait.ReadsFlags) !== 0)
      throw new Error(`machine block ${block} reads flags that it has not set`);
    if ((traits & OpcodeTrait.KeepsFlags) === 0) return;
  }
}

function traitsOf(opcode: number): number {
  if (opcode < Pseudo.FirstOfTarget) return OPCODE_TRAITS[opcode];
  if (opcode === X86Pseudo.SelectVector) return OpcodeTrait.ReadsFlags | OpcodeTrait.KeepsFlags;
  if (opcode === X86Pseudo.Call) return OpcodeTrait.ReplacesFlags;
  return opcode >= Pseudo.Copy || opcode === X86Pseudo.ZeroVector ? OpcodeTrait.KeepsFlags : 0;
}

/** Returns whether the instruction is still there. */
function shorten(mir: MachineFunction, block: MachineBlock, at: Instruction, wanted: Wanted): boolean {
  const { registers } = mir;
  const opcode = mir.opcode[at];
  const first = at * REGISTER_SLOTS;
  const r0 = registers[first];
  const immediate = mir.immediate[at];
  if ((mir.traits[opcode] & MachineTrait.Tied) !== 0) absorbCopy(mir, block, at);
  const r1 = registers[first + 1];
  switch (opcode) {
    case X86.MOV_ri + Size.Long:
    case X86.MOV_ri + Size.Quad:
      if (immediate === 0 && wanted === Wanted.None) rewrite(mir, at, X86.XOR_rr + Size.Long, r0, r0, 0);
      break;
    case X86.ADD_rr + Size.Long:
    case X86.ADD_rr + Size.Quad:
      if (r0 !== r1 && wanted === Wanted.None && registers[first + 2] !== Reg.Rsp) {
        rewrite(mir, at, opcode - X86.ADD_rr + X86.LEA_rm, 0, r1, registers[first + 2]);
      }
      break;
    case X86.ADD_ri + Size.Long:
    case X86.ADD_ri + Size.Quad:
      shortenAddition(mir, at, opcode - X86.ADD_ri, immediate, wanted);
      break;
    case X86.SUB_ri + Size.Long:
    case X86.SUB_ri + Size.Quad:
      if (immediate !== -0x8000_0000) shortenAddition(mir, at, opcode - X86.SUB_ri, -immediate | 0, wanted);
      break;
    case X86.ADD_mi + Size.Byte:
    case X86.ADD_mi + Size.Word:
    case X86.ADD_mi + Size.Long:
    case X86.ADD_mi + Size.Quad:
      if (wanted === Wanted.All || (immediate !== 1 && immediate !== -1)) break;
      mir.opcode[at] = opcode - X86.ADD_mi + (immediate === 1 ? X86.INC_m : X86.DEC_m);
      mir.immediate[at] = 0;
      break;
    case X86.SHL_ri + Size.Long:
    case X86.SHL_ri + Size.Quad:
      if (immediate === 1 && wanted === Wanted.None && r1 !== Reg.Rsp) {
        if (r0 === r1) rewrite(mir, at, opcode - X86.SHL_ri + X86.ADD_rr, r0, r0, 0);
        else rewrite(mir, at, opcode - X86.SHL_ri + X86.LEA_rm, 0, r1, r1);
      }
      break;
    case X86.AND_ri + Size.Long:
    case X86.AND_ri + Size.Quad:
      if (wanted === Wanted.None && (immediate === 0xff || immediate === 0xffff)) {
        rewrite(mir, at, (immediate === 0xff ? X86.MOVZX8_rr : X86.MOVZX16_rr) + Size.Long, r1, 0, 0);
      } else if (immediate >= 0) mir.opcode[at] = X86.AND_ri + Size.Long;
      break;
    case X86.TEST_ri + Size.Long:
    case X86.TEST_ri + Size.Quad:
      if (immediate >= 0) mir.opcode[at] = X86.TEST_ri + (immediate < 0x80 ? Size.Byte : Size.Long);
      break;
    case X86.TEST_rr + Size.Long:
    case X86.TEST_rr + Size.Quad:
      if (r1 !== registers[first + 2] || !hasFlagsOf(mir, at, r1, opcode - X86.TEST_rr, wanted)) break;
      mir.remove(at, block);
      return false;
    case X86.LEA_rm + Size.Long:
    case X86.LEA_rm + Size.Quad:
      if (wanted === Wanted.None) shortenAddress(mir, at, opcode - X86.LEA_rm);
      break;
    case X86.CVTSI2SD_xr + Size.Long:
    case X86.CVTSI2SD_xr + Size.Quad:
    case X86.CVTSI2SS_xr + Size.Long:
    case X86.CVTSI2SS_xr + Size.Quad:
    case X86.CVTSS2SD_xx:
    case X86.CVTSD2SS_xx:
    case X86.SQRTSS_xx:
    case X86.SQRTSD_xx:
      // These keep the rest of their target, and so would wait for whatever wrote it last.
      if (r0 === r1) break;
      mir.currentBlock = block;
      mir.currentLocation = mir.location[at];
      mir.position = at;
      mir.emit(X86Pseudo.ZeroVector, r0, 0, 0, 0);
  }
  return true;
}

function rewrite(mir: MachineFunction, at: Instruction, opcode: X86, r1: Register, r2: Register, r3: Register): void {
  mir.opcode[at] = opcode;
  mir.registers[at * REGISTER_SLOTS + 1] = r1;
  mir.registers[at * REGISTER_SLOTS + 2] = r2;
  mir.registers[at * REGISTER_SLOTS + 3] = r3;
  mir.immediate[at] = mir.displacement[at] = mir.modifiers[at] = 0;
}

/** Makes the copy before a tied instruction its own implied one, which may be narrower or give way to `lea`. */
function absorbCopy(mir: MachineFunction, block: MachineBlock, at: Instruction): void {
  const { registers } = mir;
  const copy = mir.previous[at];
  const first = at * REGISTER_SLOTS;
  const r0 = registers[first];
  if (copy === NO_INSTRUCTION || mir.opcode[copy] !== Pseudo.Copy || registers[copy * REGISTER_SLOTS] !== r0) return;
  if (
    registers[first + 1] !== r0 ||
    registers[first + 2] === r0 ||
    registers[first + 3] === r0 ||
    mir.effects[at] !== 0
  )
    return;
  registers[first + 1] = registers[copy * REGISTER_SLOTS + 1];
  mir.remove(copy, block);
}

function shortenAddition(mir: MachineFunction, at: Instruction, size: Size, addend: number, wanted: Wanted): void {
  const r1 = mir.registers[at * REGISTER_SLOTS + 1];
  if (mir.registers[at * REGISTER_SLOTS] !== r1 && wanted === Wanted.None) {
    rewrite(mir, at, X86.LEA_rm + size, 0, r1, 0);
    mir.displacement[at] = addend;
  } else if (wanted === Wanted.All) return;
  else if (addend === 1 || addend === -1) rewrite(mir, at, (addend === 1 ? X86.INC_r : X86.DEC_r) + size, r1, 0, 0);
  else if (addend === 0x80) {
    mir.opcode[at] = X86.SUB_ri + size;
    mir.immediate[at] = -0x80;
  }
}

/** An address that adds to its own target is a plain addition. */
function shortenAddress(mir: MachineFunction, at: Instruction, size: Size): void {
  const r0 = mir.registers[at * REGISTER_SLOTS];
  const base = mir.registers[at * REGISTER_SLOTS + 2];
  const index = mir.registers[at * REGISTER_SLOTS + 3];
  const displacement = mir.displacement[at];
  if (mir.referenceKind[at] !== ReferenceKind.None || mir.modifiers[at] !== 0 || base === Reg.None) return;
  if (index === Reg.None && base === r0) {
    rewrite(mir, at, X86.ADD_ri + size, r0, 0, 0);
    mir.immediate[at] = displacement;
    shortenAddition(mir, at, size, displacement, Wanted.None);
  } else if (index !== Reg.None && displacement === 0 && (base === r0 || index === r0)) {
    rewrite(mir, at, X86.ADD_rr + size, r0, base === r0 ? index : base, 0);
  }
}

/** Whether the wanted flags already are what testing the register would make them. */
function hasFlagsOf(mir: MachineFunction, test: Instruction, register: Register, size: Size, wanted: Wanted): boolean {
  let at = mir.previous[test];
  for (let steps = 0; at !== NO_INSTRUCTION && mir.registers[at * REGISTER_SLOTS] !== register; at = mir.previous[at]) {
    if (++steps === SEARCH_LIMIT || mir.effects[at] !== 0 || (traitsOf(mir.opcode[at]) & OpcodeTrait.KeepsFlags) === 0)
      return false;
  }
  if (at === NO_INSTRUCTION) return false;
  switch (mir.opcode[at] - size) {
    case X86.AND_rr:
    case X86.AND_ri:
    case X86.AND_rm:
    case X86.OR_rr:
    case X86.OR_ri:
    case X86.OR_rm:
    case X86.XOR_rr:
    case X86.XOR_ri:
    case X86.XOR_rm:
      return true;
    case X86.ADD_rr:
    case X86.ADD_ri:
    case X86.ADD_rm:
    case X86.SUB_rr:
    case X86.SUB_ri:
    case X86.SUB_rm:
    case X86.NEG_r:
      return wanted !== Wanted.All;
    default:
      return false;
  }
}
