/**
 * The target-independent half of instruction selection.
 *
 * Selection runs backwards: blocks in postorder, and each block from its end, so every use of a value is seen before
 * its definition. A target that folds an instruction into its user simply never asks for its register, and an
 * instruction without side effects whose register nobody asked for is skipped.
 *
 * Constants and the addresses of stack slots have no register of their own. Each use gets a fresh one, set right
 * before the user and under its location.
 *
 * A phi has a second register for its input. Every predecessor writes that one and the block reads it on entry, so
 * no edge needs splitting and the order of the copies does not matter. When optimizing, a block with several
 * successors leaves all but the cheapest copies to a new block for each of them, and `FlowBuilder` turns the branches
 * there. A phi that only forward edges reach is dead in its predecessors, and so they write its own register.
 */
import type { Analyses } from '../analysis/analyses.js';
import type { ReversePostorder } from '../analysis/reverse-postorder.js';
import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import { Body } from '../ir/body.js';
import { ConstantKind } from '../ir/constants.js';
import { InputError } from '../ir/errors.js';
import { alignmentLog2Of, Flag, FrameZone, zoneOf } from '../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type TypeId, type Value } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Op, isConstantOp } from '../ir/opcodes.js';
import { NO_SLOT, type Slot } from '../mir/frame.js';
import { ReferenceKind, type MachineBlock, type MachineFunction } from '../mir/machine-function.js';
import { Registers, type Register } from '../mir/registers.js';
import type { TypeParts } from './type-parts.js';

/** Bounds the searches of selection, which keeps it linear. */
export const SEARCH_LIMIT = 8;

const MOST_EARLY_COPIES = 2;

/** How the users of a value get at it. */
export const enum Treatment {
  OwnRegister,
  /** Its first operand has the same bits in a register. */
  SameAsOperand,
  /** Each user has it materialized, like a constant. */
  Recomputed,
}

const enum PhiCopy {
  Next,
  Input,
  Value,
  Block,
  Width,
}

export abstract class Selector {
  body: Body;
  /** Present exactly when optimizing. */
  analyses: Analyses | undefined = undefined;
  /** By value, when optimizing. */
  treatments: Uint8Array | undefined = undefined;
  /** Whether the frame has the guard of a stack protector, so that the `FrameZone`s of allocas count. */
  hasFrameZones = false;
  /** The instruction being selected, into which others may be folded. */
  root: Value = NO_VALUE;
  /** Pairs: a block that holds the copies for one edge, and the block with their phis. */
  readonly edgeBlocks = new IntList<MachineBlock>();
  readonly postorder = new IntList<Block>();
  /** If present, gets pairs: each `root`, and the first machine instruction made for it. */
  roots: IntList | undefined = undefined;

  /** By value: its register or the first of its parts' registers, once someone has asked; for an alloca, `~slot`. */
  private places: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private phiInputs: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By block: the start of a list in `phiCopies`, of what it must copy for the phis of its successors. */
  private firstPhiCopy: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly phiCopies = new IntList();
  /** By block: 0 if unreachable. Else one more than its successors visited or, when optimizing, its place in the order. */
  private progress: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly path = new IntList<Block>();

  constructor(
    readonly module: Module,
    readonly mir: MachineFunction,
    readonly parts: TypeParts,
  ) {
    this.body = new Body(module);
  }

  /** The register class of a legal type. */
  abstract classOf(type: TypeId): number;

  /** Emits the code of one instruction other than a phi. */
  protected abstract selectInstruction(instruction: Value): void;

  /** Emits, at the start of the function, code that gives each wanted argument its register. */
  protected abstract selectArguments(): void;

  /** Emits code that sets `target` to a constant, a static alloca or a `Recomputed` value. It must keep the flags. */
  protected abstract materialize(value: Value, target: Register): void;

  abstract emitTrap(): void;

  abstract emitJump(target: MachineBlock): void;

  run(body: Body): void {
    this.body = body;
    this.places = zeroed(this.places, body.valueCount);
    this.mir.reset(body.blockCount);
    this.edgeBlocks.clear();
    this.root = NO_VALUE;
    try {
      this.findPostorder();
      this.layOutBlocks();
      if (this.hasFrameZones) this.placeZones();
      this.placeAllocas(FrameZone.None);
      for (let index = 0; index < this.postorder.length; index++) this.selectBlock(this.postorder.at(index));
      this.root = NO_VALUE;
      this.startAtTop(body.entryBlock, 0);
      this.selectArguments();
    } catch (error) {
      throw error instanceof InputError ? error.atValue(this.root) : error;
    }
  }

