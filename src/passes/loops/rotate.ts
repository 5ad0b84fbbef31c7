/**
 * Turns `while (test) body` into `if (test) do body while (test)`. An iteration then takes one branch, and the body is
 * known to run whenever the new preheader does, which is what lets other passes move things there.
 *
 * The header is copied into the old preheader, now the *guard*, and the original becomes the latch. Each of its values
 * then has two definitions. All loops are rewired first; one sweep then finds the uses of all such values, so that
 * predecessors are computed once however many loops there are.
 */
import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import type { Body } from '../../ir/body.js';
import { branchWeights, setBranchWeights } from '../../ir/branch-weights.js';
import {
  addIncoming,
  incomingValue,
  removeIncoming,
  renameIncomingBlock,
  replaceWithJump,
  splitEdge,
} from '../../ir/control-flow-edits.js';
import {
  RecordKind,
  cloneRecord,
  insertRecord,
  lastRecord,
  recordKind,
  setRecordValue,
} from '../../ir/debug-records.js';
import { salvageRecord } from '../../ir/debug-salvage.js';
import type { Dominators } from '../../ir/dominators.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { combineInstruction } from '../combine/combine.js';
import type { PassContext } from '../context.js';
import { cloneInstruction } from '../utilities/clone.js';
import { eraseIfDead } from '../utilities/dead-code.js';
import { SsaUpdater } from '../utilities/ssa-updater.js';
import { canCopy, codeSize } from './copying.js';
import { moveLoopHints } from './hints.js';
import { form, isSimple, loopPass } from './simplify.js';

const MAX_HEADER_SIZE = 16;
const MAX_HEADER_SIZE_FOR_SMALL_CODE = 3;

const rotated = new IntList<Loop>();
/** The instructions of all rotated headers, but for their terminators. */
const originals = new IntList<Value>();
/** Triples of a user, the index of its operand, and the next use of the same value. */
const uses = new IntList();
/** Pairs of a debug record and the block it stands in. */
const records = new IntList();
const updater = new SsaUpdater();

// By original.
let copyOf: Int32Array = new Int32Array(INITIAL_CAPACITY);
let firstUse: Int32Array = new Int32Array(INITIAL_CAPACITY);
/** The phi that stands for it in the rest of its loop. */
let phiOf: Int32Array = new Int32Array(INITIAL_CAPACITY);
let originalLimit = 0;

// By loop.
let newPreheader: Int32Array = new Int32Array(INITIAL_CAPACITY);
/** The exit of the header, if nothing else led there. */
let ownExit: Int32Array = new Int32Array(INITIAL_CAPACITY);
let firstNewBlock: Block = NO_BLOCK;
/** The last debug record put at the new start of the loop in hand. */
let lastRestated: Value = NO_VALUE;

export const rotateLoops = loopPass((context, loops) => {
  const { body } = context;
  rotated.clear();
  for (let loop = 1; loop <= loops.count; loop++) if (shouldRotate(context, loops, loop)) rotated.push(loop);
  if (rotated.length === 0) return false;

  originals.clear();
  originalLimit = body.valueCount;
  copyOf = zeroed(copyOf, originalLimit);
  firstUse = scratch(firstUse, originalLimit);
  phiOf = scratch(phiOf, originalLimit);
  newPreheader = scratch(newPreheader, loops.count + 1);
  ownExit = scratch(ownExit, loops.count + 1);
  firstNewBlock = body.blockCount;
  const oldDominators = context.dominators();
  for (let index = 0; index < rotated.length; index++) copyHeader(context, loops, rotated.at(index));
  for (let index = 0; index < rotated.length; index++) enterFromGuard(body, loops, rotated.at(index));
  context.flowChanged();

  findUses(body);
  for (let index = 0; index < originals.length; index++)
    rewriteUses(context, loops, oldDominators, originals.at(index));
  rewriteRecords(body, loops);
  removeStandIns(body);
  simplifyCopies(context);

  for (let index = 0; index < rotated.length; index++) foldGuard(context, loops, rotated.at(index));
  for (let index = 0; index < rotated.length; index++) mergeIntoLatch(body, loops, rotated.at(index));
  context.flowChanged();
  return true;
});

