/**
 * Replaces an innermost loop whose count is a small constant with that many copies of its body, in which the counters
 * are constants. The original is the last copy, so what the code after the loop uses is still right. Each round takes
 * one level of nesting.
 */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Counter, ExitTest, UNKNOWN_COUNT } from '../../analysis/induction.js';
import { NO_LOOP, type Loop, type Loops } from '../../analysis/loops.js';
import { underlyingObject } from '../../analysis/pointers.js';
import type { Body } from '../../ir/body.js';
import { addIncoming, incomingValue, replaceSuccessor, replaceWithJump } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { OP_SHAPE, Op, Shape, isConstantOp, isTerminatorOp } from '../../ir/opcodes.js';
import { SymbolFlag } from '../../ir/symbols.js';
import { combineInstruction } from '../combine/combine.js';
import type { PassContext } from '../context.js';
import { forgetValues } from '../debug/records.js';
import { BlockCloner } from '../utilities/clone.js';
import { eraseIfDead, removeUnreachableBlocks } from '../utilities/dead-code.js';
import { Exits, countOutsideUses } from './border.js';
import { canCopy, codeSize } from './copying.js';
import { dropLoopHints, hasLoopHint, loopHintNumber } from './hints.js';
import { form, isSimple, loopPass } from './simplify.js';

const MAX_ROUNDS = 3;
const MAX_BLOCKS = 32;

/** For all copies together, in machine instructions. */
const enum MaxSize {
  SmallCode = 8,
  Plain = 100,
  /** Constant indices let an array on the stack live in registers. */
  WithStackArray = 300,
  Requested = 8192,
}

const exits = new Exits();
const test = new ExitTest();
const counter = new Counter();
const cloner = new BlockCloner();
const blocks = new IntList<Block>();
/** What the phis of the header are in the copy that comes next. */
const carried = new IntList<Value>();
const unrolledBlocks = new IntList<Block>();
/** By instruction of the loop in hand: whether it is a constant in every copy. */
let folds: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
let hasUncoveredLoop = false;

export function unrollLoopsFully(context: PassContext): boolean {
  let changed = false;
  hasUncoveredLoop = true;
  for (let round = 0; round < MAX_ROUNDS && hasUncoveredLoop; round++) {
    hasUncoveredLoop = false;
    if (unrollInnermost(context)) changed = true;
  }
  return changed;
}

const unrollInnermost = loopPass((context, loops) => {
  const { body } = context;
  // A function of thousands of small loops must not grow a hundredfold.
  const rowLimit = body.instructionRows * 2 + 4 * MaxSize.Requested;
  unrolledBlocks.clear();
  for (let loop = 1; loop <= loops.count && body.instructionRows < rowLimit; loop++) {
    if (loops.height[loop] !== 0 || loops.blockCount(loop) > MAX_BLOCKS || !isSimple(loop)) continue;
    const count = findConstantCount(context, loops, loop);
    if (count === UNKNOWN_COUNT) continue;
    if (count > 0 && !(isWorthCopying(context, loops, loop, count + 1) && closeExits(context, loops, loop))) continue;
    unroll(context, loops, loop, count);
    hasUncoveredLoop ||= loops.parent[loop] !== NO_LOOP;
  }
  if (unrolledBlocks.length === 0) return false;
  context.flowChanged();
  removeUnreachableBlocks(context);
  for (let index = 0; index < unrolledBlocks.length; index++) simplifyBlock(context, unrolledBlocks.at(index));
  return true;
});

/** Leaves the exit that has it in `test`. */
function findConstantCount(context: PassContext, loops: Loops, loop: Loop): number {
  exits.find(context.body, loops, loop);
  for (let exit = exits.count - 1; exit >= 0; exit--) {
    const count = exits.matchTest(context, loops, loop, exit, test) ? test.constantCount(context.body) : UNKNOWN_COUNT;
    if (count !== UNKNOWN_COUNT) return count;
  }
  return UNKNOWN_COUNT;
}

