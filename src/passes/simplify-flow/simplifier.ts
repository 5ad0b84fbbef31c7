import { INITIAL_CAPACITY, withRoom, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { makeUnreachable, replaceWithJump } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import type { PassContext } from '../context.js';
import { discardBlock, eraseIfDead } from '../utilities/dead-code.js';
import { FlowGraph, NO_EDGE } from '../utilities/flow-graph.js';

/** A change wakes only this many predecessors of a block. */
const MAX_REVISITED_PREDECESSORS = 8;

/** What the rules share: the edges, the blocks still to look at, and the edits that keep both up to date. */
export class FlowSimplifier extends FlowGraph {
  context!: PassContext;
  /** After inlining and the loop passes, which some rules would hinder. */
  isLate = false;
  /** Whether some block that no edge enters was too costly to remove. */
  hasOrphans = false;
  private readonly pending = new IntList<Block>();
  private isPending: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

  /** Blocks will come in reverse postorder, but those woken by a change first. */
  begin(context: PassContext, isLate: boolean): void {
    const order = context.order();
    this.context = context;
    this.isLate = isLate;
    this.hasOrphans = false;
    this.build(context.body, order);
    this.isPending = zeroed(this.isPending, context.body.blockCount);
    this.pending.clear();
    for (let index = order.count - 1; index >= 0; index--) this.revisit(order.blocks[index]);
  }

  nextBlock(): Block {
    while (this.pending.length > 0) {
      const block = this.pending.pop();
      this.isPending[block] = 0;
      if (this.body.lastInstruction[block] !== NO_VALUE) return block;
    }
    return NO_BLOCK;
  }

  override add(block: Block): Block {
    this.isPending = withRoom(this.isPending, block + 1);
    this.isPending[block] = 0;
    this.revisit(block);
    return super.add(block);
  }

  /** An empty block after another. */
  createBlock(after: Block): Block {
    const block = this.body.createBlock();
    this.body.insertBlockAfter(after, block);
    return this.add(block);
  }

  revisit(block: Block): void {
    if (this.isPending[block] !== 0) return;
    this.isPending[block] = 1;
    this.pending.push(block);
  }

  revisitPredecessors(block: Block, limit = MAX_REVISITED_PREDECESSORS): void {
    for (let edge = this.firstEntering[block]; edge !== NO_EDGE && limit-- > 0; edge = this.nextEntering[edge]) {
      this.revisit(this.source[edge]);
    }
  }

  /** To be called before a block loses edges. */
  revisitSuccessors(block: Block): void {
    const { body } = this;
    const terminator = body.lastInstruction[block];
    for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--)
      this.revisit(body.successor(terminator, edge));
  }

  /** Ends a block with a jump to one of its successors, if the budget allows. */
  jumpTo(block: Block, target: Block): boolean {
    if (!this.affordLeaving(block)) return false;
    const terminator = this.body.lastInstruction[block];
    const condition = this.body.operand(terminator, 0);
    this.revisitSuccessors(block);
    replaceWithJump(this.body, terminator, target);
    this.attach(block);
    eraseIfDead(this.context, condition);
    return true;
  }

  /** Replaces the rest of a block with `unreachable`, if the budget allows. */
  cutAt(instruction: Value): boolean {
    const block = this.body.block[instruction];
    if (!this.affordLeaving(block)) return false;
    this.revisitSuccessors(block);
    makeUnreachable(this.body, instruction);
    this.detach(block);
    return true;
  }

  /** Of a block that no edge enters and no phi names. */
  discard(block: Block): void {
    this.detach(block);
    discardBlock(this.context, block);
  }
}
