/** What crosses the border of a loop: the edges that leave it, and the values that are used after it. */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { ExitTest } from '../../analysis/induction.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import type { PassContext } from '../context.js';
import { form } from './simplify.js';

/** The edges that leave one loop. */
export class Exits {
  private readonly branches = new IntList<Value>();
  private readonly edges = new IntList();

  get count(): number {
    return this.branches.length;
  }

  find(body: Body, loops: Loops, loop: Loop): void {
    this.branches.clear();
    this.edges.clear();
    for (let index = 0; index < loops.blockCount(loop); index++) {
      const terminator = body.lastInstruction[loops.block(loop, index)];
      for (let edge = 0; edge < body.successorCount(terminator); edge++) {
        if (loops.contains(loop, body.successor(terminator, edge))) continue;
        this.branches.push(terminator);
        this.edges.push(edge);
      }
    }
  }

  terminator(exit: number): Value {
    return this.branches.at(exit);
  }

  edge(exit: number): number {
    return this.edges.at(exit);
  }

  source(body: Body, exit: number): Block {
    return body.block[this.terminator(exit)];
  }

  target(body: Body, exit: number): Block {
    return body.successor(this.terminator(exit), this.edge(exit));
  }

  /** Returns whether this exit is a test of a counter, and describes it in `test`. */
  matchTest(context: PassContext, loops: Loops, loop: Loop, exit: number, test: ExitTest): boolean {
    return test.match(context, loops, loop, this.source(context.body, exit), form.latch[loop]);
  }
}

/** By instruction of the loop last counted: its uses elsewhere. */
let outsideUses: Int32Array = new Int32Array(INITIAL_CAPACITY);

/** Takes the uses in the loop from the use counts, so that the rest of the function need not be searched. */
export function countOutsideUses(body: Body, loops: Loops, loop: Loop): Int32Array {
  const counts = (outsideUses = scratch(outsideUses, body.valueCount));
  for (let index = 0; index < loops.blockCount(loop); index++) {
    for (let value = body.firstInstruction[loops.block(loop, index)]; value !== NO_VALUE; value = body.next[value]) {
      counts[value] = body.useCount[value];
    }
  }
  for (let index = 0; index < loops.blockCount(loop); index++) {
    for (let user = body.firstInstruction[loops.block(loop, index)]; user !== NO_VALUE; user = body.next[user]) {
      for (let operand = 0; operand < body.operandCount[user]; operand++) counts[body.operand(user, operand)]--;
    }
  }
  return counts;
}
