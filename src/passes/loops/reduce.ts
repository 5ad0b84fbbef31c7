/**
 * Strength reduction for innermost loops without calls, where the address mode cannot do the work.
 *
 * An address that is linear in a counter becomes `base + counter * scale + offset` if the target has that scale, with
 * all that is invariant folded into the base. Otherwise it gets a pointer that moves with the loop, and so does a
 * multiplication. Addresses that differ by a constant share these. If the old counter is then left with only the exit
 * test, a new one takes that over. Last, increments sink to the latch, so that the old and the new value of a counter
 * can share a register.
 */
import { IntList } from '../../arena/int-list.js';
import { Affine } from '../../analysis/affine.js';
import { Counter, ExitTest, isInvariant, matchCounterOrNext } from '../../analysis/induction.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import { gepScale } from '../../analysis/pointers.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { eraseIfDead } from '../utilities/dead-code.js';
import { Exits, countOutsideUses } from './border.js';
import { isRealCall } from './copying.js';
import { advance, eraseUnusedSince, expandAffine, expandCount, expandCounterAfter, expandStride } from './expansion.js';
import { runsInEveryIteration } from './loop-effects.js';
import { form, isSimple, loopPass } from './simplify.js';

/** Each takes a register. */
const MAX_FAMILIES = 6;

/** Values that differ only by constants. */
class Family {
  affine = new Affine();
  /** A new counter, or the invariant base to which the old counter is an index. */
  root: Value = NO_VALUE;
}

const families = Array.from({ length: MAX_FAMILIES }, () => new Family());
let familyCount = 0;
let affine = new Affine();
/** A new pointer that is accessed in every iteration, and so cannot come round to the same address again. */
let travellingPointer: Value = NO_VALUE;

const accesses = new IntList<Value>();
const products = new IntList<Value>();
const counter = new Counter();
const test = new ExitTest();
const exits = new Exits();

// Nothing tidies up after this pass, and a shared latch would cost a jump.
export const reduceStrength = loopPass(reduceInnermostLoops, false);

function reduceInnermostLoops(context: PassContext, loops: Loops): boolean {
  const { body } = context;
  let changed = false;
  for (let loop = 1; loop <= loops.count; loop++) {
    if (loops.height[loop] !== 0 || !isSimple(loop)) continue;
    const firstNew = body.valueCount;
    exits.find(body, loops, loop);
    if (findCandidates(body, loops, loop)) reduce(context, loops, loop);
    eraseUnusedSince(context, firstNew);
    if (sinkIncrements(body, loops, loop) || body.valueCount !== firstNew) changed = true;
  }
  return changed;
}

/** False if the loop has a call. */
function findCandidates(body: Body, loops: Loops, loop: Loop): boolean {
  accesses.clear();
  products.clear();
  for (let index = 0; index < loops.blockCount(loop); index++) {
    for (let value = body.firstInstruction[loops.block(loop, index)]; value !== NO_VALUE; value = body.next[value]) {
      const op = body.op[value];
      if (op === Op.Load || op === Op.Store) accesses.push(value);
      else if (op === Op.Mul) products.push(value);
      else if (isRealCall(body, value)) return false;
    }
  }
  return true;
}

function reduce(context: PassContext, loops: Loops, loop: Loop): void {
  const { body } = context;
  familyCount = 0;
  travellingPointer = NO_VALUE;
  for (let index = 0; index < accesses.length; index++) {
    if (body.block[accesses.at(index)] !== 0) reduceAddress(context, loops, loop, accesses.at(index));
  }
  for (let index = products.length - 1; index >= 0; index--) {
    if (body.block[products.at(index)] !== 0) reduceProduct(context, loops, loop, products.at(index));
  }
  if (travellingPointer !== NO_VALUE && exits.count === 1) moveExitTest(context, loops, loop);
}

function reduceAddress(context: PassContext, loops: Loops, loop: Loop, access: Value): void {
  const { body, builder } = context;
  const pointer = body.pointerOperand(access);
  if (isAddressMode(context, loops, loop, pointer) || !affine.match(body, loops, loop, pointer)) return;
  const { phi, isPointer } = affine.counter;
  if (isPointer && affine.terms.length > 0) return;
  const { scale, offset, type } = affine;
  let address = phi;
  let distance = offset;
  if (!isPointer) {
    const needsCounter = affine.factor !== NO_VALUE || body.type[phi] !== type || !context.target.isIndexScale(scale);
    const isRegular = runsInEveryIteration(context, loops, loop, body.block[access]);
    const family = findFamily() ?? (isRegular || !needsCounter ? foundFamily(context, loop, needsCounter) : undefined);
    if (family === undefined) return;
    address = family.root;
    distance -= family.affine.offset;
    if (!needsCounter)
      address = builder
        .before(access)
        .getElementPointer(scale === 1 ? Type.I8 : body.module.types.array(Type.I8, scale), address, [phi]);
    else if (isRegular && family.affine.stride() !== 0) travellingPointer = address;
  }
  builder.before(access);
  body.setOperand(
    access,
    body.op[access] === Op.Store ? 1 : 0,
    advance(context, address, body.integer(type, distance)),
  );
  eraseIfDead(context, pointer);
}

