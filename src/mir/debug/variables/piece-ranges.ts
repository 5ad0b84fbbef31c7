/** Walks the final code with both flows, and notes the ranges in which each piece has one binding and one location. */
import { INITIAL_CAPACITY, zeroed } from '../../../arena/columns.js';
import { IntList } from '../../../arena/int-list.js';
import { NO_VALUE } from '../../../ir/ids.js';
import type { CodeTrace } from '../../code-trace.js';
import { BlockFlag, MachineTrait, NO_INSTRUCTION, Pseudo, REGISTER_SLOTS } from '../../machine-function.js';
import type { Instruction, MachineFunction } from '../../machine-function.js';
import type { BindingFlow } from './binding-flow.js';
import { BindingWord, type Bindings } from './bindings.js';
import { OperandKind, OperandWord } from './operands.js';
import { Mark, type Provenance } from './provenance.js';
import type { Budget } from './sources.js';
import type { ValueFlow } from './value-flow.js';

export const enum RangeWord {
  Next,
  Start,
  End,
  Binding,
  /** Those of the binding's operands that are in registers or spill slots. */
  FirstLocation,
  SecondLocation,
  Count,
}

const OPEN = -1;

export class PieceRanges {
  readonly ranges = new IntList();
  /** By piece. */
  firstRange: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private lastRange: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private isDirty: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private readonly dirty = new IntList();
  /** By value, a list in `users` of pairs: the next, and a binding that names it. */
  private firstUser: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly users = new IntList();
  /** Where the changes that are not yet in the ranges take effect. */
  private offset = 0;

  constructor(
    private readonly mir: MachineFunction,
    private readonly bindings: Bindings,
    private readonly provenance: Provenance,
    private readonly bindingFlow: BindingFlow,
    private readonly valueFlow: ValueFlow,
    private readonly budget: Budget,
  ) {}

  reset(): void {
    const count = this.bindings.pieces.length;
    this.ranges.length = 1;
    this.firstRange = zeroed(this.firstRange, count);
  }

  find(trace: CodeTrace): void {
    const { mir, bindingFlow, valueFlow, provenance } = this;
    this.lastRange = zeroed(this.lastRange, this.bindings.pieces.length);
    this.isDirty = zeroed(this.isDirty, this.bindings.pieces.length);
    this.findUsers();
    this.offset = trace.start;
    const { instructions, offsets } = trace;
    let traced = 0;
    for (let block = mir.entryBlock; block !== 0 && this.budget.left > 0; block = mir.nextBlock[block]) {
      valueFlow.enter(block);
      // Code before a block's first instruction would count as the end of this one.
      const precedesGap = trace.marksBlocks || (mir.blockFlags[mir.nextBlock[block]] & BlockFlag.EntersFrame) !== 0;
      for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
        const isTraced = traced < instructions.length && instructions.at(traced) === at;
        const start = isTraced ? offsets.at(traced++) : this.offset;
        const end = traced < offsets.length ? offsets.at(traced) : trace.end;
        valueFlow.arriveAt(at);
        // What the late passes add has no origin of its own, unlike merged code, which has several.
        const goesOn = at !== mir.firstInstruction[block] && (provenance.marks[at] & Mark.IsMerged) === 0;
        if (provenance.origin[at] !== NO_VALUE || !goesOn) bindingFlow.moveTo(provenance.origin[at]);
        this.advanceTo(Math.min(start + 1, end));
        valueFlow.clobber(at);
        if (this.takesSteps(at)) valueFlow.clobberResult(at);
        if (precedesGap && mir.next[at] === NO_INSTRUCTION) bindingFlow.moveTo(NO_VALUE);
        this.advanceTo(end);
        valueFlow.define(at);
      }
    }
    bindingFlow.moveTo(NO_VALUE);
    this.offset = trace.end;
    this.flush();
  }

  private takesSteps(instruction: Instruction): boolean {
    const { opcode, traits, registers } = this.mir;
    const code = opcode[instruction];
    if (code >= Pseudo.FirstOfTarget) return code < Pseudo.Copy;
    const first = instruction * REGISTER_SLOTS;
    return (traits[code] & MachineTrait.Tied) !== 0 && registers[first] !== registers[first + 1];
  }

  private findUsers(): void {
    const { users } = this;
    const { bindings, operands } = this.bindings;
    const words = operands.words.items;
    const firstUser = (this.firstUser = zeroed(this.firstUser, this.mir.registerLimit));
    users.length = 1;
    for (let binding = 1; binding < bindings.length; binding += BindingWord.Count) {
      const end = bindings.at(binding + BindingWord.EndOperand);
      for (let at = bindings.at(binding + BindingWord.FirstOperand); at < end; at += OperandWord.Count) {
        if (words[at + OperandWord.Kind] < OperandKind.Register) continue;
        users.push(firstUser[words[at + OperandWord.Payload]]);
        firstUser[words[at + OperandWord.Payload]] = users.length - 1;
        users.push(binding);
      }
    }
  }

  private advanceTo(offset: number): void {
    if (offset <= this.offset) return;
    if (this.valueFlow.changed.length + this.bindingFlow.changed.length !== 0) this.flush();
    this.offset = offset;
  }

  private flush(): void {
    const { dirty, bindingFlow, valueFlow, firstUser } = this;
    const { held } = bindingFlow.state;
    const bindings = this.bindings.bindings.items;
    const users = this.users.items;
    while (valueFlow.changed.length > 0) {
      for (let user = firstUser[valueFlow.changed.pop()]; user !== 0; user = users[user]) {
        const piece = bindings[users[user + 1] + BindingWord.Piece];
        if (held[piece] === users[user + 1]) this.mark(piece);
        this.budget.left--;
      }
    }
    while (bindingFlow.changed.length > 0) this.mark(bindingFlow.changed.pop());
    while (dirty.length > 0) {
      const piece = dirty.pop();
      this.isDirty[piece] = 0;
      this.refresh(piece, held[piece]);
    }
  }

  private mark(piece: number): void {
    if (this.isDirty[piece] === 0) this.dirty.push(piece);
    this.isDirty[piece] = 1;
  }

  private refresh(piece: number, binding: number): void {
    const { ranges } = this;
    const bindings = this.bindings.bindings.items;
    const words = this.bindings.operands.words.items;
    let first = 0;
    let second = 0;
    const end = binding === 0 ? 0 : bindings[binding + BindingWord.EndOperand];
    for (let at = binding && bindings[binding + BindingWord.FirstOperand]; at < end; at += OperandWord.Count) {
      if (words[at + OperandWord.Kind] < OperandKind.Register) continue;
      const location = this.valueFlow.locationOf(words[at + OperandWord.Payload]);
      if (location === 0) binding = 0;
      else if (first === 0) first = location;
      else second = location;
    }
    const last = this.lastRange[piece];
    const { items } = ranges;
    if (last !== 0 && items[last + RangeWord.End] === OPEN) {
      const isInPlace =
        items[last + RangeWord.FirstLocation] === first && items[last + RangeWord.SecondLocation] === second;
      if (isInPlace && items[last + RangeWord.Binding] === binding) return;
      items[last + RangeWord.End] = this.offset;
    }
    if (binding === 0) return;
    if (last === 0) this.firstRange[piece] = ranges.length;
    else items[last + RangeWord.Next] = ranges.length;
    this.lastRange[piece] = ranges.length;
    ranges.push(0);
    ranges.push(this.offset);
    ranges.push(OPEN);
    ranges.push(binding);
    ranges.push(first);
    ranges.push(second);
  }
}