  /** A register that holds the value here. */
  use(value: Value): Register {
    value = this.source(value);
    const place = this.places[value];
    if (place > 0) return place;
    if (place === 0 && !this.isMaterialized(value)) return this.result(value);
    const register = this.temporary(this.body.type[value]);
    this.materialize(value, register);
    return register;
  }

  /** Puts the value in a given register. */
  useIn(target: Register, value: Value): void {
    value = this.source(value);
    if (this.places[value] < 0 || this.isMaterialized(value)) this.materialize(value, target);
    else this.mir.copy(target, this.result(value));
  }

  /** The register that an instruction or argument defines. The parts of an illegal type get consecutive ones. */
  result(value: Value): Register {
    if (this.places[value] !== 0) return this.places[value];
    const { parts, body } = this;
    const type = body.type[value];
    if (body.op[value] === Op.Part) return this.result(body.operand(value, 0)) + body.detail[value];
    if (parts.isLegal(type)) return (this.places[value] = this.temporary(type));
    this.places[value] = this.mir.registerLimit;
    for (let index = 0; index < parts.count(type); index++) this.temporary(parts.type(type, index));
    return this.places[value];
  }

  isWanted(value: Value): boolean {
    return this.places[value] > 0;
  }

  /** Its first register, `~slot`, or 0. Unlike `result`, it asks for nothing. */
  placeOf(value: Value): number {
    return this.places[value];
  }

  /** The register that the predecessors of a used phi write. */
  phiInput(phi: Value): Register {
    return this.phiInputs[phi];
  }

  isReachable(block: Block): boolean {
    return this.progress[block] !== 0;
  }

  temporary(type: TypeId): Register {
    return this.mir.createRegister(this.classOf(type));
  }

  /** The slot of a static alloca; none for any other value. */
  slotOf(value: Value): Slot {
    return this.places[value] < 0 ? ~this.places[value] : NO_SLOT;
  }

  /** Part `index` of a value passed to a call or returned. */
  packedPart(value: Value, index: number): Value {
    return this.body.op[value] === Op.Pack ? this.body.operand(value, index) : value;
  }

  /** Whether computing the value as part of `root` would leave nothing else to compute it for. */
  isFoldable(value: Value): boolean {
    const body = this.body;
    return body.useCount[value] === 1 && body.block[value] === body.block[this.root];
  }

  /** Whether the value is a plain load that `root` may perform itself. */
  isFoldableLoad(value: Value): boolean {
    const body = this.body;
    if (body.op[value] !== Op.Load || !this.isFoldable(value)) return false;
    if ((body.flags[value] & (Flag.Volatile | Flag.Ordering)) !== 0) return false;
    let between = body.previous[this.root];
    for (let steps = 0; between !== value; steps++, between = body.previous[between]) {
      if (steps === SEARCH_LIMIT || between === NO_VALUE || body.hasSideEffects(between)) return false;
    }
    return true;
  }

  isInlineAssembly(callee: Value): boolean {
    const body = this.body;
    return (
      body.op[callee] === Op.Constant &&
      this.module.constants.kind(body.constantOf(callee)) === ConstantKind.InlineAssembly
    );
  }

  emitBranchTo(opcode: number, target: MachineBlock): number {
    const instruction = this.mir.emit(opcode, 0, 0, 0, 0);
    this.mir.setReference(instruction, ReferenceKind.Block, target, 0);
    return instruction;
  }

  /** Ends an `invoke` or `callbr`, on one of the edges where its result exists. */
  finishCallTerminator(call: Value, edge = 0): void {
    if (!this.mir.isOptimizing) this.emitPhiCopies(call, true);
    this.emitJump(this.body.successor(call, edge));
  }

  private isMaterialized(value: Value): boolean {
    return isConstantOp(this.body.op[value]) || this.treatments?.[value] === Treatment.Recomputed;
  }

  /** Looks through conversions that change no bits in a register. Bits beyond a value's width are unspecified. */
  private source(value: Value): Value {
    const body = this.body;
    for (let steps = 0; steps < SEARCH_LIMIT; steps++) {
      const op = body.op[value];
      if (op < Op.Trunc || op > Op.BitCast) break;
      if (op !== Op.Trunc && op < Op.PtrToInt && this.treatments?.[value] !== Treatment.SameAsOperand) break;
      const operand = body.operand(value, 0);
      if (this.classOf(body.type[operand]) !== this.classOf(body.type[value])) break;
      if (op === Op.Trunc && this.module.types.isVector(body.type[value])) break;
      value = operand;
    }
    return value;
  }

