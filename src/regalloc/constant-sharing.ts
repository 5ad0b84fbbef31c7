/**
 * Selection makes each constant right before its use. This moves those in loops to a block that runs less often, and
 * shares equal ones there and, if they are dear, between one call and the next. It cannot do much harm, as the allocator repeats a constant for which it has no register.
 */
import type { Analyses } from '../analysis/analyses.js';
import { NO_LOOP, type Loop, type Loops } from '../analysis/loops.js';
import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { TupleMap } from '../arena/tuple-map.js';
import { NO_EDGE, type MachineFlow } from '../mir/machine-flow.js';
import {
  MachineTrait,
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
} from '../mir/machine-function.js';
import { isVirtual, type Register } from '../mir/registers.js';
import type { SpillHooks } from '../mir/spill-hooks.js';

/** A constant's user is at most so many instructions after it. */
const SEARCH_LIMIT = 6;
/** A block must run so many times as often as the constant's new place, and as all the calls in between. */
const LEAST_RATIO = 4;
const MAX_LEVELS = 4;

export class ConstantSharing {
  /** By loop: how often the calls within it run. */
  private calls: Float64Array = new Float64Array(INITIAL_CAPACITY);
  /** By block, content and form: the register that has a constant there. Negative keys serve to number contents. */
  private readonly known = new TupleMap();

  constructor(
    private readonly flow: MachineFlow,
    private readonly hooks: SpillHooks,
  ) {}

  run(analyses: Analyses): void {
    const mir = this.flow.mir;
    if (mir.nextBlock[mir.entryBlock] !== 0 && analyses.order().hasCycle) this.leaveLoops(analyses);
    if (this.hooks.isDear !== undefined) this.shareBetweenCalls();
  }

