/**
 * Tidies the counters of each loop: merges those that move together, proves that they do not wrap, decides
 * comparisons with them, widens them, and gives the code after the loop their last values where those are constants.
 */
import { IntList } from '../../arena/int-list.js';
import { bigConstant } from '../../analysis/constant-folding.js';
import { Counter, UNKNOWN_COUNT } from '../../analysis/induction.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { Exits, countOutsideUses } from './border.js';
import { CounterFacts } from './counter-facts.js';
import { MAX_HEIGHT, isSimple, loopPass } from './simplify.js';
import { Widener } from './widening.js';

const MAX_COUNTERS = 16;

const facts = new CounterFacts();
const widener = new Widener();
const exits = new Exits();
const counter = new Counter();
const other = new Counter();
const counters = new IntList<Value>();
const comparisons = new IntList<Value>();
const extensions = new IntList<Value>();
/** Triples of a value, its loop, and the constant that it is when the loop ends. */
const lastValues = new IntList();

export const simplifyCounters = loopPass((context, loops) => {
  const { body } = context;
  let changed = false;
  lastValues.clear();
  for (let loop = 1; loop <= loops.count; loop++) {
    if (loops.height[loop] > MAX_HEIGHT || !isSimple(loop)) continue;
    if (findCounters(body, loops, loop)) changed = true;
    if (counters.length === 0) continue;
    facts.compute(context, loops, loop);
    if (addWrapFlags(body, loops, loop)) changed = true;
    if (facts.count !== UNKNOWN_COUNT) findLastValues(body, loops, loop);
    findUsers(body, loops, loop);
    if (decideComparisons(body)) changed = true;
    if (widen(context, loops, loop)) changed = true;
  }
  return (lastValues.length > 0 && useLastValues(context, loops)) || changed;
});

/** Returns whether it merged any. */
function findCounters(body: Body, loops: Loops, loop: Loop): boolean {
  let changed = false;
  counters.clear();
  for (let phi = body.firstInstruction[loops.header[loop]]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    if (counters.length === MAX_COUNTERS || !counter.match(body, loops, loop, phi)) continue;
    if (findTwin(body, loops, loop)) {
      body.flags[other.next] &= body.flags[counter.next];
      body.replace(phi, other.phi);
      changed = true;
    } else counters.push(phi);
  }
  return changed;
}

/** Leaves in `other` an earlier counter that is always equal to `counter`. */
function findTwin(body: Body, loops: Loops, loop: Loop): boolean {
  for (let index = 0; index < counters.length; index++) {
    other.match(body, loops, loop, counters.at(index));
    const isAlike = other.step === counter.step && body.detail[other.next] === body.detail[counter.next];
    if (isAlike && other.start === counter.start) return true;
  }
  return false;
}

function addWrapFlags(body: Body, loops: Loops, loop: Loop): boolean {
  let changed = false;
  for (let index = 0; index < counters.length; index++) {
    counter.match(body, loops, loop, counters.at(index));
    const flags = counter.isPointer ? 0 : facts.wrapFlags(counter);
    if ((flags & ~body.flags[counter.next]) !== 0) changed = true;
    body.flags[counter.next] |= flags;
  }
  return changed;
}

function findLastValues(body: Body, loops: Loops, loop: Loop): void {
  exits.find(body, loops, loop);
  if (exits.count !== 1) return;
  const outsideUses = countOutsideUses(body, loops, loop);
  for (let index = 0; index < counters.length; index++) {
    counter.match(body, loops, loop, counters.at(index));
    if (!facts.hasConstantRange(counter)) continue;
    if (outsideUses[counter.phi] !== 0) addLastValue(body, loop, counter.phi, facts.count);
    if (outsideUses[counter.next] !== 0) addLastValue(body, loop, counter.next, facts.count + 1);
  }
}

function addLastValue(body: Body, loop: Loop, value: Value, increments: number): void {
  lastValues.push(value);
  lastValues.push(loop);
  lastValues.push(
    bigConstant(body, body.type[value], BigInt(body.lowWord(counter.start) + increments * counter.stride)),
  );
}

function useLastValues(context: PassContext, loops: Loops): boolean {
  const { body } = context;
  const users = context.findUsers();
  for (let position = 0; position < lastValues.length; position += 3) {
    const value = lastValues.at(position);
    for (let index = 0; index < users.count(value); index++) {
      const user = users.user(value, index);
      if (user === NO_VALUE || loops.contains(lastValues.at(position + 1), body.block[user])) continue;
      for (let operand = 0; operand < body.operandCount[user]; operand++) {
        if (body.operand(user, operand) === value) body.setOperand(user, operand, lastValues.at(position + 2));
      }
    }
  }
  return true;
}

/** What inner loops do with these counters alone has been hoisted out of them. */
function findUsers(body: Body, loops: Loops, loop: Loop): void {
  comparisons.clear();
  extensions.clear();
  for (let index = 0; index < loops.blockCount(loop); index++) {
    const block = loops.block(loop, index);
    const isOwn = loops.loopOf[block] === loop;
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      const op = body.op[value];
      if (op === Op.ICmp) comparisons.push(value);
      else if (isOwn && (op === Op.SExt || op === Op.ZExt)) extensions.push(value);
    }
  }
}

/** Branches keep their edges, so that the loops stay as they are. */
function decideComparisons(body: Body): boolean {
  let changed = false;
  for (let index = 0; index < comparisons.length; index++) {
    const result = facts.decide(comparisons.at(index));
    if (result === undefined) continue;
    body.replace(comparisons.at(index), body.integer(Type.I1, +result));
    changed = true;
  }
  return changed;
}

function widen(context: PassContext, loops: Loops, loop: Loop): boolean {
  const { body } = context;
  let changed = false;
  widener.enter(context, loops, loop);
  for (let index = 0; index < extensions.length; index++) {
    if (widener.removeExtension(extensions.at(index))) changed = true;
  }
  if (!changed) return false;
  for (let index = 0; index < comparisons.length; index++) {
    if (body.block[comparisons.at(index)] !== 0) widener.widenComparison(comparisons.at(index));
  }
  for (let index = 0; index < loops.blockCount(loop); index++) {
    for (let value = body.firstInstruction[loops.block(loop, index)]; value !== NO_VALUE; value = body.next[value]) {
      if (body.op[value] === Op.Trunc && body.useCount[value] === 0) body.erase(value);
    }
  }
  return true;
}