  private findPostorder(): void {
    const { body, path, postorder } = this;
    if (this.analyses !== undefined) return this.adoptOrder(this.analyses.order());
    const progress = (this.progress = zeroed(this.progress, body.blockCount));
    postorder.clear();
    path.clear();
    path.push(body.entryBlock);
    progress[body.entryBlock] = 1;
    while (path.length > 0) {
      const block = path.last();
      const terminator = body.lastInstruction[block];
      if (progress[block] > body.successorCount(terminator)) {
        postorder.push(path.pop());
        continue;
      }
      const successor = body.successor(terminator, progress[block]++ - 1);
      if (progress[successor] !== 0) continue;
      progress[successor] = 1;
      path.push(successor);
    }
  }

  private adoptOrder({ blocks, count, position }: ReversePostorder): void {
    const progress = (this.progress = zeroed(this.progress, this.body.blockCount));
    this.postorder.clear();
    for (let index = count - 1; index >= 0; index--) {
      this.postorder.push(blocks[index]);
      progress[blocks[index]] = position[blocks[index]];
    }
  }

  /** Keeps the order of the source, without the blocks that nothing reaches or names. */
  private layOutBlocks(): void {
    const { body, mir } = this;
    this.firstPhiCopy = zeroed(this.firstPhiCopy, body.blockCount);
    this.phiCopies.clear();
    this.phiCopies.push(0);
    let last = (mir.entryBlock = body.entryBlock);
    for (let block = body.nextBlock[last]; block !== NO_BLOCK; block = body.nextBlock[block]) {
      if (this.progress[block] !== 0) {
        if (body.op[body.firstInstruction[block]] === Op.Phi) this.planPhiCopies(block);
      } else if (body.addressKey[block] !== 0) {
        this.startAtTop(block, 0);
        this.emitTrap();
      } else continue;
      last = mir.nextBlock[last] = block;
    }
  }