function shouldRotate(context: PassContext, loops: Loops, loop: Loop): boolean {
  const { body } = context;
  const header = loops.header[loop];
  const test = body.lastInstruction[header];
  if (!isSimple(loop) || !isExitBranch(body, loops, loop, test)) return false;
  const latch = form.latch[loop];
  if (isExitBranch(body, loops, loop, body.lastInstruction[latch])) return false;
  const inside = body.successor(test, insideEdge(body, loops, loop));
  if (context.flow().predecessorCount(inside) !== 1) return false;
  if (inside === latch && body.op[body.firstInstruction[latch]] === Op.Jump) return false;

  let budget = context.prefersSize ? MAX_HEADER_SIZE_FOR_SMALL_CODE : MAX_HEADER_SIZE;
  for (let instruction = body.firstNonPhi(header); instruction !== test; instruction = body.next[instruction]) {
    budget -= codeSize(body, instruction);
    if (budget < 0 || !canCopy(context, instruction)) return false;
    // Its scope would come to span the end of one iteration and the start of the next.
    if (body.op[instruction] === Op.Call && body.intrinsic(instruction) === Intrinsic.NoAliasScopeDeclaration) {
      return false;
    }
  }
  return true;
}

function isExitBranch(body: Body, loops: Loops, loop: Loop, terminator: Value): boolean {
  if (body.op[terminator] !== Op.Branch) return false;
  return loops.contains(loop, body.successor(terminator, 0)) !== loops.contains(loop, body.successor(terminator, 1));
}

function insideEdge(body: Body, loops: Loops, loop: Loop): number {
  return loops.contains(loop, body.successor(body.lastInstruction[loops.header[loop]], 0)) ? 0 : 1;
}

/** What a value of `header` is on the way in. */
function inGuard(body: Body, header: Block, value: Value): Value {
  return body.block[value] === header ? copyOf[value] : value;
}

function copyHeader(context: PassContext, loops: Loops, loop: Loop): void {
  const { body, builder } = context;
  const header = loops.header[loop];
  const guard = form.preheader[loop];
  const jump = body.lastInstruction[guard];
  const test = body.lastInstruction[header];
  const exit = body.successor(test, 1 - insideEdge(body, loops, loop));
  const inside = body.successor(test, insideEdge(body, loops, loop));
  lastRestated = NO_VALUE;
  ownExit[loop] = context.flow().predecessorCount(exit) === 1 ? exit : NO_BLOCK;
  for (let original = body.firstInstruction[header]; original !== test; original = body.next[original]) {
    let copy;
    if (body.hasRecords) copyRecords(body, original, jump, inside);
    if (body.op[original] === Op.Phi) {
      // What comes in may be a value of another rotated header. A stand-in makes that an ordinary use.
      copy = builder.before(jump).unary(Op.Freeze, body.type[original], incomingValue(body, original, guard));
    } else copy = copyBefore(body, original, jump);
    copyOf[original] = copy;
    firstUse[original] = phiOf[original] = 0;
    originals.push(original);
  }
  body.probes?.copy(header, guard, body.previous[jump]);
  if (body.hasRecords) copyRecords(body, test, jump, inside);
  removeIncoming(body, header, guard);
}

