/**
 * Numbers the values in general registers and spill slots along a block, and on into a successor that has no other
 * predecessor. A move of what is already there goes, a reload of what a register still holds becomes a copy, and a
 * copy of a value whose upper half is zero takes 32 bits.
 */
import { INITIAL_CAPACITY, zeroed } from '../../../arena/columns.js';
import { NO_EDGE, type MachineFlow } from '../../../mir/machine-flow.js';
import {
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineFunction,
} from '../../../mir/machine-function.js';
import { bankOf, lowestRegister } from '../../../mir/registers.js';
import { Bank, CopyModifier, Size } from '../machine.js';
import { OPCODE_TRAITS, OpcodeTrait, X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';

const REGISTER_COUNT = 16;
/** The lowest bit of a value's number says that its upper half is zero. */
const NARROW = 1;

export class RedundantMoves {
  private readonly inRegister = new Int32Array(REGISTER_COUNT);
  private inSlot: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private nextValue = 0;
  /** Lower numbers are from before all was last forgotten. */
  private firstValid = 0;

  constructor(private readonly flow: MachineFlow) {}

  run(): void {
    const { flow } = this;
    const mir = flow.mir;
    this.inSlot = zeroed(this.inSlot, mir.frame.slotLimit);
    this.inRegister.fill(0);
    this.nextValue = 2;
    for (let block = mir.entryBlock, previous = 0; block !== 0; previous = block, block = mir.nextBlock[block]) {
      const edge = flow.firstIn[block];
      const goesOn = edge !== NO_EDGE && flow.nextIn[edge] === NO_EDGE && flow.source[edge] === previous;
      if (!goesOn || flow.isAbnormal[edge] !== 0) this.firstValid = this.nextValue;
      for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
        if (this.isRedundant(mir, at)) mir.remove(at, block);
      }
    }
  }

  private fresh(): number {
    return (this.nextValue += 2) - 2;
  }

  private valueIn(register: Reg): number {
    const index = register & 15;
    if (this.inRegister[index] < this.firstValid) this.inRegister[index] = this.fresh();
    return this.inRegister[index];
  }

  /** Returns whether the register had that value already. */
  private assign(register: Reg, value: number): boolean {
    const isSame = this.inRegister[register & 15] === value;
    this.inRegister[register & 15] = value;
    return isSame;
  }

  private isRedundant(mir: MachineFunction, at: Instruction): boolean {
    const opcode = mir.opcode[at];
    const r0 = mir.registers[at * REGISTER_SLOTS];
    const r1 = mir.registers[at * REGISTER_SLOTS + 1];
    if (opcode === Pseudo.Copy) {
      if (bankOf(r0) !== Bank.General || r0 === r1) return r0 === r1;
      const value = this.valueIn(r1);
      if ((value & NARROW) !== 0) mir.modifiers[at] = CopyModifier.Narrow;
      return this.assign(r0, value);
    }
    if (opcode === X86.MOV_rr + Size.Long && (this.valueIn(r1) & NARROW) !== 0)
      return this.assign(r0, this.valueIn(r1));
    if (mir.referenceKind[at] === ReferenceKind.Slot) {
      const slot = mir.reference[at];
      if (opcode === Pseudo.Reload && bankOf(r0) === Bank.General) return this.reload(mir, at, r0);
      const old = this.inSlot[slot];
      this.inSlot[slot] = opcode === Pseudo.Spill && bankOf(r1) === Bank.General ? this.valueIn(r1) : 0;
      if (old !== 0 && old === this.inSlot[slot]) return true;
    }
    if (bankOf(r0) === Bank.General) {
      const isNarrow = opcode < Pseudo.FirstOfTarget && (OPCODE_TRAITS[opcode] & OpcodeTrait.Writes32) !== 0;
      this.assign(r0, this.fresh() | (isNarrow ? NARROW : 0));
    }
    if (mir.effects[at] === 0 && opcode !== X86.XCHG_rr + Size.Quad) return false;
    // A call may change a slot too: it may return twice, or the slot may be an argument whose address is known.
    if (mir.effects[at] === 0 || opcode >= Pseudo.FirstOfTarget) this.firstValid = this.nextValue;
    else
      for (let rest = mir.implicitWrites(at, Bank.General); rest !== 0; rest &= rest - 1)
        this.assign(lowestRegister(Bank.General, rest), 0);
    return false;
  }

  private reload(mir: MachineFunction, at: Instruction, target: Reg): boolean {
    const slot = mir.reference[at];
    if (this.inSlot[slot] < this.firstValid) this.inSlot[slot] = this.fresh();
    const value = this.inSlot[slot];
    if (this.inRegister[target & 15] === value) return true;
    const holder = this.inRegister.indexOf(value);
    if (holder >= 0) {
      mir.opcode[at] = Pseudo.Copy;
      mir.registers[at * REGISTER_SLOTS + 1] = Reg.Rax + holder;
      mir.referenceKind[at] = ReferenceKind.None;
      mir.immediate[at] = 0;
    }
    return this.assign(target, value);
  }
}
