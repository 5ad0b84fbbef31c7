/**
 * Remembers what allocation and the late passes erase: which instruction of the IR each machine instruction stands for,
 * and which *value* it makes. A value is a virtual register that is written once or belongs to a phi, together with its
 * copies; or the physical register of an unused argument. Only those that a binding names are followed.
 */
import { INITIAL_CAPACITY, withRoom, zeroed } from '../../../arena/columns.js';
import { IntList } from '../../../arena/int-list.js';
import { NO_METADATA, NO_VALUE, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import {
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  type CodeListener,
  type Instruction,
  type MachineBlock,
} from '../../machine-function.js';
import { Registers, bankOf, bitOf, isVirtual, type Register } from '../../registers.js';
import { OperandKind, OperandWord } from './operands.js';
import type { Allocation, Selection } from './sources.js';

/** That a place holds a value: a physical register, or `~slot`. Notes form lists. */
export const enum Note {
  Next,
  Place,
  Value,
}

export const enum Mark {
  /** It had a virtual result, which the allocator may have put in a slot. */
  HasResult = 1,
  /** A late pass has copied it into another block. */
  IsCopy = 2,
  /** It is a tail that several blocks share. */
  IsMerged = 4,
}

/** In `definition`. */
const SEVERAL = -1;
const MAX_COPY_CHAIN = 16;

export class Provenance implements CodeListener {
  // By instruction.
  /** The instruction of the IR; none for code that stands for several. */
  origin: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The value in its result, or 0. */
  result: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** What else holds after it. */
  notesAfter: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Its block right after allocation. */
  home: Int32Array = new Int32Array(INITIAL_CAPACITY);
  marks: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** Instructions from here on were made later, and are unknown. */
  private limit = 0;

  /** By block, below `blockLimit`: what holds at its start. */
  notesOnEntry: Int32Array = new Int32Array(INITIAL_CAPACITY);
  blockLimit = 0;
  readonly notes = new IntList();
  /** By value: the block that makes it, if it is followed. */
  birthplace: Int32Array = new Int32Array(INITIAL_CAPACITY);

  // By virtual register.
  private definition: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private isRead: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private phiBlock: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly phis = new IntList<Value>();

  constructor(private readonly selection: Selection) {}

  /** Also turns the registers among the operands into values. */
  afterSelection(operands: IntList): void {
    const { mir } = this.selection;
    const count = (this.limit = mir.instructionCount);
    this.origin = zeroed(this.origin, count);
    this.result = zeroed(this.result, count);
    this.notesAfter = zeroed(this.notesAfter, count);
    this.home = zeroed(this.home, count);
    this.marks = zeroed(this.marks, count);
    this.notesOnEntry = zeroed(this.notesOnEntry, mir.blockCount);
    this.birthplace = zeroed(this.birthplace, mir.registerLimit);
    this.notes.length = 1;
    this.findDefinitions();
    this.findOrigins();
    const words = operands.items;
    for (let operand = 0; operand < operands.length; operand += OperandWord.Count) {
      const kind: OperandKind = words[operand + OperandWord.Kind];
      const register = words[operand + OperandWord.Payload];
      if (kind === OperandKind.Register) words[operand + OperandWord.Payload] = this.follow(register);
      else if (kind === OperandKind.Entering && this.birthplace[register] === 0) {
        this.birthplace[register] = mir.entryBlock;
        this.notesOnEntry[mir.entryBlock] = this.note(this.notesOnEntry[mir.entryBlock], register, register);
      }
    }
    this.blockLimit = mir.blockCount;
  }

  /** What the allocator has added belongs with the instruction after it. */
  afterAllocation(allocation: Allocation | undefined): void {
    const { selection, phis } = this;
    const { mir, body } = selection;
    this.reach(mir.instructionCount);
    const { origin, home } = this;
    for (let block = mir.entryBlock, before = 0; block !== 0; before = block, block = mir.nextBlock[block]) {
      // A block on an edge comes after the edge's source.
      let following = origin[mir.lastInstruction[before]];
      if (block < body.blockCount) following = body.lastInstruction[block];
      for (let at = mir.lastInstruction[block]; at !== NO_INSTRUCTION; at = mir.previous[at]) {
        following = origin[at] ||= following;
        home[at] = block;
      }
    }
    for (let index = 0; index < phis.length && allocation !== undefined; index++) {
      const phi = phis.at(index);
      const block = body.block[phi];
      const value = selection.placeOf(phi);
      if (this.birthplace[value] === 0 || this.isRead[selection.phiInput(phi)] === 0) continue;
      const place = allocation.placeOnEntry(selection.phiInput(phi), block);
      if (place !== 0) this.notesOnEntry[block] = this.note(this.notesOnEntry[block], place, value);
    }
  }

  copied(copy: Instruction, original: Instruction): void {
    this.reach(copy + 1);
    this.origin[copy] = this.origin[original];
    this.result[copy] = this.result[original];
    this.notesAfter[copy] = this.notesAfter[original];
    this.home[copy] = this.home[original];
    this.marks[copy] = this.marks[original] | Mark.IsCopy;
  }

  merged(kept: Instruction, lost: Instruction): void {
    const { next, instructionCount } = this.selection.mir;
    this.reach(instructionCount);
    for (; kept !== NO_INSTRUCTION; kept = next[kept], lost = next[lost]) {
      this.origin[kept] = this.result[kept] = this.notesAfter[kept] = this.home[kept] = 0;
      this.marks[kept] |= this.marks[lost] | Mark.IsMerged;
    }
  }

  /** Makes room for the instructions below `limit`. */
  reach(limit: number): void {
    this.origin = withRoom(this.origin, limit);
    this.result = withRoom(this.result, limit);
    this.notesAfter = withRoom(this.notesAfter, limit);
    this.home = withRoom(this.home, limit);
    this.marks = withRoom(this.marks, limit);
    for (let at = this.limit; at < limit; at++)
      this.origin[at] = this.result[at] = this.notesAfter[at] = this.home[at] = this.marks[at] = 0;
    this.limit = Math.max(this.limit, limit);
  }

  private findDefinitions(): void {
    const { mir } = this.selection;
    const { registers, next } = mir;
    const { home, marks } = this;
    const definition = (this.definition = zeroed(this.definition, mir.registerLimit));
    const isRead = (this.isRead = zeroed(this.isRead, mir.registerLimit));
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = next[at]) {
        const first = at * REGISTER_SLOTS;
        const result = registers[first];
        home[at] = block;
        isRead[registers[first + 1]] = isRead[registers[first + 2]] = isRead[registers[first + 3]] = 1;
        if (!isVirtual(result)) continue;
        definition[result] = definition[result] === 0 ? at : SEVERAL;
        marks[at] = Mark.HasResult;
      }
    }
  }

  private findOrigins(): void {
    const { selection, origin, phis } = this;
    const { body, mir, postorder } = selection;
    const roots = selection.roots as IntList;
    for (let index = 0; index < roots.length; index += 2) {
      const end = index + 2 < roots.length ? roots.at(index + 3) : mir.instructionCount;
      let root = roots.at(index);
      if (root === NO_VALUE) root = this.firstRealInstruction();
      else if (body.op[root] === Op.Phi) root = NO_VALUE;
      for (let at = roots.at(index + 1); at < end; at++) origin[at] = root;
    }
    this.phiBlock = zeroed(this.phiBlock, mir.registerLimit);
    phis.clear();
    for (let index = 0; index < postorder.length; index++) {
      for (let phi = body.firstInstruction[postorder.at(index)]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
        const register = selection.placeOf(phi);
        if (register <= 0 || body.useCount[phi] === 0) continue;
        this.phiBlock[register] = body.block[phi];
        phis.push(phi);
        // Predecessors write this one, at a time when the phi does not have that value yet.
        if (selection.phiInput(phi) === register) this.definition[register] = SEVERAL;
      }
    }
  }

  /** The arguments arrive before it, and have their records there. */
  private firstRealInstruction(): Value {
    const { body } = this.selection;
    let first = body.firstInstruction[body.entryBlock];
    const last = body.lastInstruction[body.entryBlock];
    while (first !== last && (body.op[first] === Op.Alloca || body.location[first] === NO_METADATA))
      first = body.next[first];
    return first;
  }

  /** Returns the register's value. */
  private follow(register: Register): Register {
    const { mir } = this.selection;
    let at = this.definition[register];
    for (let steps = 0; at > 0 && steps < MAX_COPY_CHAIN && mir.opcode[at] === Pseudo.Copy; steps++) {
      const source = mir.registers[at * REGISTER_SLOTS + 1];
      if (this.phiBlock[register] !== 0 || !isVirtual(source)) break;
      if (mir.registerClass[source] !== mir.registerClass[register]) break;
      if (this.definition[source] <= 0 && this.phiBlock[source] === 0) break;
      at = this.definition[(register = source)];
    }
    if (this.birthplace[register] !== 0) return register;
    this.birthplace[register] = at > 0 ? this.home[at] : this.phiBlock[register];
    if (at <= 0) return register;
    this.result[at] = register;
    const source = mir.registers[at * REGISTER_SLOTS + 1];
    if (mir.opcode[at] === Pseudo.Copy && !isVirtual(source)) this.noteSource(at, source, register);
    return register;
  }

  /** A copy from a physical register may come to nothing, so whatever wrote that register makes the value. */
  private noteSource(copy: Instruction, source: Register, value: Register): void {
    const { mir } = this.selection;
    const bank = bankOf(source);
    if (source === Registers.None || (mir.registerFile.allocatable[bank] & bitOf(source)) === 0) return;
    let at = mir.previous[copy];
    for (; at !== NO_INSTRUCTION && mir.registers[at * REGISTER_SLOTS] !== source; at = mir.previous[at])
      if (mir.effects[at] !== 0 && (mir.implicitWrites(at, bank) & bitOf(source)) !== 0) break;
    const block: MachineBlock = this.home[copy];
    if (at === NO_INSTRUCTION) this.notesOnEntry[block] = this.note(this.notesOnEntry[block], source, value);
    else this.notesAfter[at] = this.note(this.notesAfter[at], source, value);
  }

  private note(next: number, place: number, value: Register): number {
    const { notes } = this;
    notes.push(next);
    notes.push(place);
    notes.push(value);
    return notes.length - 3;
  }
}
