/**
 * Removes redundant work, in one walk that also combines instructions and folds branches.
 *
 * Blocks are visited in a preorder of the dominator tree with siblings in reverse postorder, so that a block comes
 * after all its predecessors except along cycles. Each instruction first has its operands replaced by the constants
 * that dominating conditions make them, is then combined, and is last looked up among the earlier ones. An earlier one
 * that does not dominate it will dominate nothing later, and gives up its place.
 *
 * No edge changes until the end. Until then, a value may be used where it dominates only along live edges.
 */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { forEachAssumedNonNull } from '../../analysis/assumptions.js';
import { Effect, callHas, callResultHas, effectsOf, functionHas, isMemoryIntrinsic } from '../../analysis/effects.js';
import { LibraryFunction } from '../../analysis/library-functions.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { replaceWithJump } from '../../ir/control-flow-edits.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_TYPE, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait, isConstantOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { indexTypeOf } from '../combine/addresses.js';
import { combineInstruction } from '../combine/combine.js';
import { isPlainlySettled } from '../combine/rules.js';
import type { PassContext } from '../context.js';
import { eraseIfDead, removeUnreachableBlocks } from '../utilities/dead-code.js';
import { intersectPromises } from '../utilities/promises.js';
import { Accesses } from './accesses.js';
import { Conditions } from './conditions.js';
import { Expressions } from './expressions.js';
import { InvariantGroups } from './invariant-groups.js';
import { LiveEdges } from './live-edges.js';
import { ORDERED } from './sources.js';

const edges = new LiveEdges();
const expressions = new Expressions();
const conditions = new Conditions();
const invariantGroups = new InvariantGroups();
const accesses = new Accesses(edges, expressions);

// By block.
let firstChild: Int32Array = new Int32Array(INITIAL_CAPACITY);
let nextSibling: Int32Array = new Int32Array(INITIAL_CAPACITY);
/** How many facts there were before it was entered. */
let factMark: Int32Array = new Int32Array(INITIAL_CAPACITY);
/** For the only block that a switch sends one case to, that case. */
let caseValue: Int32Array = new Int32Array(INITIAL_CAPACITY);
/** The last instruction before its end that may have written memory, or minus the join since which none has. */
let lastWriteAtEnd: Int32Array = new Int32Array(INITIAL_CAPACITY);

/** Pairs of a call that reads memory and the `lastWrite` before it, newest last. */
const readingCalls = new IntList();
const MAX_CALLS_TRIED = 8;
const loopHeaders = new IntList<Block>();

const enum Scope {
  /** Loads are followed only as far as the nearest join. */
  WithinJoins,
  Everything,
  /** Blocks far from any loop keep their instructions, though their branches still count. */
  NearLoops,
}

const walk = {
  changed: false,
  scope: Scope.Everything,
  isInHeader: false,
  isNullValid: false,
  indexType: NO_TYPE,
  lastWrite: 0,
};

/** The `gvn` pass. */
export function numberValues(context: PassContext): boolean {
  return run(context, Scope.Everything);
}

/** The `early-cse` pass. */
export function numberValuesCheaply(context: PassContext): boolean {
  return run(context, Scope.WithinJoins);
}

/** The `loop-gvn` pass, which tidies up after the loop passes. */
export function numberValuesNearLoops(context: PassContext): boolean {
  return run(context, Scope.NearLoops);
}

function run(context: PassContext, scope: Scope): boolean {
  const { body } = context;
  walk.changed = walk.isInHeader = false;
  walk.scope = scope;
  walk.indexType = indexTypeOf(context, Type.Pointer);
  walk.isNullValid = functionHas(context, Attribute.NullPointerIsValid);
  walk.lastWrite = 0;
  context.aliasing.begin();
  edges.reset(body);
  expressions.reset(body);
  accesses.reset(context);
  invariantGroups.reset();
  conditions.forgetSince(0);
  readingCalls.clear();
  if (body.entryBlock === body.lastBlock) visitInstructions(context, body.entryBlock);
  else {
    walkDominatorTree(context);
    finish(context);
  }
  return walk.changed;
}

