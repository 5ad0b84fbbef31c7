/** Turns allocated machine IR into the operations and segments that the scheduler works on. */
import type { IntList } from '../../arena/int-list.js';
import {
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
  type MachineFunction,
} from '../../mir/machine-function.js';
import { Memory, Reach } from '../../mir/memory-facts.js';
import type { Register } from '../../mir/registers.js';
import type { Segment } from '../../sched/exposed/operations.js';
import { FrameLayout } from './frame.js';
import { HardwareLoops, type LoopShape } from './loops.js';
import { Access, AiePseudo, Fixed, WHOLE_ACCESSES } from './machine.js';
import { Aie } from './opcodes.generated.js';
import { hiddenFacts, OperationWriter, type AccessPlace } from './operation-writer.js';
import { Reg } from './registers.js';

/** The objects of `hiddenFacts`. A spill slot's is its number plus the last. */
const enum Hidden {
  Outgoing = 1,
  Saved,
}

const UNKNOWN_FACTS = [Reach.Anything, 0, 0, 0, 0, 0];
const ORDERED_FACTS = [Reach.Volatile, 0, 0, 0, 0, 0];

/** What selection has learnt of the function. */
export interface Selection {
  memoryFacts: { rows: IntList };
  hasFences: boolean;
}

export class Lowering {
  readonly writer = new OperationWriter();
  /** In the order of the code. */
  readonly segments: Segment[] = [];
  /** For each block that starts a segment, the index of that. The others go on in the one before them. */
  readonly segmentOf = new Map<MachineBlock, number>();
  /** The segments that something jumps or returns to. */
  readonly targets = new Set<number>();
  /** The segments that are the bodies of hardware loops. */
  readonly kernels: number[] = [];
  private readonly frame: FrameLayout;
  private readonly loops = new HardwareLoops(this);
  /** Pairs: a segment, and a block that may run right after it. */
  private readonly edges: [number, MachineBlock][] = [];
  /** The register that has what the next branch tests. */
  private tested: Register = Fixed.Tested;

  constructor(
    readonly mir: MachineFunction,
    private readonly selection: Selection,
  ) {
    this.frame = new FrameLayout(mir);
  }