/** The guard repeats the header's assignments. They are also restated, for the new phis, where the loop will start. */
function copyRecords(body: Body, original: Value, jump: Value, inside: Block): void {
  const header = body.block[original];
  for (let record = body.firstRecord[original]; record !== NO_VALUE; record = body.next[record]) {
    if (recordKind(body, record) !== RecordKind.Value && recordKind(body, record) !== RecordKind.Assign) continue;
    salvageRecord(body, record);
    const copy = cloneRecord(body, record);
    for (let index = 0; index < body.operandCount[copy]; index++)
      setRecordValue(
        body,
        copy,
        index,
        inGuard(body, header, body.operand(copy, index)) || poisonLike(body, copy, index),
      );
    insertRecord(body, jump, lastRecord(body, jump), copy);
    const restated = cloneRecord(body, record);
    insertRecord(body, body.firstNonPhi(inside), lastRestated, restated);
    lastRestated = restated;
  }
}

/** For a value that was moved below its record, and so has no copy yet. */
function poisonLike(body: Body, record: Value, index: number): Value {
  return body.poison(body.type[body.operand(record, index)]);
}

function copyBefore(body: Body, original: Value, position: Value): Value {
  const copy = cloneInstruction(body, original);
  for (let index = 0; index < body.operandCount[copy]; index++) {
    body.setOperand(copy, index, inGuard(body, body.block[original], body.operand(copy, index)));
  }
  body.insertBefore(position, copy);
  return copy;
}

function enterFromGuard(body: Body, loops: Loops, loop: Loop): void {
  const header = loops.header[loop];
  const guard = form.preheader[loop];
  const test = body.lastInstruction[header];
  const inside = insideEdge(body, loops, loop);
  const exit = body.successor(test, 1 - inside);
  const outer = loops.loopOf[exit];
  if (loops.header[outer] === exit) {
    // The guard must not become a second latch of the loop around.
    const latch = splitEdge(body, test, 1 - inside);
    loops.adopt(latch, outer);
    moveLoopHints(body, test, body.lastInstruction[latch]);
    if (form.latch[outer] === header) form.latch[outer] = latch;
  }

  const jump = body.lastInstruction[guard];
  const guardTest = copyBefore(body, test, jump);
  body.erase(jump);
  for (let edge = 0; edge < 2; edge++) {
    for (let phi = body.firstInstruction[body.successor(test, edge)]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      addIncoming(body, phi, inGuard(body, header, incomingValue(body, phi, header)), guard);
    }
  }
  loops.adopt((newPreheader[loop] = splitEdge(body, guardTest, inside)), loops.parent[loop]);
}

function isOriginal(value: Value): boolean {
  return value < originalLimit && copyOf[value] !== NO_VALUE;
}

/** A phi uses its operand at the end of the block that it comes from. */
function blockOfUse(body: Body, user: Value, index: number): Block {
  return body.op[user] === Op.Phi ? body.incomingBlock(user, index) : body.block[user];
}

function findUses(body: Body): void {
  uses.clear();
  uses.push(0);
  records.clear();
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let user = body.firstInstruction[block]; user !== NO_VALUE; user = body.next[user]) {
      for (let index = 0; index < body.operandCount[user]; index++) {
        const value = body.operand(user, index);
        if (!isOriginal(value) || blockOfUse(body, user, index) === body.block[value]) continue;
        uses.push(user);
        uses.push(index);
        uses.push(firstUse[value]);
        firstUse[value] = uses.length - 3;
      }
      if (!body.hasRecords) continue;
      for (let record = body.firstRecord[user]; record !== NO_VALUE; record = body.next[record]) {
        salvageRecord(body, record);
        records.push(record);
        records.push(block);
      }
    }
  }
}

/** Asking at the top of the loop, or at its exit, spares a search through all that lies between there and the use. */
function rewriteUses(context: PassContext, loops: Loops, oldDominators: Dominators, original: Value): void {
  const { body } = context;
  const header = body.block[original];
  const loop = loops.loopOf[header];
  updater.reset(context, body.type[original]);
  updater.define(header, original);
  updater.define(form.preheader[loop], copyOf[original]);
  for (let use = firstUse[original]; use !== 0; use = uses.at(use + 2)) {
    const user = uses.at(use);
    const index = uses.at(use + 1);
    const block = blockOfUse(body, user, index);
    if (loops.contains(loop, block)) {
      phiOf[original] ||= updater.valueAtStart(body.successor(body.lastInstruction[newPreheader[loop]], 0));
      body.setOperand(user, index, phiOf[original]);
    } else if (ownExit[loop] !== NO_BLOCK && block < firstNewBlock && oldDominators.dominates(ownExit[loop], block)) {
      body.setOperand(user, index, updater.valueAtStart(ownExit[loop]));
    } else updater.rewriteUse(user, index);
  }
}

