/**
 * Moves computations down to where they are needed: into the block that dominates all their uses, if that runs less
 * often. One backward sweep in postorder sees the users of a value before the value, so whole expressions move.
 *
 * It also steps a loop's counter as late as it can. Then the old value is dead by that time, and both share a register.
 */
import type { Analyses } from '../../analysis/analyses.js';
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import type { Body } from '../../ir/body.js';
import type { Dominators } from '../../ir/dominators.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';

const MOST_CLIMBS = 6;
const ANYWHERE = -1;

export class Sinker {
  /** By value: a block that dominates the uses seen so far, or `ANYWHERE`. */
  private useBlock: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By value: the user other than a phi that was seen last, and so stands first. */
  private firstUser: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private feedsPhi: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

  run(analyses: Analyses): void {
    const { body } = analyses;
    const { blocks, count } = analyses.order();
    const dominators = analyses.dominators();
    this.useBlock = zeroed(this.useBlock, body.valueCount);
    this.firstUser = zeroed(this.firstUser, body.valueCount);
    this.feedsPhi = zeroed(this.feedsPhi, body.valueCount);
    for (let index = 1; index < count; index++) {
      for (let phi = body.firstInstruction[blocks[index]]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
        for (let input = 0; input < body.operandCount[phi]; input++) {
          this.feedsPhi[body.operand(phi, input)] = 1;
          this.noteUse(body, dominators, body.operand(phi, input), body.incomingBlock(phi, input));
        }
      }
    }
    for (let index = count - 1; index >= 0; index--) this.sinkFrom(analyses, dominators, blocks[index]);
  }

  private sinkFrom(analyses: Analyses, dominators: Dominators, block: Block): void {
    const { body } = analyses;
    const terminator = body.lastInstruction[block];
    let isWrittenLater = body.op[terminator] >= Op.Invoke;
    for (let value = terminator, previous; value !== NO_VALUE && body.op[value] !== Op.Phi; value = previous) {
      previous = body.previous[value];
      const op = body.op[value];
      if ((op >= Op.Add && op <= Op.Select) || op === Op.GetElementPtr || op === Op.Load || op === Op.Overflows) {
        const target = this.useBlock[value];
        const isOrdered = op === Op.Load && (body.flags[value] & (Flag.Volatile | Flag.Ordering)) !== 0;
        if (isOrdered) isWrittenLater = true;
        else if (target > 0 && target !== block) {
          if (op === Op.Load ? !isWrittenLater && follows(analyses, block, target) : isRarer(analyses, block, target)) {
            const first = body.firstNonPhi(target);
            move(body, value, body.op[first] === Op.LandingPad ? body.next[first] : first);
          }
        }
        if (this.feedsPhi[value] !== 0 && body.block[value] === block) this.stepLate(body, value);
      } else if (value !== terminator && body.hasSideEffects(value)) isWrittenLater = true;

      for (let index = body.operandCount[value] - 1; index >= 0; index--) {
        const operand = body.operand(value, index);
        if (body.block[operand] === NO_BLOCK) continue;
        this.noteUse(body, dominators, operand, body.block[value]);
        if (body.block[value] === block) this.firstUser[operand] = value;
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

  private noteUse(body: Body, dominators: Dominators, value: Value, block: Block): void {
    let common = this.useBlock[value];
    if (common === block || common === ANYWHERE || body.block[value] === NO_BLOCK) return;
    if (!dominators.isReachable(block)) return;
    if (common === NO_BLOCK || block === body.block[value]) common = block;
    for (let climbs = 0; common !== ANYWHERE && !dominators.dominates(common, block); climbs++) {
      common = climbs === MOST_CLIMBS ? ANYWHERE : dominators.immediateDominator(common);
    }
    this.useBlock[value] = common;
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