function isWorthCopying(context: PassContext, loops: Loops, loop: Loop, copies: number): boolean {
  const { body } = context;
  const latch = form.latch[loop];
  if (hasLoopHint(body, latch, 'llvm.loop.unroll.disable')) return false;
  const requestedCopies = loopHintNumber(body, latch, 'llvm.loop.unroll.count');
  if (requestedCopies !== 0 && requestedCopies < copies) return false;
  let limit: number = context.prefersSize ? MaxSize.SmallCode : MaxSize.Plain;
  const isRequested =
    hasLoopHint(body, latch, 'llvm.loop.unroll.full') || hasLoopHint(body, latch, 'llvm.loop.unroll.enable');
  if (isRequested || requestedCopies !== 0) limit = MaxSize.Requested;

  folds = scratch(folds, body.valueCount);
  let size = 0;
  for (let index = 0; index < loops.blockCount(loop); index++) {
    const block = loops.block(loop, index);
    if (body.addressKey[block] !== 0) return false;
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (!canCopy(context, value)) return false;
      folds[value] = +willFold(body, loops, loop, value);
      if (folds[value] !== 0 || value === test.branch || value === test.comparison) continue;
      if (
        body.op[value] !== Op.GetElementPtr ||
        !isKnown(body, loops, loop, body.operand(value, body.operandCount[value] - 1))
      ) {
        size += codeSize(body, value);
      } else if (limit === MaxSize.Plain && body.op[underlyingObject(body, value)] === Op.Alloca) {
        limit = MaxSize.WithStackArray;
      }
    }
  }
  return Math.max(size, 1) * copies <= limit;
}

function isKnown(body: Body, loops: Loops, loop: Loop, value: Value): boolean {
  return loops.contains(loop, body.block[value]) ? folds[value] !== 0 : isConstantOp(body.op[value]);
}

function willFold(body: Body, loops: Loops, loop: Loop, value: Value): boolean {
  const op = body.op[value];
  if (op === Op.Phi) return body.block[value] === loops.header[loop] && isConstantCounter(body, loops, loop, value);
  if (op === Op.Load) {
    const table = underlyingObject(body, body.operand(value, 0));
    if (body.op[table] !== Op.Global || !body.module.symbols.has(body.globalSymbol(table), SymbolFlag.Constant))
      return false;
  } else if (
    OP_SHAPE[op] === Shape.Special &&
    op !== Op.ICmp &&
    op !== Op.Select &&
    op !== Op.GetElementPtr &&
    op !== Op.Branch
  ) {
    return false;
  }
  for (let index = 0; index < body.operandCount[value]; index++) {
    if (!isKnown(body, loops, loop, body.operand(value, index))) return false;
  }
  return true;
}

function isConstantCounter(body: Body, loops: Loops, loop: Loop, phi: Value): boolean {
  return counter.match(body, loops, loop, phi) && counter.stride !== 0 && isConstantOp(body.op[counter.start]);
}

/**
 * Every copy has the other exits too, so what is used beyond those must pass through a phi. Returns whether it does.
 * A dead end, such as a failed bounds check, gets the phis it lacks.
 */
function closeExits(context: PassContext, loops: Loops, loop: Loop): boolean {
  const { body } = context;
  const flow = context.flow();
  let hasOpenExit = false;
  for (let exit = 0; exit < exits.count; exit++) {
    if (exits.terminator(exit) === test.branch) continue;
    if (body.op[exits.terminator(exit)] > Op.Switch) return false;
    const target = exits.target(body, exit);
    hasOpenExit ||= flow.predecessorCount(target) !== 1 || body.successorCount(body.lastInstruction[target]) !== 0;
  }
  if (hasOpenExit) return isUsedOnlyByExitPhis(body, loops, loop);
  for (let exit = 0; exit < exits.count; exit++) {
    if (exits.terminator(exit) !== test.branch) closeDeadEnd(context, loops, loop, exit);
  }
  return true;
}