function rewriteRecords(body: Body, loops: Loops): void {
  for (let position = 0; position < records.length; position += 2) {
    const record = records.at(position);
    const block = records.at(position + 1);
    for (let index = 0; index < body.operandCount[record]; index++) {
      const value = body.operand(record, index);
      if (!isOriginal(value) || body.block[value] === block) continue;
      const phi = loops.contains(loops.loopOf[body.block[value]], block) ? phiOf[value] : NO_VALUE;
      setRecordValue(body, record, index, phi || body.poison(body.type[value]));
    }
  }
}

/** The phis of old headers have one entry left. */
function removeStandIns(body: Body): void {
  for (let index = 0; index < originals.length; index++) {
    const original = originals.at(index);
    if (body.op[original] !== Op.Phi) continue;
    body.replace(copyOf[original], body.operand(copyOf[original], 0));
    body.replace(original, body.operand(original, 0));
  }
}

function simplifyCopies(context: PassContext): void {
  for (let index = 0; index < originals.length; index++) {
    const copy = copyOf[originals.at(index)];
    if (context.body.block[copy] !== NO_BLOCK) combineInstruction(context, copy);
  }
  for (let index = originals.length - 1; index >= 0; index--) {
    eraseIfDead(context, copyOf[originals.at(index)]);
    eraseIfDead(context, originals.at(index));
  }
}

function foldGuard({ body, counts }: PassContext, loops: Loops, loop: Loop): void {
  const test = body.lastInstruction[form.preheader[loop]];
  const condition = body.operand(test, 0);
  if (body.op[condition] !== Op.Integer) return;
  replaceWithJump(body, test, body.successor(test, body.lowWord(condition) === 0 ? 1 : 0));
  if (counts.hasRun) discountFirstRound(body, loops, loop);
}

/** While guard and latch have the same odds, the body keeps its count. Without a guard, each entry adds a round. */
function discountFirstRound(body: Body, loops: Loops, loop: Loop): void {
  const test = body.lastInstruction[loops.header[loop]];
  const weights = branchWeights(body, test);
  if (weights === undefined) return;
  const inside = insideEdge(body, loops, loop);
  setBranchWeights(body, test, weights.with(inside, Math.max(weights[inside] - weights[1 - inside], 0)));
}

function mergeIntoLatch(body: Body, loops: Loops, loop: Loop): void {
  const header = loops.header[loop];
  const latch = form.latch[loop];
  const jump = body.lastInstruction[latch];
  const test = body.lastInstruction[header];
  if (loops.loopOf[latch] === loop) moveLoopHints(body, jump, test);
  if (body.addressKey[header] !== 0) return;
  body.unlinkBlock(header);
  if (body.op[jump] !== Op.Jump) return body.insertBlockAfter(latch, header);

  // Splicing the lists keeps each debug record with its instruction.
  const first = body.firstInstruction[header];
  for (let moved = first; moved !== NO_VALUE; moved = body.next[moved]) body.block[moved] = latch;
  body.next[jump] = first;
  body.previous[first] = jump;
  body.lastInstruction[latch] = test;
  body.firstInstruction[header] = body.lastInstruction[header] = NO_VALUE;
  body.probes?.move(header, latch, jump);
  body.erase(jump);
  renameIncomingBlock(body, body.successor(test, 0), header, latch);
  renameIncomingBlock(body, body.successor(test, 1), header, latch);
}