/** Whether it is a base and a constant, perhaps with a phi as the index. */
function isAddressMode({ body, target }: PassContext, loops: Loops, loop: Loop, pointer: Value): boolean {
  if (isInvariant(body, loops, loop, pointer) || body.op[pointer] !== Op.GetElementPtr) return true;
  if (matchCounterOrNext(counter, body, loops, loop, pointer)) return false;
  if (body.operandCount[pointer] === 2 && body.isInt32(body.operand(pointer, 1))) pointer = body.operand(pointer, 0);
  if (isInvariant(body, loops, loop, pointer) || body.op[pointer] !== Op.GetElementPtr) return true;
  return (
    target.isIndexScale(gepScale(body, pointer)) &&
    isInvariant(body, loops, loop, body.operand(pointer, 0)) &&
    body.op[body.operand(pointer, 1)] === Op.Phi
  );
}

function reduceProduct(context: PassContext, loops: Loops, loop: Loop, product: Value): void {
  const { body, builder } = context;
  if (!runsInEveryIteration(context, loops, loop, body.block[product]) || !affine.match(body, loops, loop, product))
    return;
  const { offset, type } = affine;
  const family = findFamily() ?? foundFamily(context, loop, true);
  if (family === undefined) return;
  const left = body.operand(product, 0);
  const right = body.operand(product, 1);
  builder.before(product);
  body.replace(product, advance(context, family.root, body.integer(type, offset - family.affine.offset)));
  eraseIfDead(context, left);
  eraseIfDead(context, right);
}

function findFamily(): Family | undefined {
  for (let index = 0; index < familyCount; index++)
    if (families[index].affine.isParallelTo(affine)) return families[index];
  return undefined;
}

/** Starts a family from `affine`, which it keeps, if there is room. */
function foundFamily(context: PassContext, loop: Loop, needsCounter: boolean): Family | undefined {
  if (familyCount === MAX_FAMILIES) return undefined;
  const { body, builder } = context;
  const family = families[familyCount++];
  const own = affine;
  affine = family.affine;
  family.affine = own;
  // In an address the offset is free.
  if (own.base !== NO_VALUE) own.offset = 0;
  builder.before(body.lastInstruction[form.preheader[loop]]);
  family.root = expandAffine(context, own, needsCounter ? own.counter.start : NO_VALUE);
  if (!needsCounter) return family;
  const start = family.root;
  const stride = expandStride(context, own);
  family.root = builder
    .before(own.counter.phi)
    .phi(body.type[start], [start, start], [form.preheader[loop], form.latch[loop]]);
  builder.before(body.lastInstruction[form.latch[loop]]);
  body.setOperand(family.root, 1, advance(context, family.root, stride));
  return family;
}

function moveExitTest(context: PassContext, loops: Loops, loop: Loop): void {
  const { body, builder } = context;
  const latch = form.latch[loop];
  if (!test.match(context, loops, loop, latch, latch) || !test.isCountable(body)) return;
  const { phi, next } = test.counter;
  const { comparison, branch } = test;
  if (body.useCount[phi] + body.useCount[next] !== 3 || body.useCount[comparison] !== 1) return;
  if (!counter.match(body, loops, loop, travellingPointer)) return;
  const { types } = body.module;
  if (types.bits(body.type[test.counter.step]) > types.bits(body.type[counter.step])) return;
  builder.before(body.lastInstruction[form.preheader[loop]]);
  const end = expandCounterAfter(context, counter, expandCount(context, test), true);
  const predicate = test.insideEdge === 0 ? IntPredicate.Ne : IntPredicate.Eq;
  body.replace(comparison, builder.before(branch).compareIntegers(predicate, counter.next, end));
  body.erase(next);
  body.erase(phi);
}

function sinkIncrements(body: Body, loops: Loops, loop: Loop): boolean {
  const branch = body.lastInstruction[form.latch[loop]];
  const condition = body.op[branch] === Op.Branch ? body.operand(branch, 0) : NO_VALUE;
  const isOwnTest = body.op[condition] === Op.ICmp && body.useCount[condition] === 1;
  const comparison = isOwnTest && !isInvariant(body, loops, loop, condition) ? condition : NO_VALUE;
  let changed = comparison !== NO_VALUE && moveBefore(body, comparison, branch);
  // With the only exit in the latch, whatever comes after the loop comes after that too.
  const outsideUses =
    exits.count === 1 && exits.terminator(0) === branch ? countOutsideUses(body, loops, loop) : undefined;
  for (let phi = body.firstInstruction[loops.header[loop]]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    if (!counter.match(body, loops, loop, phi)) continue;
    const { next } = counter;
    const isTested =
      comparison !== NO_VALUE && (body.operand(comparison, 0) === next || body.operand(comparison, 1) === next);
    if (body.useCount[next] !== 1 + +isTested + (outsideUses?.[next] ?? 0)) continue;
    if (moveBefore(body, next, comparison || branch)) changed = true;
  }
  return changed;
}

function moveBefore(body: Body, instruction: Value, position: Value): boolean {
  if (body.next[instruction] === position) return false;
  body.unlink(instruction);
  body.insertBefore(position, instruction);
  return true;
}