function walkDominatorTree(context: PassContext): void {
  const { body } = context;
  const dominators = context.dominators();
  linkChildren(context);
  for (let block = body.entryBlock; ;) {
    factMark[block] = conditions.mark;
    if (enter(context, block)) {
      if (walk.scope !== Scope.NearLoops || isNearLoop(context, block)) visitInstructions(context, block);
      else walk.lastWrite = body.lastInstruction[block];
      leave(body, block);
    } else edges.markDead(block);
    if (firstChild[block] !== NO_BLOCK) {
      block = firstChild[block];
      continue;
    }
    while (nextSibling[block] === NO_BLOCK) {
      if (block === body.entryBlock) return;
      block = dominators.immediateDominator(block);
    }
    conditions.forgetSince(factMark[block]);
    block = nextSibling[block];
  }
}

/** Whether it is in a loop, is an exit or preheader of one, or is a guard that branches to a preheader. */
function isNearLoop(context: PassContext, block: Block): boolean {
  const { body } = context;
  const loopOf = context.loops().loopOf;
  if (loopOf[block] !== 0 || loopOf[context.dominators().immediateDominator(block)] !== 0) return true;
  for (let child = firstChild[block]; child !== NO_BLOCK; child = nextSibling[child]) {
    const terminator = body.lastInstruction[child];
    if (loopOf[child] !== 0 || (body.op[terminator] === Op.Jump && loopOf[body.successor(terminator, 0)] !== 0))
      return true;
  }
  return false;
}

function linkChildren(context: PassContext): void {
  const { body } = context;
  const order = context.order();
  const dominators = context.dominators();
  firstChild = scratch(firstChild, body.blockCount);
  nextSibling = scratch(nextSibling, body.blockCount);
  factMark = scratch(factMark, body.blockCount);
  caseValue = scratch(caseValue, body.blockCount);
  lastWriteAtEnd = scratch(lastWriteAtEnd, body.blockCount);
  loopHeaders.clear();
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    firstChild[block] = nextSibling[block] = caseValue[block] = 0;
    if (order.position[block] === 0) edges.markDead(block);
  }
  for (let index = order.count - 1; index > 0; index--) {
    const block = order.blocks[index];
    const parent = dominators.immediateDominator(block);
    nextSibling[block] = firstChild[parent];
    firstChild[parent] = block;
  }
}

/** Takes note of what holds on entry to a block. False if it never runs. */
function enter(context: PassContext, block: Block): boolean {
  const { body } = context;
  if (block === body.entryBlock) return true;
  const flow = context.flow();
  let entryCount = 0;
  let source = NO_BLOCK;
  walk.isInHeader = false;
  for (let index = flow.predecessorCount(block) - 1; index >= 0; index--) {
    const predecessor = flow.predecessor(block, index);
    if (!edges.isLive(predecessor, block)) continue;
    if (!edges.isFinished(predecessor) && context.dominators().dominates(block, predecessor)) walk.isInHeader = true;
    else {
      entryCount++;
      if (edges.isFinished(predecessor)) accesses.recent.enterFrom(predecessor, flow.predecessorCount(block) === 1);
      source = predecessor;
    }
  }
  if (entryCount === 0) return false;
  if (walk.isInHeader) loopHeaders.push(block);
  const hasOneEntry = entryCount === 1 && edges.isFinished(source);
  walk.lastWrite = hasOneEntry && !walk.isInHeader ? lastWriteAtEnd[source] : -block;
  if (!hasOneEntry) return true;
  const terminator = body.lastInstruction[source];
  if (body.op[terminator] === Op.Branch) {
    conditions.assume(body, body.operand(terminator, 0), body.successor(terminator, 0) === block);
  } else if (body.op[terminator] === Op.Switch && body.successor(terminator, 0) !== block) {
    if (flow.predecessorCount(block) === 1) conditions.assumeEqual(body, body.operand(terminator, 0), caseValue[block]);
  }
  return true;
}

function leave(body: Body, block: Block): void {
  const terminator = body.lastInstruction[block];
  let onlySuccessor = NO_BLOCK;
  lastWriteAtEnd[block] = walk.lastWrite;
  accesses.recent.leaveBlock(block);
  if (body.op[terminator] === Op.Branch) {
    const condition = body.operand(terminator, 0);
    if (body.op[condition] === Op.Integer) onlySuccessor = body.successor(terminator, body.lowWord(condition) ? 0 : 1);
  } else if (body.op[terminator] === Op.Switch) {
    const value = body.operand(terminator, 0);
    if (body.op[value] === Op.Integer) onlySuccessor = body.successor(terminator, 0);
    for (let index = body.operandCount[terminator] - 1; index > 0; index--) {
      caseValue[body.successor(terminator, index)] = body.operand(terminator, index);
      if (body.operand(terminator, index) === value) onlySuccessor = body.successor(terminator, index);
    }
  }
  edges.markFinished(block, onlySuccessor);
}

