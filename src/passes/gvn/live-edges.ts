/** Which edges can still be taken. Branches are only marked during the walk, so that its analyses stay valid. */
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import type { Body } from '../../ir/body.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';

const enum Exit {
  /** The walk has not finished the block. */
  Unknown = 0,
  Any = -1,
  /** The block never runs. */
  None = -2,
}

export class LiveEdges {
  hasDeadEdges = false;
  /** By block: an `Exit`, or the only successor that can follow. */
  private exit: Int32Array = new Int32Array(INITIAL_CAPACITY);

  reset(body: Body): void {
    this.exit = zeroed(this.exit, body.blockCount);
    this.hasDeadEdges = false;
  }

  markDead(block: Block): void {
    this.exit[block] = Exit.None;
    this.hasDeadEdges = true;
  }

  /** `onlySuccessor` may be none. */
  markFinished(block: Block, onlySuccessor: Block): void {
    this.exit[block] = onlySuccessor || Exit.Any;
    if (onlySuccessor !== NO_BLOCK) this.hasDeadEdges = true;
  }

  isFinished(block: Block): boolean {
    return this.exit[block] !== Exit.Unknown;
  }

  onlySuccessor(block: Block): Block {
    return Math.max(this.exit[block], NO_BLOCK);
  }

  /** An edge from a block that is still to come is taken to be live. */
  isLive(source: Block, target: Block): boolean {
    const exit = this.exit[source];
    return exit === Exit.Any || exit === Exit.Unknown || exit === target;
  }

  /** The one value besides itself that a phi gets along live edges, or none. */
  soleIncoming(body: Body, phi: Value): Value {
    const block = body.block[phi];
    let sole = NO_VALUE;
    for (let index = body.operandCount[phi] - 1; index >= 0; index--) {
      const value = body.operand(phi, index);
      if (value === phi || value === sole || !this.isLive(body.incomingBlock(phi, index), block)) continue;
      if (sole !== NO_VALUE) return NO_VALUE;
      sole = value;
    }
    return body.block[sole] === block ? NO_VALUE : sole;
  }
}