  /** A block that only the one before it leads to goes on with its constants. */
  private shareBetweenCalls(): void {
    const { flow, known, hooks } = this;
    const { mir } = flow;
    known.clear();
    for (
      let block = mir.entryBlock, before = 0, stretch = 0;
      block !== 0;
      before = block, block = mir.nextBlock[block]
    ) {
      const edge = before === 0 ? NO_EDGE : flow.firstIn[block];
      if (
        edge === NO_EDGE ||
        flow.nextIn[edge] !== NO_EDGE ||
        flow.source[edge] !== before ||
        flow.isAbnormal[edge] !== 0
      )
        stretch++;
      for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
        const result = mir.registers[at * REGISTER_SLOTS];
        if (mir.effects[at] !== 0) stretch++;
        if (!isVirtual(result) || !hooks.isRematerializable(at) || !hooks.isDear!(at) || !this.isOnlyRead(at, result))
          continue;
        const content = this.contentOf(at);
        const shared = known.get(stretch, content, this.formOf(at));
        if (shared === 0) known.set(stretch, content, this.formOf(at), result);
        else this.copyFrom(at, shared);
      }
    }
  }

  private leaveLoops(analyses: Analyses): void {
    const mir = this.flow.mir;
    const loops = analyses.loops();
    const firstAdded = analyses.body.blockCount;
    this.known.clear();
    this.countCalls(loops, firstAdded);
    let loop = NO_LOOP;
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      // A block that selection added counts as in the loop of the one before it.
      if (block < firstAdded) loop = loops.loopOf[block];
      if (loop === NO_LOOP) continue;
      const home = this.findHome(analyses, block, loop);
      if (home !== block) this.moveConstants(block, home);
    }
  }

  /** Of an instruction that has effects. */
  private isCall(instruction: Instruction): boolean {
    const mir = this.flow.mir;
    const { allocatable, calleeSaved } = mir.registerFile;
    return (allocatable[1] & ~calleeSaved[1] & ~mir.implicitWrites(instruction, 1)) === 0;
  }

  private countCalls(loops: Loops, firstAdded: MachineBlock): void {
    const { mir, frequency } = this.flow;
    const calls = (this.calls = zeroed(this.calls, loops.count + 1));
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      if (block >= firstAdded || loops.loopOf[block] === NO_LOOP) continue;
      for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
        if (mir.effects[at] !== 0 && this.isCall(at)) calls[loops.loopOf[block]] += frequency[block];
      }
    }
    for (let loop = 1; loop <= loops.count; loop++) calls[loops.parent[loop]] += calls[loop];
  }

  /** Each further loop is left only if that pays in itself. */
  private findHome(analyses: Analyses, block: MachineBlock, loop: Loop): MachineBlock {
    const loops = analyses.loops();
    const frequency = this.flow.frequency;
    let home = block;
    for (let level = 0; level < MAX_LEVELS && loop !== NO_LOOP; level++, loop = loops.parent[loop]) {
      const above = analyses.dominators().immediateDominator(loops.header[loop]);
      if ((frequency[above] + this.calls[loop]) * LEAST_RATIO >= frequency[home]) break;
      home = above;
    }
    return home;
  }

  private moveConstants(block: MachineBlock, home: MachineBlock): void {
    const mir = this.flow.mir;
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      const registers = mir.registers;
      const first = at * REGISTER_SLOTS;
      if ((registers[first + 1] | registers[first + 2] | registers[first + 3]) !== 0) continue;
      if (isVirtual(registers[first]) && this.hooks.isRematerializable(at) && this.isOnlyRead(at, registers[first]))
        this.share(at, home);
    }
  }

  /**
   * Whether the constant's user could take it from any register and leave it there. If not, a copy would remain. This
   * also rules out the inputs of phis, which are written more than once.
   */
  private isOnlyRead(definition: Instruction, register: Register): boolean {
    const { registers, next, opcode, traits } = this.flow.mir;
    let user = next[definition];
    for (let steps = 0; steps < SEARCH_LIMIT && user !== NO_INSTRUCTION; steps++, user = next[user]) {
      const first = user * REGISTER_SLOTS;
      if (registers[first + 2] === register || registers[first + 3] === register) return true;
      if (registers[first + 1] === register)
        return opcode[user] !== Pseudo.Copy && traits[opcode[user]] !== MachineTrait.Tied;
    }
    return false;
  }

  /** Turns the instruction into a copy of the place's register for its constant. */
  private share(at: Instruction, place: MachineBlock): void {
    const { flow, known } = this;
    const mir = flow.mir;
    const result = mir.registers[at * REGISTER_SLOTS];
    const content = this.contentOf(at);
    const form = this.formOf(at);
    let shared = known.get(place, content, form);
    if (shared === 0) {
      known.set(place, content, form, (shared = mir.createRegister(mir.registerClass[result])));
      mir.currentBlock = place;
      mir.position = flow.abnormalExit[place] || flow.firstBranch(place);
      mir.currentLocation = mir.location[mir.position];
      mir.repeat(at, shared);
    }
    this.copyFrom(at, shared);
  }

  private contentOf(at: Instruction): number {
    const { mir } = this.flow;
    const numbers = this.intern(-1, mir.immediate[at], mir.displacement[at], at);
    const referred = mir.referenceKind[at] === ReferenceKind.None ? -2 : -3 - mir.reference[at];
    return this.intern(referred, numbers, mir.modifiers[at], at);
  }

  private formOf(at: Instruction): number {
    const { mir } = this.flow;
    return (
      (mir.opcode[at] << 16) | (mir.referenceKind[at] << 8) | mir.registerClass[mir.registers[at * REGISTER_SLOTS]]
    );
  }

  private copyFrom(at: Instruction, shared: Register): void {
    const { mir } = this.flow;
    mir.registers[at * REGISTER_SLOTS + 1] = shared;
    mir.opcode[at] = Pseudo.Copy;
    mir.referenceKind[at] = ReferenceKind.None;
    mir.immediate[at] = mir.displacement[at] = mir.modifiers[at] = 0;
  }

  private intern(first: number, second: number, third: number, fresh: number): number {
    const number = this.known.get(first, second, third) || fresh;
    this.known.set(first, second, third, number);
    return number;
  }
}
