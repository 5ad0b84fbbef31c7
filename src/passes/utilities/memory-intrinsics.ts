/** Reads and makes calls of `memcpy`, `memmove` and `memset`, and moves accesses from one place to another. */
import type { MemoryLocation } from '../../analysis/aliasing.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Flag } from '../../ir/flags.js';
import { INTRINSIC_NAME, Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { callIntrinsic } from './intrinsic-calls.js';

export const enum Transfer {
  Destination,
  /** Or the byte of a `memset`. */
  Source,
  Length,
  IsVolatile,
}

export const UNKNOWN_LENGTH = -1;
const MAX_LENGTH = 0xfffffff;
/** How many instructions a search for the last write passes. */
export const MAX_SCAN = 96;

export function isCopy(intrinsic: Intrinsic): boolean {
  return intrinsic >= Intrinsic.MemoryCopy && intrinsic <= Intrinsic.MemoryMove;
}

export function isFill(intrinsic: Intrinsic): boolean {
  return intrinsic === Intrinsic.MemorySet || intrinsic === Intrinsic.MemorySetInline;
}

/** Whether a copy or fill is not volatile and has no operand bundle. */
export function isPlainTransfer(body: Body, call: Value): boolean {
  if (body.operandCount[call] !== Transfer.IsVolatile + 2) return false;
  const isVolatile = body.callArgument(call, Transfer.IsVolatile);
  return body.op[isVolatile] === Op.Integer && body.lowWord(isVolatile) === 0;
}

/** `UNKNOWN_LENGTH` unless it is a constant of moderate size. */
export function transferLength(body: Body, call: Value): number {
  const length = body.callArgument(call, Transfer.Length);
  const isKnown = body.isInt32(length) && body.lowWord(length) >= 0 && body.lowWord(length) <= MAX_LENGTH;
  return isKnown ? body.lowWord(length) : UNKNOWN_LENGTH;
}

/** What the call site promises of a pointer argument. */
export function argumentAlignmentLog2(body: Body, call: Value, index: number): number {
  const { attributes, signatures } = body.module;
  const set = attributes.ofParameter(signatures.attributes(body.signature(call)), index);
  return 31 - Math.clz32(Math.min(attributes.integer(set, Attribute.Align), 1 << 30) || 1);
}

/** Of an address that many bytes from an aligned one. */
export function alignmentAt(alignmentLog2: number, offset: number): number {
  return offset === 0 ? alignmentLog2 : Math.min(alignmentLog2, 31 - Math.clz32(offset & -offset));
}

export function indexTypeOf(body: Body, pointer: Value): TypeId {
  const { types, layout } = body.module;
  return types.integer(layout.indexBits(types.addressSpace(body.type[pointer])));
}

/** An address within the same object, computed where the builder stands. */
export function offsetPointer({ body, builder }: PassContext, pointer: Value, offset: number): Value {
  if (offset === 0) return pointer;
  const bytes = body.integer(indexTypeOf(body, pointer), offset);
  return builder.addBytes(pointer, bytes, Flag.InBounds | Flag.NoSignedWrap);
}

/** Adds a copy, or a fill with the byte `source`, where the builder stands. */
export function buildTransfer(
  context: PassContext,
  intrinsic: Intrinsic,
  destination: Value,
  destinationAlignmentLog2: number,
  source: Value,
  sourceAlignmentLog2: number,
  length: Value,
): Value {
  const { body, builder } = context;
  const { attributes } = context.module;
  const aligned = (log2: number): number => attributes.set([Attribute.Align, 1 << log2, 0]);
  const sets = Int32Array.of(
    0,
    0,
    aligned(destinationAlignmentLog2),
    isCopy(intrinsic) ? aligned(sourceAlignmentLog2) : 0,
  );
  const overloads = (isCopy(intrinsic) ? [destination, source, length] : [destination, length]).map(
    (value) => body.type[value],
  );
  const values = [destination, source, length, body.integer(Type.I1, 0)];
  return callIntrinsic(builder, INTRINSIC_NAME[intrinsic], Type.Void, values, overloads, attributes.list(sets));
}

/** For an instruction that now reaches other memory than its metadata and its `tail` marker spoke of. */
export function forgetAliasPromises({ body, module: { metadata }, attachmentNames }: PassContext, access: Value): void {
  if (body.op[access] === Op.Call && (body.flags[access] & Flag.TailKind) === Flag.Tail)
    body.flags[access] ^= Flag.Tail;
  const list = body.attachments[access];
  if (list === 0) return;
  const kept: number[] = [];
  for (let index = 0; index < metadata.attachmentCount(list); index++) {
    const name = metadata.attachmentName(list, index);
    const { tbaa, aliasScope, noAlias, invariantLoad } = attachmentNames;
    if (name === tbaa || name === aliasScope || name === noAlias || name === invariantLoad) continue;
    kept.push(name, metadata.attachmentNode(list, index));
  }
  body.setAttachments(access, metadata.attachments(Int32Array.from(kept), 0, kept.length));
}

/** The instruction that always runs just before this one; none at a join or the entry. */
export function instructionAbove(context: PassContext, instruction: Value): Value {
  const body = context.body;
  const block = body.block[instruction];
  if (body.previous[instruction] !== NO_VALUE || block === body.entryBlock) return body.previous[instruction];
  const flow = context.flow();
  return flow.predecessorCount(block) === 1 ? body.lastInstruction[flow.predecessor(block, 0)] : NO_VALUE;
}

/** Whether nothing can write the location between two instructions, as far as a short way without joins shows. */
export function isUnchangedBetween(context: PassContext, first: Value, last: Value, location: MemoryLocation): boolean {
  let above = instructionAbove(context, last);
  for (let steps = 0; above !== first; steps++, above = instructionAbove(context, above)) {
    if (above === NO_VALUE || steps === MAX_SCAN || context.aliasing.mayWrite(above, location)) return false;
  }
  return true;
}
