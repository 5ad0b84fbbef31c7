/** Turns stores into copies and fills, where those are cheaper. */
import { Alias, MemoryLocation, UNKNOWN_SIZE } from '../../analysis/aliasing.js';
import { accessSize } from '../../analysis/dereferenceable.js';
import { stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { alignmentLog2Of, Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import type { SlotVariables } from '../debug/slot-variables.js';
import { buildTransfer, indexTypeOf, isUnchangedBetween } from '../utilities/memory-intrinsics.js';

const NOT_A_FILL = -1;
/** Fewer stores stay, since later passes see through them better, and a fill would be expanded into as many. */
export const MIN_MERGED_STORES = 4;
/** What one store of an expanded fill is taken to write. */
const FILL_STEP_BYTES = 16;

const source = new MemoryLocation();
const destination = new MemoryLocation();
const run = new IntList<Value>();

/** For a simple store of a loaded struct or array, which would otherwise pass through registers member by member. */
export function copyAggregate(context: PassContext, store: Value): boolean {
  const { body, builder, aliasing } = context;
  const load = body.storedValue(store);
  const size = accessSize(context.module, body.type[load]);
  if (body.useCount[load] !== 1 || size === UNKNOWN_SIZE || !isSimple(body, load)) return false;
  if (!isUnchangedBetween(context, load, store, source.set(body.pointerOperand(load), size))) return false;
  const pointer = body.pointerOperand(store);
  const isApart = aliasing.alias(source, destination.set(pointer, size)) === Alias.No;
  builder.before(store);
  buildTransfer(
    context,
    isApart ? Intrinsic.MemoryCopy : Intrinsic.MemoryMove,
    pointer,
    alignmentLog2Of(body.flags[store]),
    source.pointer,
    alignmentLog2Of(body.flags[load]),
    body.integer(indexTypeOf(body, pointer), size),
  );
  body.erase(store);
  body.erase(load);
  return true;
}

/** Merges the stores of one repeated byte to adjacent addresses, rising or falling, that start with this one. */
export function mergeStores(context: PassContext, first: Value, variables: SlotVariables | undefined): boolean {
  const { body, builder, module } = context;
  const byte = fillByte(body, first);
  if (byte === NOT_A_FILL) return false;
  const base = stripConstantOffsets(body, body.pointerOperand(first));
  let start = stripped.offset;
  let end = start;
  let lowest = first;
  run.clear();
  for (let store = first; store !== NO_VALUE; store = body.next[store]) {
    if ((OP_TRAITS[body.op[store]] & (Trait.Reads | Trait.Writes)) === 0) continue;
    if (body.op[store] !== Op.Store || fillByte(body, store) !== byte) break;
    if (stripConstantOffsets(body, body.pointerOperand(store)) !== base) break;
    const size = accessSize(module, body.type[body.storedValue(store)]);
    if (size === UNKNOWN_SIZE) break;
    if (stripped.offset === end) end += size;
    else if (stripped.offset + size === start) [start, lowest] = [stripped.offset, store];
    else break;
    run.push(store);
  }
  if (run.length < MIN_MERGED_STORES || run.length * FILL_STEP_BYTES <= end - start) return false;
  const pointer = body.pointerOperand(lowest);
  const length = body.integer(indexTypeOf(body, pointer), end - start);
  builder.before(run.last());
  const fill = buildTransfer(
    context,
    Intrinsic.MemorySet,
    pointer,
    alignmentLog2Of(body.flags[lowest]),
    body.integer(Type.I8, byte),
    0,
    length,
  );
  variables?.loseWrite(first, fill);
  while (run.length > 0) body.erase(run.pop());
  return true;
}

export function isSimple(body: Body, access: Value): boolean {
  return (body.flags[access] & (Flag.Volatile | Flag.Ordering)) === 0;
}

function fillByte(body: Body, store: Value): number {
  const value = body.storedValue(store);
  const type = body.type[value];
  if (!isSimple(body, store)) return NOT_A_FILL;
  if (body.op[value] === Op.Null) return type === Type.Pointer ? 0 : NOT_A_FILL;
  if (body.op[value] !== Op.Integer && body.op[value] !== Op.Float) return NOT_A_FILL;
  const word = body.lowWord(value);
  if (word === 0 && body.highWord(value) === 0) return 0;
  if (type === Type.I8) return word & 0xff;
  return word === -1 && body.highWord(value) === -1 && type > Type.I8 && type <= Type.I64 ? 0xff : NOT_A_FILL;
}