  /** `isAddressed` says whether a block's address is taken. */
  run(isAddressed: (block: MachineBlock) => boolean): void {
    const { mir, segments, segmentOf, writer } = this;
    segments.length = this.edges.length = this.kernels.length = 0;
    segmentOf.clear();
    this.targets.clear();
    writer.reset(mir.isOptimizing);
    this.frame.plan();
    const reached = this.findTargets(isAddressed);
    segmentOf.set(mir.entryBlock, 0);
    this.enterFrame();
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      if (reached.has(block)) {
        this.closeSegment(false, true);
        segmentOf.set(block, segments.length);
        this.targets.add(segments.length);
      }
      this.lowerBlock(block);
    }
    this.closeSegment(false, false);
    this.loops.addPlainCopies();
    for (const [from, block] of this.edges) segments[from].successors.push(segmentOf.get(block)!);
  }

  /** Ends the open segment, even if it is empty. One that neither jumps nor goes on is an exit. */
  closeSegment(endsInTransfer: boolean, goesOn: boolean, target: MachineBlock = 0): Segment {
    const { segments, writer } = this;
    const successors = goesOn ? [segments.length + 1] : [];
    const segment = {
      first: writer.first,
      end: writer.code.count,
      endsInTransfer,
      successors,
      isExit: !goesOn && target === 0,
      isFixed: false,
      length: 0,
    };
    if (target !== 0) this.edges.push([segments.length, target]);
    segments.push(segment);
    writer.first = writer.code.count;
    return segment;
  }

  jump(target: MachineBlock): void {
    this.writer.addWithAddress(Aie.J, Reg.None, ReferenceKind.Block, target);
    this.closeSegment(true, false, target);
  }

  private findTargets(isAddressed: (block: MachineBlock) => boolean): Set<MachineBlock> {
    const { mir } = this;
    const { tableTargets } = mir.readOnly;
    const reached = new Set<MachineBlock>(tableTargets.items.subarray(0, tableTargets.length));
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      if (isAddressed(block)) reached.add(block);
      const { conditional, otherwise } = this.exitsOf(block);
      reached.add(conditional);
      if (otherwise !== mir.nextBlock[block]) reached.add(otherwise);
      // A pipelined loop's plain copy jumps there.
      if (conditional === block) reached.add(otherwise);
    }
    return reached;
  }

  /** Where the branches at the end of a block lead, in the order that suits the layout. Each may be none. */
  private exitsOf(block: MachineBlock): { conditional: MachineBlock; otherwise: MachineBlock; isZero: boolean } {
    const { mir } = this;
    const last = mir.lastInstruction[block];
    if (last === NO_INSTRUCTION || mir.opcode[last] !== Aie.J) return { conditional: 0, otherwise: 0, isZero: false };
    const branch = mir.previous[last];
    if (branch === NO_INSTRUCTION || mir.opcode[branch] !== AiePseudo.BranchIf)
      return { conditional: 0, otherwise: mir.reference[last], isZero: false };
    const [first, second, isZero] = [mir.reference[branch], mir.reference[last], mir.modifiers[branch] === 1];
    const swaps = first === mir.nextBlock[block] || second === block;
    return { conditional: swaps ? second : first, otherwise: swaps ? first : second, isZero: isZero !== swaps };
  }

  private lowerBlock(block: MachineBlock): void {
    const { mir, writer, segments } = this;
    const start = segments.length;
    this.tested = Fixed.Tested;
    let at = mir.firstInstruction[block];
    for (; at !== NO_INSTRUCTION && mir.referenceKind[at] !== ReferenceKind.Block; at = mir.next[at]) this.lower(at);
    const { conditional, otherwise, isZero } = this.exitsOf(block);
    if (conditional !== 0) {
      const loop: LoopShape = { counter: this.tested, knownCount: mir.immediate[at], exit: otherwise };
      const isLoop = conditional === block && !isZero && mir.isOptimizing && segments.length === start;
      if (!isLoop || !this.loops.convert(loop)) {
        writer.addWithAddress(isZero ? Aie.JZ : Aie.JNZ, this.tested, ReferenceKind.Block, conditional);
        this.closeSegment(true, true, conditional);
      }
    }
    if (otherwise !== 0 && otherwise !== mir.nextBlock[block]) this.jump(otherwise);
  }

  private lower(at: Instruction): void {
    const { mir, writer } = this;
    const { code } = writer;
    const opcode = mir.opcode[at];
    const first = at * REGISTER_SLOTS;
    const [r0, r1, r2, r3] = [
      mir.registers[first],
      mir.registers[first + 1],
      mir.registers[first + 2],
      mir.registers[first + 3],
    ];
    const immediate = mir.immediate[at];
    switch (opcode) {
      case Pseudo.Copy:
        return writer.move(r0, r1, mir.modifiers[at]);
      case Pseudo.Spill:
      case Pseudo.Reload: {
        const facts = hiddenFacts(Hidden.Saved + mir.reference[at]);
        return writer.access(
          r0 !== Reg.None,
          WHOLE_ACCESSES[immediate],
          r0 || r1,
          this.placeOf(at),
          facts,
          mir.modifiers[at],
        );
      }
      case AiePseudo.Load:
      case AiePseudo.Store:
        return writer.access(r0 !== Reg.None, mir.modifiers[at], r0 || r3, this.placeOf(at), this.factsOf(at));
      case AiePseudo.Constant:
        return writer.constant(r0, immediate);
      case AiePseudo.Address:
        return this.lowerAddress(at, r0);
      case AiePseudo.Advance:
      case AiePseudo.PastOutgoing:
        writer.move(r0, r1);
        return writer.advance(r0, opcode === AiePseudo.Advance ? immediate : this.frame.outgoingBytes, r2);
      case AiePseudo.SetStack:
        return void code.add(Aie.MOV, Reg.Sp, r1);
      case AiePseudo.TakeHalf:
        if (immediate === 0) return writer.move(r0, r1, 2);
        return void code.add(Aie.VMOV_w, Reg.Wl0 + (r0 & 31), Reg.Wh0 + (r1 & 31));
      case AiePseudo.JoinHalves:
        code.add(Aie.VMOV_w, Reg.Wh0 + (r0 & 31), Reg.Wl0 + (r2 & 31));
        return writer.move(r0, r1, 2);
      case AiePseudo.Multiply:
        return void code.add(immediate, r0, r1, r2, r3 || Fixed.Configuration, r3 && Fixed.Configuration);
      case AiePseudo.Test:
        if (this.survives(r1, at)) this.tested = r1;
        else writer.move(Fixed.Tested, r1);
        return;
      case AiePseudo.Call:
      case AiePseudo.TailCall:
      case AiePseudo.Return:
      case Aie.J_p:
        return this.lowerTransfer(at, r1);
      default:
        return void code.add(opcode, r0, r1, r2 || immediate);
    }
  }

  /** Whether the register keeps its value until a branch of this block. */
  private survives(register: Register, at: Instruction): boolean {
    const { mir } = this;
    while (
      at !== NO_INSTRUCTION &&
      mir.opcode[at] !== AiePseudo.BranchIf &&
      mir.registers[at * REGISTER_SLOTS] !== register
    )
      at = mir.next[at];
    return at !== NO_INSTRUCTION && mir.opcode[at] === AiePseudo.BranchIf;
  }

  private placeOf(at: Instruction): AccessPlace {
    const { mir, frame } = this;
    const kind = mir.referenceKind[at];
    const offset = mir.displacement[at];
    if (kind === ReferenceKind.None)
      return {
        base: mir.registers[at * REGISTER_SLOTS + 1],
        fallback: Reg.None,
        index: mir.registers[at * REGISTER_SLOTS + 2],
        offset,
      };
    const { isDynamic } = mir.frame;
    const pointer = frame.hasPointer ? Fixed.FramePointer : Reg.None;
    if (kind === ReferenceKind.OutgoingEnd)
      return { base: Reg.Sp, fallback: isDynamic ? Reg.None : pointer, index: Reg.None, offset };
    return {
      base: isDynamic ? pointer : Reg.Sp,
      fallback: pointer,
      index: Reg.None,
      offset: offset + frame.slotOffset(mir.reference[at]),
    };
  }

  private factsOf(at: Instruction): ArrayLike<number> {
    const { mir, selection } = this;
    if (selection.hasFences) return ORDERED_FACTS;
    // A copied argument is written through its address, and with a moving stack the area has many places.
    if (mir.referenceKind[at] === ReferenceKind.OutgoingEnd)
      return mir.frame.isDynamic ? UNKNOWN_FACTS : hiddenFacts(Hidden.Outgoing, mir.displacement[at]);
    return selection.memoryFacts.rows.items.subarray(mir.immediate[at], mir.immediate[at] + Memory.Width);
  }

  private lowerAddress(at: Instruction, result: Register): void {
    const { mir, writer } = this;
    const kind = mir.referenceKind[at];
    if (kind === ReferenceKind.None) return void writer.code.add(Aie.MOV, result, Reg.Sp);
    if (kind !== ReferenceKind.Slot && kind !== ReferenceKind.OutgoingEnd)
      return writer.addWithAddress(Aie.MOVXM, result, kind, mir.reference[at], mir.displacement[at]);
    const { base, offset } = this.placeOf(at);
    writer.code.add(Aie.MOV, result, base);
    writer.advance(result, offset);
  }

  private lowerTransfer(at: Instruction, target: Register): void {
    const { mir, writer } = this;
    const opcode = mir.opcode[at];
    const isCall = opcode === AiePseudo.Call;
    if (opcode === AiePseudo.Return || opcode === AiePseudo.TailCall) this.leaveFrame();
    if (opcode === AiePseudo.Return) writer.code.add(Aie.RET);
    else if (target !== Reg.None) writer.code.add(isCall ? Aie.JL_p : Aie.J_p, target);
    else writer.addWithAddress(isCall ? Aie.JL : Aie.J, Reg.None, ReferenceKind.Symbol, mir.reference[at]);
    this.closeSegment(true, false);
    if (isCall) this.targets.add(this.segments.length);
  }

  private enterFrame(): void {
    this.writer.moveStack(this.frame.size);
    this.transferSaved(false);
    if (this.frame.hasPointer) this.writer.code.add(Aie.MOV, Fixed.FramePointer, Reg.Sp);
  }

  private leaveFrame(): void {
    if (this.mir.frame.isDynamic) this.writer.code.add(Aie.MOV, Reg.Sp, Fixed.FramePointer);
    this.transferSaved(true);
    this.writer.moveStack(-this.frame.size);
  }

  private transferSaved(restores: boolean): void {
    const { frame } = this;
    frame.saved.forEach((register, index) => {
      const place = { base: Reg.Sp, fallback: Reg.None, index: Reg.None, offset: frame.savedOffset(index) };
      this.writer.access(restores, Access.Word, register, place, hiddenFacts(Hidden.Saved, place.offset));
    });
  }
}
