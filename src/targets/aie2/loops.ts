/**
 * Zero-overhead loops. A loop of one segment whose branch tests a register that only counts down is modulo-scheduled,
 * and becomes a prologue, a kernel that the hardware repeats, and an epilogue. Those need as many iterations as there are
 * stages, so unless the count is known, a test before them sends fewer to a plain copy at the end of the function.
 */
import { IntList } from '../../arena/int-list.js';
import type { MachineBlock } from '../../mir/machine-function.js';
import type { Register } from '../../mir/registers.js';
import { checkLoop } from '../../sched/exposed/checker.js';
import { Touch } from '../../sched/exposed/model.js';
import { expandLoop, ModuloScheduler } from '../../sched/exposed/modulo-scheduler.js';
import { NO_OPERATION, type Operation } from '../../sched/exposed/operations.js';
import { fits } from './addressing.js';
import type { Lowering } from './lowering.js';
import { Fixed } from './machine.js';
import { Aie } from './opcodes.generated.js';
import { Reference } from './operation-writer.js';
import { Reg } from './registers.js';
import { AIE2_MODEL } from './scheduling.js';

/** The bundles, each of the largest size, that must come between the last write of a loop register and the loop's end. */
export const SET_UP_DISTANCE = 7;
const MAX_OPERATIONS = 200;

export interface LoopShape {
  counter: Register;
  /** 0 if it is not known. */
  knownCount: number;
  exit: MachineBlock;
}

interface PlainCopy extends LoopShape {
  /** The body, in rows that no segment has. */
  first: Operation;
  end: Operation;
  /** The segment whose branch leads to the copy, and that branch's row of `references`. */
  guard: number;
  reference: number;
}

export class HardwareLoops {
  private readonly scheduler = new ModuloScheduler(AIE2_MODEL);
  private readonly copies: PlainCopy[] = [];
  private readonly touches = new IntList();

  constructor(private readonly lowering: Lowering) {}

  /** The open segment is the body of the loop, without its branch. Returns false if it has been left as it was. */
  convert(loop: LoopShape): boolean {
    const { writer, segments, kernels, targets } = this.lowering;
    const { code, first } = writer;
    const end = code.count;
    const decrement = this.findDecrement(first, end, loop.counter);
    if (decrement === NO_OPERATION || end - first < 2 || end - first > MAX_OPERATIONS) return false;
    for (let at = first; at < end; at++) if (at !== decrement) code.repeat(at);
    const bodyEnd = code.count;
    const schedule = this.scheduler.run(code, end, bodyEnd, loop.knownCount || Infinity);
    const stages = schedule?.stageCount ?? 0;
    if (schedule === undefined || !fits(Aie.ADD_NC, Reg.Lc, loop.counter, 1 - stages)) {
      code.count = end;
      return false;
    }

    if (this.lowering.mir.isVerifying) checkLoop(AIE2_MODEL, code, end, bodyEnd, schedule);
    writer.first = bodyEnd;
    const guard = segments.length;
    code.add(Aie.ADD_NC, Reg.Lc, loop.counter, 1 - stages);
    writer.addWithAddress(Aie.MOVXM, Reg.Ls, Reference.SegmentStart, guard + 2);
    writer.addWithAddress(Aie.MOVXM, Reg.Le, Reference.SegmentEnd, guard + 2);
    if (loop.knownCount === 0) {
      if (stages > 1) {
        writer.constant(Fixed.Scratch, stages);
        code.add(Aie.GEU, Fixed.Scratch, loop.counter, Fixed.Scratch);
      }
      this.copies.push({ ...loop, first, end, guard, reference: writer.references.length });
      writer.addWithAddress(Aie.JZ, stages > 1 ? Fixed.Scratch : loop.counter, Reference.SegmentStart, 0);
    }
    this.lowering.closeSegment(loop.knownCount === 0, true);

    const [prologue, kernel, epilogue] = expandLoop(code, end, bodyEnd, schedule);
    const wait = Math.max(0, SET_UP_DISTANCE - prologue.length - (kernel.length - 1));
    for (let at = prologue.first; at < prologue.end; at++) code.cycle[at] += wait;
    prologue.length += wait;
    prologue.successors = [guard + 2];
    kernel.successors = [guard + 2, guard + 3];
    epilogue.successors = [guard + 4];
    segments.push(prologue, kernel, epilogue);
    kernels.push(guard + 2);
    targets.add(guard + 2).add(guard + 3);
    writer.first = code.count;
    // What follows may count on that.
    writer.constant(loop.counter, 0);
    return true;
  }

  /** After the last block. */
  addPlainCopies(): void {
    const { lowering } = this;
    const { writer, segments } = lowering;
    for (const { first, end, guard, reference, counter, exit } of this.copies.splice(0)) {
      const own = segments.length;
      writer.references.items[reference + Reference.Target] = own;
      segments[guard].successors.push(own);
      lowering.targets.add(own);
      for (let at = first; at < end; at++) writer.code.repeat(at);
      writer.addWithAddress(Aie.JNZ, counter, Reference.SegmentStart, own);
      lowering.closeSegment(true, true).successors.push(own);
      lowering.jump(exit);
    }
  }

  /** The one operation that touches the counter, if it takes 1 from it. */
  private findDecrement(first: Operation, end: Operation, counter: Register): Operation {
    const { code } = this.lowering.writer;
    const { touches } = this;
    let decrement = NO_OPERATION;
    for (let at = first; at < end; at++) {
      touches.clear();
      AIE2_MODEL.touches(code, at, touches);
      let isUser = false;
      for (let row = 0; row < touches.length; row += Touch.Width) isUser ||= touches.at(row + Touch.Unit) === counter;
      if (!isUser) continue;
      const isDecrement =
        code.opcode[at] === Aie.ADD_i && code.operand(at, 0) === code.operand(at, 1) && code.operand(at, 2) === -1;
      if (!isDecrement || decrement !== NO_OPERATION) return NO_OPERATION;
      decrement = at;
    }
    return decrement;
  }
}
