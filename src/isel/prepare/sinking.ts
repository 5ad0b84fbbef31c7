/**
 * Moves computations down to where they are needed: into the one block that has all their uses, if that runs less
 * often. One backward sweep in postorder sees the users of a value before the value, so whole expressions move.
 *
 * It also steps a loop's counter as late as it can. Then the old value is dead by that time, and both share a register.
 */
import type { Analyses } from '../../analysis/analyses.js';
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { dropLocation } from '../../passes/debug/locations.js';

const SEVERAL = -1;

export class Sinker {
  /** By value: the block of the uses seen so far, or `SEVERAL`. */
  private useBlock: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By value: the user other than a phi that was seen last, and so stands first. */
  private firstUser: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private feedsPhi: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

  run(analyses: Analyses): void {
    const { body } = analyses;
    const { blocks, count, position } = analyses.order();
    const useBlock = (this.useBlock = zeroed(this.useBlock, body.valueCount));
    this.firstUser = zeroed(this.firstUser, body.valueCount);
    this.feedsPhi = zeroed(this.feedsPhi, body.valueCount);
    for (let index = 1; index < count; index++) {
      for (let phi = body.firstInstruction[blocks[index]]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
        for (let input = 0; input < body.operandCount[phi]; input++) {
          const value = body.operand(phi, input);
          const block = body.incomingBlock(phi, input);
          if (position[block] === 0) continue;
          this.feedsPhi[value] = 1;
          useBlock[value] = useBlock[value] === NO_BLOCK || useBlock[value] === block ? block : SEVERAL;
        }
      }
    }
    for (let index = count - 1; index >= 0; index--) this.sinkFrom(analyses, blocks[index]);
  }

  private sinkFrom(analyses: Analyses, block: Block): void {
    const { body } = analyses;
    const { useBlock, firstUser, feedsPhi } = this;
    const { op: ops, previous, operandCount } = body;
    const terminator = body.lastInstruction[block];
    let isWrittenLater = ops[terminator] >= Op.Invoke;
    for (let value = terminator, before; value !== NO_VALUE; value = before) {
      const op = ops[value];
      if (op === Op.Phi) break;
      before = previous[value];
      let home = block;
      if (op === Op.Load && (body.flags[value] & (Flag.Volatile | Flag.Ordering)) !== 0) isWrittenLater = true;
      else if (op === Op.Load || op === Op.GetElementPtr || (op >= Op.Add && op <= Op.Select) || op === Op.Overflows) {
        const target = useBlock[value];
        const isElsewhere = target !== block && target > 0;
        if (
          isElsewhere &&
          (op === Op.Load ? !isWrittenLater && follows(analyses, block, target) : isRarer(analyses, block, target))
        ) {
          const first = body.firstNonPhi((home = target));
          move(body, value, ops[first] === Op.LandingPad ? body.next[first] : first);
          dropLocation(body, value);
        } else if (feedsPhi[value] !== 0) this.stepLate(body, value);
      } else if (!isWrittenLater && value !== terminator) isWrittenLater = body.hasSideEffects(value);

      for (let index = operandCount[value] - 1; index >= 0; index--) {
        const operand = body.operand(value, index);
        const seen = useBlock[operand];
        if (seen !== home) useBlock[operand] = seen === NO_BLOCK ? home : SEVERAL;
        if (home === block) firstUser[operand] = value;
      }
    }
  }

  private stepLate(body: Body, step: Value): void {
    const op = body.op[step];
    if ((op !== Op.Add && op !== Op.GetElementPtr) || body.operandCount[step] !== 2) return;
    if (body.op[body.operand(step, 0)] !== Op.Phi || body.op[body.operand(step, 1)] !== Op.Integer) return;
    const user = this.firstUser[step];
    move(body, step, body.block[user] === body.block[step] ? user : body.lastInstruction[body.block[step]]);
  }
}

function follows(analyses: Analyses, block: Block, target: Block): boolean {
  const flow = analyses.flow();
  return flow.predecessorCount(target) === 1 && flow.predecessor(target, 0) === block;
}

function isRarer(analyses: Analyses, block: Block, target: Block): boolean {
  if (follows(analyses, block, target) && !analyses.order().hasCycle) return true;
  const { loopOf } = analyses.loops();
  const frequencies = analyses.frequencies();
  return loopOf[target] === loopOf[block] && frequencies.ofBlock(target) < 0.99 * frequencies.ofBlock(block);
}

function move(body: Body, instruction: Value, position: Value): void {
  body.unlink(instruction);
  body.insertBefore(position, instruction);
}