/** Makes the marked branches into jumps, and looks again at the phis whose later entries were not known at first. */
function finish(context: PassContext): void {
  const { body } = context;
  for (let index = 0; index < loopHeaders.length; index++) {
    for (let phi = body.firstInstruction[loopHeaders.at(index)], next; body.op[phi] === Op.Phi; phi = next) {
      next = body.next[phi];
      const sole = edges.soleIncoming(body, phi);
      if (sole === NO_VALUE) continue;
      body.replace(phi, sole);
      walk.changed = true;
    }
  }
  if (!edges.hasDeadEdges) return;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    if (edges.onlySuccessor(block) === NO_BLOCK) continue;
    replaceWithJump(body, body.lastInstruction[block], edges.onlySuccessor(block));
    context.flowChanged();
    walk.changed = true;
  }
  if (removeUnreachableBlocks(context)) walk.changed = true;
}

function visitInstructions(context: PassContext, block: Block): void {
  const { body } = context;
  /** The first instruction that has not been combined. */
  let fresh = body.firstInstruction[block];
  for (let instruction = fresh, next; instruction !== NO_VALUE; instruction = next) {
    next = body.next[instruction];
    if (instruction === fresh) {
      fresh = next;
      const firstNew = body.valueCount;
      if (body.block[instruction] !== NO_BLOCK && simplify(context, instruction)) {
        walk.changed = true;
        // Go back to what has been put in front of the instruction, or in its place.
        let previous = next === NO_VALUE ? body.lastInstruction[block] : body.previous[next];
        for (; previous >= firstNew || previous === instruction; previous = body.previous[previous]) next = previous;
        continue;
      }
    }
    // Removing a dead phi may have erased instructions further on.
    if (body.block[instruction] !== NO_BLOCK) visit(context, instruction);
  }
}

/** Returns whether `combineInstruction` changed the instruction, or it is gone. */
function simplify(context: PassContext, instruction: Value): boolean {
  const { body } = context;
  if (body.op[instruction] === Op.Phi) {
    if (edges.hasDeadEdges && collapsePhi(context, instruction)) return true;
  } else if (conditions.constantCount !== 0 && conditions.substituteConstants(body, instruction)) walk.changed = true;
  return !isPlainlySettled(body, instruction, walk.indexType) && combineInstruction(context, instruction) !== NO_VALUE;
}

function collapsePhi({ body }: PassContext, phi: Value): boolean {
  const sole = edges.soleIncoming(body, phi);
  if (sole === NO_VALUE) return false;
  body.replace(phi, sole);
  return true;
}

function visit(context: PassContext, instruction: Value): void {
  const { body } = context;
  const op: Op = body.op[instruction];
  if (op === Op.Load || op === Op.Store) visitAccess(context, instruction);
  else if (op === Op.Call) visitCall(context, instruction);
  else if ((OP_TRAITS[op] & (Trait.Reads | Trait.Writes)) === 0) {
    if (op === Op.GetElementPtr) context.aliasing.addresses.forget(instruction);
    const result = op === Op.ICmp ? conditions.decide(body, instruction) : NO_VALUE;
    if (result !== NO_VALUE) replace(context, instruction, result);
    else if (op !== Op.Alloca) numberExpression(context, instruction);
  } else if (op === Op.Invoke) noteWritingCall(context, instruction, effectsOf(context, instruction));
  else if ((OP_TRAITS[op] & Trait.Reads) !== 0) walk.lastWrite = instruction;
}

function numberExpression(context: PassContext, instruction: Value): void {
  const { body } = context;
  const earlier = expressions.find(body, instruction);
  if (earlier === NO_VALUE || !isAvailable(context, earlier, instruction)) expressions.add(instruction);
  else merge(context, earlier, instruction);
}

function isAvailable(context: PassContext, earlier: Value, instruction: Value): boolean {
  const { body } = context;
  const block = body.block[instruction];
  return body.block[earlier] === block || context.dominators().dominates(body.block[earlier], block);
}