function isUsedOnlyByExitPhis(body: Body, loops: Loops, loop: Loop): boolean {
  const outsideUses = countOutsideUses(body, loops, loop);
  for (let exit = 0; exit < exits.count; exit++) {
    for (let phi = body.firstInstruction[exits.target(body, exit)]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      outsideUses[incomingValue(body, phi, exits.source(body, exit))]--;
    }
  }
  for (let index = 0; index < loops.blockCount(loop); index++) {
    for (let value = body.firstInstruction[loops.block(loop, index)]; value !== NO_VALUE; value = body.next[value]) {
      if (outsideUses[value] !== 0) return false;
    }
  }
  return true;
}

function closeDeadEnd({ body, builder }: PassContext, loops: Loops, loop: Loop, exit: number): void {
  const target = exits.target(body, exit);
  for (let user = body.firstNonPhi(target); user !== NO_VALUE; user = body.next[user]) {
    for (let index = 0; index < body.operandCount[user]; index++) {
      const value = body.operand(user, index);
      if (!loops.contains(loop, body.block[value])) continue;
      const phi = builder
        .before(body.firstInstruction[target])
        .phi(body.type[value], [value], [exits.source(body, exit)]);
      body.setOperand(user, index, phi);
    }
  }
}

function unroll(context: PassContext, loops: Loops, loop: Loop, count: number): void {
  const { body } = context;
  const header = loops.header[loop];
  const latch = form.latch[loop];
  let previous = form.preheader[loop];
  // A side exit may now leave from any copy.
  if (body.hasRecords && exits.count > 1)
    forgetValues(body, (value, place) => loops.contains(loop, body.block[value]) && !loops.contains(loop, place));
  blocks.clear();
  for (let index = 0; index < loops.blockCount(loop); index++) blocks.push(loops.block(loop, index));
  carried.clear();
  for (let phi = body.firstInstruction[header]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    carried.push(incomingValue(body, phi, previous));
  }
  if (body.op[body.lastInstruction[latch]] === Op.Jump || test.branch === body.lastInstruction[latch]) {
    dropLoopHints(body, body.lastInstruction[latch]);
  }

  for (let copy = 0; copy < count; copy++) {
    cloner.clone(body, blocks, body.previousBlock[header]);
    for (let index = 0; index < blocks.length; index++) unrolledBlocks.push(cloner.block(blocks.at(index)));
    connectCopy(body, header, latch, previous);
    previous = cloner.block(latch);
  }
  for (let index = 0; index < carried.length; index++)
    body.replace(body.firstInstruction[header], body.resolve(carried.at(index)));
  replaceWithJump(body, test.branch, body.successor(test.branch, 1 - test.insideEdge));
  for (let index = 0; index < blocks.length; index++) unrolledBlocks.push(blocks.at(index));
}

/** Puts the copy just made between `previous` and the original. */
function connectCopy(body: Body, header: Block, latch: Block, previous: Block): void {
  for (let exit = 0; exit < exits.count; exit++) {
    if (exits.terminator(exit) === test.branch) continue;
    const source = exits.source(body, exit);
    for (let phi = body.firstInstruction[exits.target(body, exit)]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      addIncoming(body, phi, cloner.value(incomingValue(body, phi, source)), cloner.block(source));
    }
  }
  for (let phi = body.firstInstruction[header], index = 0; body.op[phi] === Op.Phi; phi = body.next[phi], index++) {
    body.replace(cloner.value(phi), body.resolve(carried.at(index)));
    carried.items[index] = cloner.value(incomingValue(body, phi, latch));
  }
  const branch = cloner.value(test.branch);
  replaceWithJump(body, branch, body.successor(branch, test.insideEdge));
  replaceSuccessor(body, body.lastInstruction[previous], header, cloner.block(header));
  replaceSuccessor(body, body.lastInstruction[cloner.block(latch)], cloner.block(header), header);
}

function simplifyBlock(context: PassContext, block: Block): void {
  const { body } = context;
  for (
    let value = body.firstInstruction[block], next;
    value !== NO_VALUE && !isTerminatorOp(body.op[value]);
    value = next
  ) {
    next = body.next[value];
    if (body.block[value] !== NO_BLOCK && combineInstruction(context, value) === NO_VALUE) eraseIfDead(context, value);
  }
}
