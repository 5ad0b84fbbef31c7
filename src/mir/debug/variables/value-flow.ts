/**
 * Follows values through the final machine code. A *location* is a physical register, or a spill slot after those. It
 * holds a value only if it does on every path, so one from an earlier turn of a loop is never taken for the present.
 */
import { INITIAL_CAPACITY, zeroed } from '../../../arena/columns.js';
import { IntList } from '../../../arena/int-list.js';
import { NO_VALUE } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import {
  BlockFlag,
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
} from '../../machine-function.js';
import { Registers, bankOf, bitOf, isVirtual, type Register } from '../../registers.js';
import { FlowState } from './flow-state.js';
import { Mark, Note, type Provenance } from './provenance.js';
import type { Budget, Selection } from './sources.js';

export const FIRST_SLOT_LOCATION = Registers.FirstVirtual;
/** A call keeps no more of a register than this. */
const KEPT_SIZE_LOG2 = 3;

export class ValueFlow {
  /** The values whose locations may have changed. The caller empties it. */
  readonly changed = new IntList();
  /** From locations to values. */
  private readonly state: FlowState;
  /** By value: the location last chosen for it, and whether another may hold it. */
  private chosen: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private mayBeHeld: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** By block: the part of `readOnly.tableTargets` through which it jumps. */
  private tableStart: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private tableEnd: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private block: MachineBlock = 0;
  /** The home of the latest instruction. */
  private home: MachineBlock = 0;

  constructor(
    private readonly selection: Selection,
    private readonly provenance: Provenance,
    private readonly budget: Budget,
  ) {
    this.state = new FlowState(budget);
  }

  solve(): void {
    const { state } = this;
    const { mir } = this.selection;
    this.provenance.reach(mir.instructionCount);
    state.reset(FIRST_SLOT_LOCATION + mir.frame.slotLimit, mir.blockCount);
    this.chosen = zeroed(this.chosen, mir.registerLimit);
    this.mayBeHeld = zeroed(this.mayBeHeld, mir.registerLimit);
    this.findTables();
    state.flowInto(mir.entryBlock);
    for (const block of mir.addedAddressKeys.keys()) state.flowInto(block);
    for (let isChanging = true; isChanging;) {
      isChanging = false;
      for (let block = mir.entryBlock; block !== 0 && this.budget.left > 0; block = mir.nextBlock[block]) {
        if (state.isPending[block] === 0) continue;
        isChanging = true;
        this.visit(block);
        this.changed.clear();
      }
    }
  }

  /** Where the value is now, or 0. It stays where it was for as long as it can. */
  locationOf(value: Register): number {
    const { held, keys } = this.state;
    if (held[this.chosen[value]] === value) return this.chosen[value];
    if (this.mayBeHeld[value] === 0) return 0;
    let best = 0;
    for (let index = 0; index < keys.length; index++)
      if (held[keys.items[index]] === value) best = Math.max(best, keys.items[index]);
    this.budget.left -= keys.length >> 2;
    if (best === 0) this.mayBeHeld[value] = 0;
    return (this.chosen[value] = best);
  }

  enter(block: MachineBlock): void {
    const { state, changed } = this;
    const { keys } = state;
    for (let index = 0; index < keys.length; index++) changed.push(state.held[keys.items[index]]);
    state.load((this.block = block));
    for (let index = 0; index < keys.length; index++) {
      const value = state.held[keys.items[index]];
      this.mayBeHeld[value] = 1;
      changed.push(value);
    }
    this.home = 0;
  }

  /** Before an instruction. If it was the first of a block, what held at that label holds here. */
  arriveAt(instruction: Instruction): void {
    const { provenance, state } = this;
    const home = provenance.home[instruction];
    if (home === this.home || home === 0) return;
    this.home = home;
    if ((provenance.marks[instruction] & Mark.IsCopy) !== 0) {
      // The copy of a loop's test is reached with the values that it made a turn ago.
      for (let index = 0; index < state.keys.length; index++)
        if (provenance.birthplace[state.held[state.keys.at(index)]] === home) this.put(state.keys.at(index), 0);
    }
    if (home < provenance.blockLimit) this.applyNotes(provenance.notesOnEntry[home]);
  }

  /** The first half of an instruction's effect: what may be lost while it is still running. */
  clobber(instruction: Instruction): void {
    const { mir, calls } = this.selection;
    const { held, keys } = this.state;
    const opcode = mir.opcode[instruction];
    if (opcode === calls.facts.returnOpcode || opcode === calls.facts.tailCallOpcode) return this.forgetAll();
    if (mir.effects[instruction] === 0) return;
    for (let index = 0; index < keys.length; index++) {
      const location = keys.items[index];
      if (location >= FIRST_SLOT_LOCATION || held[location] === 0) continue;
      const writes = mir.implicitWrites(instruction, bankOf(location));
      const isWide = opcode >= Pseudo.FirstOfTarget && this.sizeLog2(held[location]) > KEPT_SIZE_LOG2;
      if (isWide || (writes & bitOf(location)) !== 0) this.put(location, 0);
    }
  }

