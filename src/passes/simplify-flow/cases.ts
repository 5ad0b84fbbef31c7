import { IntList } from '../../arena/int-list.js';
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { branchWeights, setBranchWeights } from '../../ir/branch-weights.js';
import { addIncoming, incomingValue, removeAllIncoming } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate, isEqualityPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import { eraseIfDead } from '../utilities/dead-code.js';
import type { FlowSimplifier } from './simplifier.js';

/** The value that a switch, or a branch on equality with an integer constant, looks at; or none. */
export function testedValue(body: Body, terminator: Value): Value {
  if (body.op[terminator] === Op.Switch) return body.operand(terminator, 0);
  if (body.op[terminator] !== Op.Branch) return NO_VALUE;
  const test = body.operand(terminator, 0);
  const isEquality = body.op[test] === Op.ICmp && isEqualityPredicate(body.predicate(test));
  return isEquality && body.op[body.operand(test, 1)] === Op.Integer ? body.operand(test, 0) : NO_VALUE;
}

/** A choice among blocks by the value of an integer, apart from any terminator. Entry 0 is the default. */
export class Cases {
  readonly constants = new IntList<Value>();
  readonly targets = new IntList<Block>();
  weights: number[] | undefined = undefined;

  get length(): number {
    return this.targets.length;
  }

  reset(otherwise: Block): void {
    this.constants.clear();
    this.targets.clear();
    this.weights = undefined;
    this.add(NO_VALUE, otherwise);
  }

  add(constant: Value, target: Block): void {
    this.constants.push(constant);
    this.targets.push(target);
  }

  /** From a terminator that has a `testedValue`. */
  read(body: Body, terminator: Value): void {
    const test = body.operand(terminator, 0);
    const isSwitch = body.op[terminator] === Op.Switch;
    const otherwise = !isSwitch && body.predicate(test) === IntPredicate.Eq ? 1 : 0;
    this.reset(body.successor(terminator, otherwise));
    this.weights = branchWeights(body, terminator);
    if (otherwise === 1) this.weights?.reverse();
    if (!isSwitch) return this.add(body.operand(test, 1), body.successor(terminator, 1 - otherwise));
    for (let index = 1; index < body.operandCount[terminator]; index++) {
      this.add(body.operand(terminator, index), body.successor(terminator, index));
    }
  }

  /** Leaves to the default the cases for which `isDropped` holds. */
  drop(isDropped: (target: Block) => boolean): void {
    const { constants, targets, weights } = this;
    let count = 1;
    for (let index = 1; index < targets.length; index++) {
      if (isDropped(targets.at(index))) {
        if (weights !== undefined) weights[0] += weights[index];
        continue;
      }
      if (weights !== undefined) weights[count] = weights[index];
      constants.items[count] = constants.at(index);
      targets.items[count++] = targets.at(index);
    }
    constants.length = targets.length = count;
    if (weights !== undefined) weights.length = count;
  }

  /** Ends a block with a switch on `value`. */
  write(flow: FlowSimplifier, block: Block, value: Value, bypassed: Block = NO_BLOCK): void {
    const { body } = flow;
    const builder = flow.context.builder.before(body.lastInstruction[block]);
    const terminator = builder.start(Op.Switch, Type.Void, 0, 0, this.length, this.length);
    for (let index = 0; index < this.length; index++) {
      body.initOperand(terminator, index, index === 0 ? value : this.constants.at(index));
      body.setSuccessor(terminator, index, this.targets.at(index));
    }
    setBranchWeights(body, terminator, this.weights);
    adoptTerminator(flow, terminator, bypassed);
  }
}

const edgeCounts = new Map<Block, number>();

/**
 * Makes a terminator that stands just before the old one the end of its block, and gives the phis of both their
 * successors one entry for each edge. A successor that is new takes the values that `bypassed` brings it.
 */
export function adoptTerminator(flow: FlowSimplifier, terminator: Value, bypassed: Block = NO_BLOCK): void {
  const { body } = flow;
  const block = body.block[terminator];
  const old = body.lastInstruction[block];
  const condition = body.operand(old, 0);
  flow.revisitSuccessors(block);
  countEdges(body, old, terminator);
  for (const [successor, count] of edgeCounts) {
    for (let phi = body.firstInstruction[successor]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      const value = incomingValue(body, phi, block) || incomingValue(body, phi, bypassed);
      for (let added = 0; added < count; added++) addIncoming(body, phi, value, block);
    }
    removeAllIncoming(body, successor, block, count);
  }
  setAttachment(body, terminator, 'llvm.loop', attachmentOf(body, old, 'llvm.loop'));
  body.erase(old);
  flow.attach(block);
  eraseIfDead(flow.context, condition);
}

/** For each successor of either that has phis, the number of edges from the new terminator. */
function countEdges(body: Body, old: Value, terminator: Value): void {
  edgeCounts.clear();
  for (const from of [old, terminator]) {
    for (let edge = 0; edge < body.successorCount(from); edge++) {
      const successor = body.successor(from, edge);
      if (body.op[body.firstInstruction[successor]] !== Op.Phi) continue;
      edgeCounts.set(successor, (edgeCounts.get(successor) ?? 0) + (from === old ? 0 : 1));
    }
  }
}
