/**
 * Finds the value that a variable with several definitions has at a point, and adds the phis that takes.
 *
 * A question searches backwards to the definitions, and supposes a phi in every block on the way. One that merges a
 * single value besides itself then gives way to that value, until none is left (Aycock and Horspool, "Simple
 * Generation of Static Single-Assignment Form", 2000). Only the survivors become rows; on a reducible graph they are
 * the fewest possible. Answers are kept, so all questions about one variable together visit a block once.
 */
import { INITIAL_CAPACITY, withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { ControlFlow } from '../../ir/control-flow.js';
import { NO_TYPE, NO_VALUE, type Block, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';

/** Stopping early leaves a needless phi, never a wrong one. */
const MAX_ROUNDS = 12;

/** Give all definitions before the first question. Questions use `context.flow()`, which must be true by then. */
export class SsaUpdater {
  /** The phis made since `reset`. */
  readonly newPhis = new IntList<Value>();
  private context!: PassContext;
  private type: TypeId = NO_TYPE;
  private epoch = 0;

  // By block. The others count only where `stamp` is the epoch.
  private stamp: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private defined: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** A value, none if not yet asked, or during a question minus the block whose supposed phi it is. */
  private atStart: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /** The blocks of the current question, predecessors first as far as cycles allow. */
  private readonly region = new IntList<Block>();
  /** Pairs of a block and the number of its predecessors still to visit. */
  private readonly path = new IntList();

  reset(context: PassContext, type: TypeId): void {
    this.context = context;
    this.type = type;
    this.epoch++;
    this.newPhis.clear();
  }

  /** The variable has this value at the end of the block. */
  define(block: Block, value: Value): void {
    this.touch(block);
    this.defined[block] = value;
  }

  valueAtEnd(block: Block): Value {
    this.touch(block);
    const value = this.defined[block];
    return value === NO_VALUE ? this.valueAtStart(block) : this.context.body.resolve(value);
  }

  /** Before any definition in the block. It is undef along a path that has none. */
  valueAtStart(block: Block): Value {
    this.touch(block);
    if (this.atStart[block] === NO_VALUE) {
      const flow = this.context.flow();
      this.findRegion(flow, block);
      for (let round = 0; round < MAX_ROUNDS; round++) if (!this.dropTrivialPhis(flow)) break;
      this.createPhis(flow);
    }
    return this.context.body.resolve(this.atStart[block]);
  }

  /** A user that is not a phi is taken to stand before any definition in its own block. */
  rewriteUse(user: Value, operandIndex: number): void {
    const body = this.context.body;
    const value =
      body.op[user] === Op.Phi
        ? this.valueAtEnd(body.incomingBlock(user, operandIndex))
        : this.valueAtStart(body.block[user]);
    body.setOperand(user, operandIndex, value);
  }

  private touch(block: Block): void {
    if (block >= this.stamp.length) {
      this.stamp = withRoom(this.stamp, this.context.body.blockCount);
      this.defined = withRoom(this.defined, this.stamp.length);
      this.atStart = withRoom(this.atStart, this.stamp.length);
    }
    if (this.stamp[block] === this.epoch) return;
    this.stamp[block] = this.epoch;
    this.defined[block] = this.atStart[block] = NO_VALUE;
  }

  private findRegion(flow: ControlFlow, block: Block): void {
    const { region, path } = this;
    region.clear();
    path.clear();
    this.atStart[block] = -block;
    for (let remaining = flow.predecessorCount(block); ;) {
      if (remaining === 0) {
        region.push(block);
        if (path.length === 0) return;
        remaining = path.pop();
        block = path.pop();
        continue;
      }
      const predecessor = flow.predecessor(block, --remaining);
      this.touch(predecessor);
      if (this.defined[predecessor] !== NO_VALUE || this.atStart[predecessor] !== NO_VALUE) continue;
      path.push(block);
      path.push(remaining);
      block = predecessor;
      remaining = flow.predecessorCount(block);
      this.atStart[block] = -block;
    }
  }

  /** What leaves a block: a value or a supposed phi. */
  private leaving(block: Block): number {
    const value = this.defined[block] || this.entering(block);
    return value > 0 ? this.context.body.resolve(value) : value;
  }

  private entering(block: Block): number {
    const atStart = this.atStart;
    let last = -block;
    while (last < 0 && atStart[-last] !== last) last = atStart[-last];
    for (let link = -block; link !== last;) {
      const next = atStart[-link];
      atStart[-link] = last;
      link = next;
    }
    return last;
  }

  private dropTrivialPhis(flow: ControlFlow): boolean {
    let changed = false;
    for (let index = 0; index < this.region.length; index++) {
      const block = this.region.at(index);
      if (this.atStart[block] !== -block) continue;
      let only = 0;
      let edge = flow.predecessorCount(block) - 1;
      for (; edge >= 0; edge--) {
        const value = this.leaving(flow.predecessor(block, edge));
        if (value === -block || value === only) continue;
        if (only !== 0) break;
        only = value;
      }
      if (edge >= 0) continue;
      this.atStart[block] = only || this.context.body.undef(this.type);
      changed = true;
    }
    return changed;
  }

  private createPhis(flow: ControlFlow): void {
    const { region, newPhis } = this;
    const body = this.context.body;
    const firstNew = newPhis.length;
    for (let index = 0; index < region.length; index++) {
      const block = region.at(index);
      if (this.atStart[block] !== -block) continue;
      const count = flow.predecessorCount(block);
      const phi = body.create(Op.Phi, this.type, 0, 0, count, count);
      body.insertBefore(body.firstInstruction[block], phi);
      newPhis.push((this.atStart[block] = phi));
    }
    for (let index = 0; index < region.length; index++) this.entering(region.at(index));
    for (let index = firstNew; index < newPhis.length; index++) {
      const phi = newPhis.at(index);
      for (let edge = 0; edge < body.operandCount[phi]; edge++) {
        const predecessor = flow.predecessor(body.block[phi], edge);
        body.initOperand(phi, edge, this.leaving(predecessor));
        body.setIncomingBlock(phi, edge, predecessor);
      }
    }
  }
}
