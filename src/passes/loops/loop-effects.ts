import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Effect, effectsOf } from '../../analysis/effects.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { isRealCall } from './copying.js';
import { form } from './simplify.js';

/** What one loop does, with the loops inside it. */
export class LoopEffects {
  /** The instructions that may read or write what a load or store can reach. */
  readonly accesses = new IntList<Value>();
  readonly writers = new IntList<Value>();
  /** The union of all its `Effect`s. */
  all = 0;
  /** The calls that every iteration makes. */
  regularCallCount = 0;
  hasCall = false;
  private certain: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

  compute(context: PassContext, loops: Loops, loop: Loop): void {
    const { body } = context;
    const { position } = context.order();
    const certain = (this.certain = scratch(this.certain, body.valueCount));
    this.accesses.clear();
    this.writers.clear();
    this.all = this.regularCallCount = 0;
    this.hasCall = false;
    // Whether some path may have left the loop, or gone round a cycle, before the instruction in hand.
    let mayHaveStrayed = false;
    for (let index = 0; index < loops.blockCount(loop); index++) {
      const block = loops.block(loop, index);
      const isRegular = runsInEveryIteration(context, loops, loop, block);
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        certain[value] = isRegular && !mayHaveStrayed ? 1 : 0;
        if ((OP_TRAITS[body.op[value]] & Trait.Reads) === 0 && body.op[value] !== Op.Store) continue;
        const effects = effectsOf(context, value);
        this.all |= effects;
        if ((effects & Effect.MayLeave) !== 0) mayHaveStrayed = true;
        if ((effects & Effect.WritesVisible) !== 0) this.writers.push(value);
        if ((effects & (Effect.ReadsVisible | Effect.WritesVisible)) !== 0) this.accesses.push(value);
        if (!isRealCall(body, value)) continue;
        this.hasCall = true;
        if (isRegular) this.regularCallCount++;
      }
      const terminator = body.lastInstruction[block];
      for (let edge = 0; edge < body.successorCount(terminator) && !mayHaveStrayed; edge++) {
        const target = body.successor(terminator, edge);
        mayHaveStrayed = position[target] <= position[block] || !loops.contains(loop, target);
      }
    }
  }

  /** Whether an instruction of the loop runs whenever the loop is entered. */
  isCertain(instruction: Value): boolean {
    return this.certain[instruction] !== 0;
  }
}

/** In every one that goes round again. */
export function runsInEveryIteration(context: PassContext, loops: Loops, loop: Loop, block: Block): boolean {
  const latch = form.latch[loop];
  return block === loops.header[loop] || (latch !== NO_BLOCK && context.dominators().dominates(block, latch));
}