  /** For an instruction that takes several steps, of which the first may write its result's register. */
  clobberResult(instruction: Instruction): void {
    this.put(this.selection.mir.registers[instruction * REGISTER_SLOTS], 0);
  }

  forgetAll(): void {
    const { keys } = this.state;
    for (let index = 0; index < keys.length; index++) this.put(keys.items[index], 0);
  }

  /** The second half. */
  define(instruction: Instruction): void {
    const { mir } = this.selection;
    const { provenance } = this;
    const { held } = this.state;
    const opcode = mir.opcode[instruction];
    const target = mir.registers[instruction * REGISTER_SLOTS];
    const source = mir.registers[instruction * REGISTER_SLOTS + 1];
    const made = provenance.result[instruction];
    const slot = FIRST_SLOT_LOCATION + mir.reference[instruction];
    if (opcode === Pseudo.Copy) this.putInRegister(target, made || held[source]);
    else if (opcode === Pseudo.Spill) this.put(slot, this.transferred(held[source], instruction));
    else if (opcode === Pseudo.Reload) this.putInRegister(target, this.transferred(held[slot], instruction));
    else if (target !== Registers.None) this.putInRegister(target, made);
    else if (mir.referenceKind[instruction] === ReferenceKind.Slot && provenance.marks[instruction] & Mark.HasResult)
      this.put(slot, made);
    if (provenance.notesAfter[instruction] !== 0) this.applyNotes(provenance.notesAfter[instruction]);
  }

  private visit(block: MachineBlock): void {
    const { state, provenance } = this;
    const { mir, body } = this.selection;
    this.enter(block);
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      this.budget.left--;
      this.arriveAt(at);
      this.clobber(at);
      const origin = provenance.origin[at];
      if (mir.effects[at] !== 0 && origin !== NO_VALUE && body.op[origin] === Op.Invoke)
        state.flowInto(mir.landingOf(body.successor(origin, 1)));
      this.define(at);
      if (mir.referenceKind[at] === ReferenceKind.Block) state.flowInto(mir.reference[at]);
      else if (mir.next[at] === NO_INSTRUCTION) this.leaveIndirectly(at);
    }
  }

  private leaveIndirectly(jump: Instruction): void {
    const { state, provenance } = this;
    const { mir, body } = this.selection;
    const home = provenance.home[jump];
    const origin = provenance.origin[jump];
    for (let entry = this.tableStart[home]; entry < this.tableEnd[home]; entry++)
      state.flowInto(mir.readOnly.tableTargets.at(entry));
    if (origin === NO_VALUE || body.op[origin] !== Op.IndirectBranch) return;
    for (let edge = body.successorCount(origin) - 1; edge >= 0; edge--) state.flowInto(body.successor(origin, edge));
  }

  private findTables(): void {
    const { mir } = this.selection;
    const { items, tableOwners } = mir.readOnly;
    this.tableStart = zeroed(this.tableStart, mir.blockCount);
    this.tableEnd = zeroed(this.tableEnd, mir.blockCount);
    for (let index = 1, table = 0, start = 0; table < tableOwners.length; index += 2) {
      if (items.at(index) > 0) continue;
      const owner = tableOwners.at(table++);
      this.tableStart[owner] = start;
      this.tableEnd[owner] = start -= items.at(index);
    }
  }

  private applyNotes(first: number): void {
    const { mir } = this.selection;
    const notes = this.provenance.notes.items;
    // Before a late prologue, other registers stand in for those that it saves.
    const isRenamed = (mir.blockFlags[this.block] & BlockFlag.Frameless) !== 0;
    for (let note = first; note !== 0; note = notes[note + Note.Next]) {
      const place = notes[note + Note.Place];
      if (place < 0) this.put(FIRST_SLOT_LOCATION + ~place, notes[note + Note.Value]);
      else if (!isRenamed || (mir.registerFile.calleeSaved[bankOf(place)] & bitOf(place)) === 0)
        this.putInRegister(place, notes[note + Note.Value]);
    }
  }

  private sizeLog2(value: Register): number {
    const { registerFile, registerClass } = this.selection.mir;
    return isVirtual(value) ? registerFile.classes[registerClass[value]].sizeLog2 : 0;
  }

  /** A spill or reload may move only the low half of a vector. */
  private transferred(value: Register, transfer: Instruction): Register {
    const { registerFile, immediate } = this.selection.mir;
    return this.sizeLog2(value) > registerFile.classes[immediate[transfer]].sizeLog2 ? 0 : value;
  }

  /** Emitters use the registers that are never allocated as they please. */
  private putInRegister(register: Register, value: Register): void {
    if ((this.selection.mir.registerFile.allocatable[bankOf(register)] & bitOf(register)) !== 0)
      this.put(register, value);
  }

  private put(location: number, value: Register): void {
    const { state, chosen } = this;
    const old = state.held[location];
    if (old === value) return;
    if (old !== 0 && chosen[old] === location) this.changed.push(old);
    if (value !== 0 && state.held[chosen[value]] !== value) {
      chosen[value] = location;
      this.changed.push(value);
    }
    this.mayBeHeld[value] = 1;
    state.set(location, value);
  }
}
