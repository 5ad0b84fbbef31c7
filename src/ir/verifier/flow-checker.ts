import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../body.js';
import { ControlFlow } from '../control-flow.js';
import { Dominators } from '../dominators.js';
import { NO_BLOCK, NO_STRING, NO_VALUE, type Block, type Value } from '../ids.js';
import { OP_SPELLING, Op } from '../opcodes.js';
import { fail, plural } from './faults.js';

/** The rules that depend on the control-flow graph: phis match their edges, and definitions dominate their uses. */
export class FlowChecker {
  private readonly flow = new ControlFlow();
  private readonly dominators = new Dominators();
  private hasDominators = false;
  /** Pairs of a user and its operand. */
  private readonly uses = new IntList<Value>();
  private readonly phis = new IntList<Value>();

  // By block.
  /** The edges from it that the current phi has not yet accounted for. */
  private openEdges: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private incoming: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Whether it ends in an `invoke` whose normal edge is known to be the only way into its target. */
  private isSoleEntry: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

  clear(): void {
    this.uses.clear();
    this.phis.clear();
  }

  /** A use of a value from another block, or from later in the same one. */
  addUse(user: Value, value: Value): void {
    this.uses.push(user);
    this.uses.push(value);
  }

  addPhi(body: Body, phi: Value): void {
    const previous = body.previous[phi];
    if (previous !== NO_VALUE && body.op[previous] !== Op.Phi) fail('phis must come first in their block');
    this.phis.push(phi);
  }

  check(body: Body): void {
    const { uses, phis } = this;
    if (uses.length + phis.length === 0) return;
    this.flow.compute(body);
    this.hasDominators = false;
    this.openEdges = zeroed(this.openEdges, body.blockCount);
    this.incoming = scratch(this.incoming, body.blockCount);
    for (let index = 0; index < phis.length; index++) this.checkPhi(body, phis.at(index));
    for (let index = 0; index < uses.length; index += 2) {
      const user = uses.at(index);
      this.checkReaches(body, uses.at(index + 1), body.block[user], user);
    }
  }

  private checkPhi(body: Body, phi: Value): void {
    const { flow, openEdges, incoming } = this;
    const block = body.block[phi];
    const count = flow.predecessorCount(block);
    if (body.operandCount[phi] !== count) {
      fail(`this phi has ${plural(body.operandCount[phi], 'value')} for ${plural(count, 'edge')} into its block`, phi);
    }
    for (let index = 0; index < count; index++) {
      const source = flow.predecessor(block, index);
      openEdges[source]++;
      incoming[source] = NO_VALUE;
    }
    for (let index = 0; index < count; index++) {
      const source = body.incomingBlock(phi, index);
      const value = body.operand(phi, index);
      if (openEdges[source]-- === 0) fail(`entry ${index + 1} of this phi matches no edge into its block`, phi);
      if (incoming[source] !== NO_VALUE && incoming[source] !== value) {
        fail('this phi has different values for the same block', phi);
      }
      incoming[source] = value;
      const home = body.block[value];
      if (home === NO_BLOCK) continue;
      if (home !== source) this.checkReaches(body, value, source, phi);
      else if (body.op[value] === Op.Invoke && body.successor(value, 0) !== block) {
        this.checkReaches(body, value, source, phi);
      }
    }
  }

  /** Checks that `value` exists on entry to `block`, if that ever runs. */
  private checkReaches(body: Body, value: Value, block: Block, user: Value): void {
    const home = body.block[value];
    const isInvoke = body.op[value] === Op.Invoke;
    if (home !== block && home === body.entryBlock && !isInvoke) return;
    if (home !== block && this.flow.predecessorCount(block) === 1) {
      if (this.flow.predecessor(block, 0) === home && (!isInvoke || body.successor(value, 0) === block)) return;
    }
    const dominators = this.dominators;
    if (!this.hasDominators) {
      dominators.compute(body, this.flow);
      this.isSoleEntry = zeroed(this.isSoleEntry, body.blockCount);
      this.hasDominators = true;
    }
    if (!dominators.isReachable(block)) return;
    if (home !== block && dominators.dominates(home, block)) {
      if (!isInvoke || this.normalEdgeDominates(body, value, block)) return;
    }
    refuseUse(body, value, user);
  }

  private normalEdgeDominates(body: Body, invoke: Value, block: Block): boolean {
    const { flow, dominators } = this;
    const home = body.block[invoke];
    const target = body.successor(invoke, 0);
    if (this.isSoleEntry[home] === 0) {
      for (let index = flow.predecessorCount(target) - 1; index >= 0; index--) {
        const source = flow.predecessor(target, index);
        if (source === home ? dominators.dominates(target, home) : !dominators.dominates(target, source)) return false;
      }
      this.isSoleEntry[home] = 1;
    }
    return dominators.dominates(target, block);
  }
}

function refuseUse(body: Body, value: Value, user: Value): never {
  if (value === user && body.op[user] !== Op.Phi) fail('only a phi may use its own result', user);
  const name = body.name[value];
  const subject = name === NO_STRING ? `the '${OP_SPELLING[body.op[value]]}'` : `%${body.module.strings.text(name)}`;
  fail(`${subject} that is used here does not dominate this use: some path arrives without its value`, user);
}
