/**
 * Replaces the stores of a one-block loop that fill or copy a range of memory with `memset`, `memcpy` or `memmove`
 * before it. Several stores may share the work, as for the fields of a struct. Deleting the loop is another pass's job.
 */
import { IntList } from '../../arena/int-list.js';
import { Affine } from '../../analysis/affine.js';
import { MemoryLocation, UNKNOWN_SIZE } from '../../analysis/aliasing.js';
import { Effect } from '../../analysis/effects.js';
import { ExitTest, UNKNOWN_COUNT, isInvariant } from '../../analysis/induction.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import type { Body } from '../../ir/body.js';
import { Flag, alignmentLog2Of } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { SlotVariables } from '../debug/slot-variables.js';
import { isCoercible } from '../utilities/coerce.js';
import { eraseWithDeadOperands } from '../utilities/dead-code.js';
import { buildTransfer } from '../utilities/memory-intrinsics.js';
import { advance, convert, eraseUnusedSince, expandAffine, expandCount, indexType, withNumber } from './expansion.js';
import { LoopEffects } from './loop-effects.js';
import { form, isSimple, loopPass } from './simplify.js';

const MAX_ACCESSES = 16;
const LIBRARY_NAMES = ['memset', 'memcpy', 'memmove'];

const test = new ExitTest();
const effects = new LoopEffects();
const destination = new Affine();
const source = new Affine();
const location = new MemoryLocation();
/** The stores that the call would replace. */
const stores = new IntList<Value>();
let variables: SlotVariables | undefined;

export const recognizeIdioms = loopPass((context, loops) => {
  const { body } = context;
  let changed = false;
  context.aliasing.begin();
  variables = body.hasRecords ? new SlotVariables(body) : undefined;
  for (let loop = 1; loop <= loops.count; loop++) {
    const block = loops.header[loop];
    if (loops.blockCount(loop) !== 1 || !isSimple(loop) || !test.match(context, loops, loop, block, block)) continue;
    if (!test.isCountable(body) && test.constantCount(body) === UNKNOWN_COUNT) continue;
    if (body.module.types.bits(body.type[test.counter.step]) > body.module.layout.indexBits()) continue;
    while (replaceOneIdiom(context, loops, loop)) changed = true;
  }
  variables?.resume();
  return changed;
});

function replaceOneIdiom(context: PassContext, loops: Loops, loop: Loop): boolean {
  const { body } = context;
  effects.compute(context, loops, loop);
  if ((effects.all & (Effect.MayLeave | Effect.Synchronizes)) !== 0 || effects.accesses.length > MAX_ACCESSES)
    return false;
  for (let index = 0; index < effects.writers.length; index++) {
    const store = effects.writers.at(index);
    if (storedSize(body, store) === 0 || !destination.match(body, loops, loop, body.pointerOperand(store))) continue;
    if (destination.stride() !== 0 && (tryFill(context, loops, loop, store) || tryCopy(context, loops, loop, store)))
      return true;
  }
  return false;
}

/** Inside one of these functions, the call might be to itself. */
function mayCall({ body, module, library }: PassContext, name: string): boolean {
  return library.isAvailable(name) && !LIBRARY_NAMES.includes(module.strings.text(module.symbols.name[body.symbol]));
}

function isPlain(body: Body, access: Value, op: Op): boolean {
  return body.op[access] === op && (body.flags[access] & (Flag.Volatile | Flag.Ordering)) === 0;
}

/** 0 for anything but a plain store of whole bytes. */
function storedSize(body: Body, store: Value): number {
  if (!isPlain(body, store, Op.Store)) return 0;
  const type = body.type[body.storedValue(store)];
  return isCoercible(body.module, type) ? body.module.layout.storeSize(type) : 0;
}

/** The `i8` that all the stored bytes are, or none. */
function storedByte(body: Body, loops: Loops, loop: Loop, store: Value): Value {
  const value = body.storedValue(store);
  const op = body.op[value];
  if (body.type[value] === Type.I8) return isInvariant(body, loops, loop, value) ? value : NO_VALUE;
  if (op === Op.Null) return body.integer(Type.I8, 0);
  if (op !== Op.Integer && op !== Op.Float) return NO_VALUE;
  const low = body.lowWord(value);
  for (let index = storedSize(body, store) - 1; index > 0; index--) {
    if ((((index < 4 ? low : body.highWord(value)) >> ((index & 3) * 8)) & 0xff) !== (low & 0xff)) return NO_VALUE;
  }
  return body.integer(Type.I8, low);
}