function merge(context: PassContext, earlier: Value, instruction: Value): void {
  const { body } = context;
  const flags = body.flags[earlier];
  intersectPromises(context, earlier, instruction);
  if (flags !== body.flags[earlier] && (body.op[earlier] === Op.Add || body.op[earlier] === Op.Or)) {
    context.aliasing.addresses.forgetAll();
  }
  body.replace(instruction, earlier);
  walk.changed = true;
}

function replace(context: PassContext, instruction: Value, constant: Value): void {
  context.body.replaceAllUses(instruction, constant);
  eraseIfDead(context, instruction);
  walk.changed = true;
}

function visitAccess(context: PassContext, access: Value): void {
  const { body } = context;
  if ((body.flags[access] & ORDERED) !== 0) {
    walk.lastWrite = access;
    return;
  }
  const isLoad = body.op[access] === Op.Load;
  const isGone =
    (body.attachments[access] !== 0 && invariantGroups.visit(context, access)) ||
    (isLoad
      ? accesses.removeLoad(context, access, walk.scope !== Scope.WithinJoins, walk.isInHeader)
      : accesses.removeStore(context, access));
  if (isGone) {
    walk.changed = true;
    return;
  }
  if (!isLoad) walk.lastWrite = access;
  if (walk.isNullValid) return;
  let base = body.pointerOperand(access);
  if (body.op[base] === Op.GetElementPtr && (body.flags[base] & Flag.InBounds) !== 0) base = body.operand(base, 0);
  const isDereferenced = body.type[base] === Type.Pointer && !isConstantOp(body.op[base]);
  if (isDereferenced && body.useCount[base] > 1) conditions.assumeNonNull(base);
}

function visitCall(context: PassContext, call: Value): void {
  const { body } = context;
  const intrinsic = body.intrinsic(call);
  if (intrinsic === Intrinsic.Assume) return visitAssume(body, call);
  const effects = effectsOf(context, call);
  if ((effects & Effect.Writes) !== 0) noteWritingCall(context, call, effects);
  else if (isRepeatable(context, call)) {
    if ((effects & Effect.Reads) === 0) numberExpression(context, call);
    else numberReadingCall(context, call);
  }
}

function visitAssume(body: Body, assume: Value): void {
  conditions.assume(body, body.callArgument(assume, 0), true);
  if (body.operandCount[assume] > 2) forEachAssumedNonNull(body, assume, walk.isNullValid, noteNonNull);
}

function noteNonNull(pointer: Value): void {
  conditions.assumeNonNull(pointer);
}

function noteWritingCall({ body, library }: PassContext, call: Value, effects: number): void {
  const recent = accesses.recent;
  walk.lastWrite = call;
  if ((effects & Effect.WritesOther) === Effect.WritesOther) {
    // Alias scopes may tell the call apart from a load.
    if (body.attachments[call] === 0) recent.noteUnknownCall();
  } else if (isMemoryIntrinsic(body.intrinsic(call))) recent.noteFill(body, body.callArgument(call, 0));
  else if (library.calledBy(call) === LibraryFunction.Calloc) recent.noteFill(body, call);
}

/** Whether a call that writes nothing gives the same result for the same arguments and memory. */
function isRepeatable(context: PassContext, call: Value): boolean {
  const { body, module } = context;
  if (body.type[call] === Type.Void || body.type[call] === Type.Token) return false;
  if (module.signatures.bundleCount(body.signature(call)) !== 0) return false;
  if (body.intrinsic(call) >= Intrinsic.Abs) return true;
  return (
    (body.flags[call] & Flag.TailKind) !== Flag.MustTail &&
    body.op[body.callee(call)] !== Op.Constant &&
    !callHas(context, call, Attribute.Convergent) &&
    !callHas(context, call, Attribute.ReturnsTwice) &&
    !callResultHas(context, call, Attribute.NoAlias) &&
    // A coroutine may go on in another thread.
    !functionHas(context, Attribute.PresplitCoroutine)
  );
}

function numberReadingCall(context: PassContext, call: Value): void {
  const earlier = expressions.find(context.body, call);
  const oldest = Math.max(0, readingCalls.length - MAX_CALLS_TRIED * 2);
  for (let index = readingCalls.length - 2; earlier !== NO_VALUE && index >= oldest; index -= 2) {
    if (readingCalls.at(index) !== earlier || readingCalls.at(index + 1) !== walk.lastWrite) continue;
    if (isAvailable(context, earlier, call)) return merge(context, earlier, call);
  }
  expressions.add(call);
  readingCalls.push(call);
  readingCalls.push(walk.lastWrite);
}