  private planPhiCopies(block: Block): void {
    const { body, phiCopies, firstPhiCopy } = this;
    if (this.phiInputs.length < body.valueCount) this.phiInputs = new Int32Array(body.valueCount * 2);
    const isDirect = this.mir.isOptimizing && this.hasOnlyForwardEdges(block);
    for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      if (body.useCount[phi] === 0) continue;
      const input = (this.phiInputs[phi] = isDirect ? this.result(phi) : this.temporary(body.type[phi]));
      for (let index = 0; index < body.operandCount[phi]; index++) {
        const predecessor = body.incomingBlock(phi, index);
        const first = firstPhiCopy[predecessor];
        if (first !== 0 && phiCopies.at(first + PhiCopy.Input) === input) continue;
        firstPhiCopy[predecessor] = phiCopies.length;
        phiCopies.push(first);
        phiCopies.push(input);
        phiCopies.push(body.operand(phi, index));
        phiCopies.push(block);
      }
    }
  }

  private hasOnlyForwardEdges(block: Block): boolean {
    const { body, progress } = this;
    const phi = body.firstInstruction[block];
    let index = body.operandCount[phi] - 1;
    while (index >= 0 && progress[body.incomingBlock(phi, index)] < progress[block]) index--;
    return index < 0;
  }

  /** Before the terminator, or after it for the inputs that are its own result. */
  private emitPhiCopies(terminator: Value, isAfter: boolean): void {
    const copies = this.phiCopies;
    for (let copy = this.firstPhiCopy[this.body.block[terminator]]; copy !== 0; copy = copies.at(copy + PhiCopy.Next)) {
      const value = copies.at(copy + PhiCopy.Value);
      const whole = this.body.op[value] === Op.Part ? this.body.operand(value, 0) : value;
      if ((whole === terminator) === isAfter) this.useIn(copies.at(copy + PhiCopy.Input), value);
    }
  }

  /** Selects a terminator that has phi copies. Those that can have or deserve no block of their own come before it. */
  private selectWithEdgeCopies(terminator: Value): void {
    const { body, mir, phiCopies, edgeBlocks } = this;
    const op = body.op[terminator];
    const first = this.firstPhiCopy[body.block[terminator]];
    const pad = op === Op.Invoke ? body.successor(terminator, 1) : NO_BLOCK;
    const allBefore =
      op === Op.Jump || op === Op.IndirectBranch || (op === Op.Branch && this.areCheap(first, body.block[terminator]));
    for (let copy = first; copy !== 0;)
      copy = this.emitEdgeCopies(copy, allBefore || phiCopies.at(copy + PhiCopy.Block) === pad);
    this.selectInstruction(terminator);
    for (let copy = first; copy !== 0 && !allBefore;) {
      const successor = phiCopies.at(copy + PhiCopy.Block);
      if (successor !== pad) mir.continueIn(mir.createBlock());
      copy = this.emitEdgeCopies(copy, successor !== pad);
      if (successor === pad) continue;
      this.emitJump(successor);
      edgeBlocks.push(mir.currentBlock);
      edgeBlocks.push(successor);
    }
  }

  /** Whether a block's copies are few, on forward edges, and of constants or of values that are made there for them. */
  private areCheap(copy: number, block: Block): boolean {
    const { body, phiCopies, progress } = this;
    for (let count = 0; copy !== 0; copy = phiCopies.at(copy + PhiCopy.Next)) {
      const value = phiCopies.at(copy + PhiCopy.Value);
      if (++count > MOST_EARLY_COPIES || progress[phiCopies.at(copy + PhiCopy.Block)] <= progress[block]) return false;
      if (!isConstantOp(body.op[value]) && (body.useCount[value] !== 1 || body.block[value] !== block)) return false;
    }
    return true;
  }

  /**
   * Emits or skips the copies for one successor, and returns the first for the next. Constants come last, when the
   * registers that they may replace have been read.
   */
  private emitEdgeCopies(first: number, emits: boolean): number {
    const copies = this.phiCopies;
    const successor = copies.at(first + PhiCopy.Block);
    let copy = first;
    for (let round = 0; round < 2; round++) {
      for (copy = first; copy !== 0 && copies.at(copy + PhiCopy.Block) === successor;) {
        const value = copies.at(copy + PhiCopy.Value);
        if (emits && +isConstantOp(this.body.op[value]) === round) this.useIn(copies.at(copy + PhiCopy.Input), value);
        copy = copies.at(copy + PhiCopy.Next);
      }
    }
    return copy;
  }

  private placeZones(): void {
    for (let zone = FrameZone.Guard; zone !== FrameZone.None; zone--) this.placeAllocas(zone);
    this.mir.frame.firstMovableSlot = this.mir.frame.slotLimit;
  }

  /** Those of the zone, and any higher ones that have no slot yet. */
  private placeAllocas(zone: FrameZone): void {
    const { body, places } = this;
    const layout = this.module.layout;
    for (let value = body.firstInstruction[body.entryBlock]; value !== NO_VALUE; value = body.next[value]) {
      if (body.op[value] !== Op.Alloca || places[value] !== 0 || zoneOf(body.flags[value]) < zone) continue;
      const count = body.operand(value, 0);
      if (body.op[count] !== Op.Integer || body.numberValue(count) < 0) continue;
      this.root = value;
      // Even an empty object has an address of its own.
      const size = Math.max(1, layout.size(body.elementType(value)) * body.numberValue(count));
      places[value] = ~this.mir.frame.addLocal(size, alignmentLog2Of(body.flags[value]));
    }
  }

  private selectBlock(block: Block): void {
    const { body, places } = this;
    const terminator = body.lastInstruction[block];
    for (let value = terminator; value !== NO_VALUE; value = body.previous[value]) {
      if (places[value] <= Registers.None && !body.hasSideEffects(value)) continue;
      this.root = value;
      this.startAtTop(block, body.location[value]);
      const first = this.mir.instructionCount;
      if (value === terminator && this.firstPhiCopy[block] !== 0) {
        if (this.mir.isOptimizing) {
          this.selectWithEdgeCopies(terminator);
          this.mir.probes?.selected(body, value, first);
          continue;
        }
        this.emitPhiCopies(terminator, false);
      }
      if (body.op[value] !== Op.Phi) this.selectInstruction(value);
      else if (places[value] !== this.phiInputs[value]) this.mir.copy(places[value], this.phiInputs[value]);
      this.mir.probes?.selected(body, value, first);
    }
  }

  private startAtTop(block: MachineBlock, location: number): void {
    const mir = this.mir;
    mir.currentBlock = block;
    mir.position = mir.firstInstruction[block];
    mir.currentLocation = location;
    this.roots?.push(this.root);
    this.roots?.push(mir.instructionCount);
  }
}