function tryFill(context: PassContext, loops: Loops, loop: Loop, first: Value): boolean {
  const { body } = context;
  const byte = storedByte(body, loops, loop, first);
  if (byte === NO_VALUE) return false;
  stores.clear();
  let covered = 0;
  for (
    let store = first;
    store !== NO_VALUE;
    store = findFillAt(body, loops, loop, byte, destination.offset + covered)
  ) {
    stores.push(store);
    covered += storedSize(body, store);
    if (covered >= Math.abs(destination.stride())) break;
  }
  if (covered !== Math.abs(destination.stride()) || !mayCall(context, 'memset')) return false;
  for (let index = 0; index < stores.length; index++) {
    if (isTouched(context, stores.at(index), NO_VALUE, true)) return false;
  }
  replaceStores(context, loop, Intrinsic.MemorySet, byte);
  return true;
}

function findFillAt(body: Body, loops: Loops, loop: Loop, byte: Value, offset: number): Value {
  for (let index = 0; index < effects.writers.length; index++) {
    const store = effects.writers.at(index);
    if (storedSize(body, store) === 0 || storedByte(body, loops, loop, store) !== byte) continue;
    if (!source.match(body, loops, loop, body.pointerOperand(store))) continue;
    if (source.isParallelTo(destination) && source.offset === offset) return store;
  }
  return NO_VALUE;
}

function tryCopy(context: PassContext, loops: Loops, loop: Loop, store: Value): boolean {
  const { body } = context;
  const load = body.storedValue(store);
  const stride = destination.stride();
  if (!isPlain(body, load, Op.Load) || body.block[load] !== body.block[store]) return false;
  if (Math.abs(stride) !== storedSize(body, store) || !source.match(body, loops, loop, body.pointerOperand(load)))
    return false;
  stores.clear();
  stores.push(store);
  if (source.stride() !== stride || isTouched(context, store, load, true) || isTouched(context, load, load, false))
    return false;
  const mayOverlap = context.aliasing.mayWrite(store, wholeRange(context, load));
  // Overlapping ranges are moved only if each byte is read before it is overwritten.
  const readsAhead = source.isParallelTo(destination) && (source.offset - destination.offset) * stride > 0;
  if (mayOverlap && !(readsAhead && body.useCount[load] === 1)) return false;
  if (!mayCall(context, mayOverlap ? 'memmove' : 'memcpy')) return false;
  replaceStores(context, loop, mayOverlap ? Intrinsic.MemoryMove : Intrinsic.MemoryCopy, load);
  return true;
}

/** What an access reaches in all iterations together. */
function wholeRange({ body }: PassContext, access: Value): MemoryLocation {
  location.set(body.pointerOperand(access), UNKNOWN_SIZE).attachments = body.attachments[access];
  return location;
}

/** Whether anything but `stores` and `load` may write the range of an access, or perhaps read it. */
function isTouched(context: PassContext, access: Value, load: Value, countsReads: boolean): boolean {
  const { aliasing } = context;
  const range = wholeRange(context, access);
  for (let index = 0; index < effects.accesses.length; index++) {
    const other = effects.accesses.at(index);
    if (other === load || stores.items.subarray(0, stores.length).includes(other)) continue;
    if (aliasing.mayWrite(other, range) || (countsReads && aliasing.mayRead(other, range))) return true;
  }
  return false;
}

/** `origin` is the byte of a fill, or the load of a copy. */
function replaceStores(context: PassContext, loop: Loop, intrinsic: Intrinsic, origin: Value): void {
  const { body, builder } = context;
  const firstNew = body.valueCount;
  builder.before(body.lastInstruction[form.preheader[loop]]).location = body.location[stores.at(0)];
  const count = convert(context, Op.ZExt, expandCount(context, test), indexType(context));
  const length = withNumber(context, Op.Mul, withNumber(context, Op.Add, count, 1), Math.abs(destination.stride()));
  const isFill = intrinsic === Intrinsic.MemorySet;
  buildTransfer(
    context,
    intrinsic,
    lowestAddress(context, destination, count),
    alignmentLog2Of(body.flags[stores.at(0)]),
    isFill ? origin : lowestAddress(context, source, count),
    isFill ? 0 : alignmentLog2Of(body.flags[origin]),
    length,
  );
  eraseUnusedSince(context, firstNew);
  const exit = body.successor(test.branch, 1 - test.insideEdge);
  variables?.loseWrite(stores.at(0), body.firstNonPhi(exit), body.firstNonPhi(body.block[test.branch]));
  while (stores.length > 0) eraseWithDeadOperands(context, stores.pop());
}

function lowestAddress(context: PassContext, address: Affine, count: Value): Value {
  const first = expandAffine(context, address, address.counter.start);
  return address.stride() > 0 ? first : advance(context, first, withNumber(context, Op.Mul, count, address.stride()));
}
