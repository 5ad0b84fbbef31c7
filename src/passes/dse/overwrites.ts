/**
 * Searches forwards from a write, along every path, for what makes it dead: later writes that cover it, the end of its
 * object's life, or the return from its frame. Anything that may read it first ends the search, and so does a cycle,
 * because the same address may mean another place in the next iteration.
 */
import { MemoryLocation, UNKNOWN_SIZE } from '../../analysis/aliasing.js';
import { Effect, effectsOf } from '../../analysis/effects.js';
import { LibraryFunction } from '../../analysis/library-functions.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { isCopy, isFill, isPlainTransfer, Transfer, transferLength } from '../utilities/memory-intrinsics.js';

const MAX_INSTRUCTIONS = 32;
const MAX_BLOCKS = 4;

const enum Outcome {
  Undecided,
  Dead,
  Live,
}

const later = new MemoryLocation();
const blocks = new IntList<Block>();
/** The bytes, from the location's base, that the path in hand has not yet overwritten. */
let start = 0;
let end = 0;
let budget = 0;
let covering = NO_VALUE;

/** After `isOverwritten`: the write of the same block that replaces the last of its bytes, if one does. */
export function coveringWrite(): Value {
  return covering;
}

export function isRemovableWrite(body: Body, instruction: Value): boolean {
  if (body.op[instruction] === Op.Store) return (body.flags[instruction] & (Flag.Volatile | Flag.Ordering)) === 0;
  if (body.op[instruction] !== Op.Call) return false;
  const intrinsic = body.intrinsic(instruction);
  return (isCopy(intrinsic) || isFill(intrinsic)) && isPlainTransfer(body, instruction);
}

export function locateWrite({ body, aliasing }: PassContext, write: Value, location: MemoryLocation): void {
  if (body.op[write] === Op.Store) location.setToAccess(write);
  else location.set(body.callArgument(write, Transfer.Destination), transferLength(body, write));
  aliasing.resolve(location);
}

export function isOverwritten(context: PassContext, write: Value, location: MemoryLocation): boolean {
  const body = context.body;
  start = location.offset;
  end = start + location.size;
  budget = MAX_INSTRUCTIONS;
  covering = NO_VALUE;
  blocks.clear();
  let outcome = scan(context, body.next[write], location);
  if (outcome !== Outcome.Undecided) return outcome === Outcome.Dead;
  // Every path has run the first block, so each further one starts from what that has left.
  const commonStart = start;
  const commonEnd = end;
  if (!addSuccessors(context, body.block[write])) return false;
  for (let index = 0; index < blocks.length; index++) {
    start = commonStart;
    end = commonEnd;
    outcome = scan(context, body.firstInstruction[blocks.at(index)], location);
    if (outcome === Outcome.Live) return false;
    if (outcome === Outcome.Undecided && !addSuccessors(context, blocks.at(index))) return false;
  }
  return true;
}

function addSuccessors(context: PassContext, block: Block): boolean {
  const body = context.body;
  const position = context.order().position;
  const terminator = body.lastInstruction[block];
  if (body.successorCount(terminator) > MAX_BLOCKS || position[block] === 0) return false;
  for (let edge = 0; edge < body.successorCount(terminator); edge++) {
    const successor = body.successor(terminator, edge);
    if (position[successor] <= position[block]) return false;
    let index = 0;
    while (index < blocks.length && blocks.at(index) !== successor) index++;
    if (index === blocks.length) blocks.push(successor);
  }
  return blocks.length <= MAX_BLOCKS;
}

function scan(context: PassContext, instruction: Value, location: MemoryLocation): Outcome {
  const { body, aliasing } = context;
  const isInFrame = body.op[location.object] === Op.Alloca;
  for (; instruction !== NO_VALUE; instruction = body.next[instruction]) {
    const op = body.op[instruction];
    if (--budget < 0) return Outcome.Live;
    if ((OP_TRAITS[op] & (Trait.Reads | Trait.Writes)) === 0) continue;
    if (op === Op.Return || op === Op.Resume) return isInFrame ? Outcome.Dead : Outcome.Live;
    if (op === Op.Unreachable) return Outcome.Dead;
    if (op === Op.Call) {
      const intrinsic = body.intrinsic(instruction);
      const isMarker = intrinsic === Intrinsic.LifetimeStart || intrinsic === Intrinsic.LifetimeEnd;
      const endsLife = isMarker || context.library.calledBy(instruction) === LibraryFunction.Free;
      if (endsLife && body.callArgument(instruction, 0) === location.object) return Outcome.Dead;
      if (isMarker) continue;
    }
    // Asking whether the object escapes would cost a sweep, and those that do not have been seen to by liveness.
    const effects = effectsOf(context, instruction);
    if ((effects & Effect.ReadsOther) !== 0 || aliasing.mayRead(instruction, location)) return Outcome.Live;
    if (isRemovableWrite(body, instruction)) {
      if (!completesCover(context, instruction, location)) continue;
      if (blocks.length === 0) covering = instruction;
      return Outcome.Dead;
    } else if (!isInFrame && (effects & Effect.MayLeave) !== 0) return Outcome.Live;
  }
  return Outcome.Undecided;
}

function completesCover(context: PassContext, write: Value, location: MemoryLocation): boolean {
  locateWrite(context, write, later);
  if (!later.isRelatedTo(location) || later.size === UNKNOWN_SIZE || location.size === UNKNOWN_SIZE) return false;
  const laterEnd = later.offset + later.size;
  if (later.offset <= start) start = Math.max(start, laterEnd);
  else if (laterEnd >= end) end = Math.min(end, later.offset);
  return start >= end;
}
