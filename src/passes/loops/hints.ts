/** The `!llvm.loop` node on the terminator of a latch, which carries the pragmas and promises of its loop. */
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { NO_METADATA, type Block, type MetadataId, type Value } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';

const LOOP = 'llvm.loop';

export function moveLoopHints(body: Body, from: Value, to: Value): void {
  const hints = attachmentOf(body, from, LOOP);
  if (hints === NO_METADATA) return;
  if (body.attachments[to] === 0 && body.module.metadata.attachmentCount(body.attachments[from]) === 1) {
    body.setAttachments(to, body.attachments[from]);
    return body.setAttachments(from, 0);
  }
  dropLoopHints(body, from);
  setAttachment(body, to, LOOP, hints);
}

export function dropLoopHints(body: Body, terminator: Value): void {
  if (body.attachments[terminator] !== 0) setAttachment(body, terminator, LOOP, NO_METADATA);
}

export function hasLoopHint(body: Body, latch: Block, name: string): boolean {
  return findHint(body, latch, name) !== NO_METADATA;
}

/** The integer that a hint gives, or 0. */
export function loopHintNumber(body: Body, latch: Block, name: string): number {
  const { metadata } = body.module;
  const hint = findHint(body, latch, name);
  const argument = hint !== NO_METADATA && metadata.payloadLength(hint) > 1 ? metadata.payload(hint, 1) : NO_METADATA;
  if (argument === NO_METADATA || metadata.kind(argument) !== MetadataKind.Constant) return 0;
  const value = body.constant(metadata.payload(argument, 0));
  return body.isInt32(value) ? body.lowWord(value) : 0;
}

function findHint(body: Body, latch: Block, name: string): MetadataId {
  const { metadata, strings } = body.module;
  const hints = attachmentOf(body, body.lastInstruction[latch], LOOP);
  if (hints === NO_METADATA || metadata.kind(hints) !== MetadataKind.Tuple) return NO_METADATA;
  for (let index = 1; index < metadata.payloadLength(hints); index++) {
    const hint = metadata.payload(hints, index);
    if (hint === NO_METADATA || metadata.kind(hint) !== MetadataKind.Tuple) continue;
    const key = metadata.payloadLength(hint) === 0 ? NO_METADATA : metadata.payload(hint, 0);
    if (key === NO_METADATA || metadata.kind(key) !== MetadataKind.String) continue;
    if (strings.equals(metadata.payload(key, 0), name)) return hint;
  }
  return NO_METADATA;
}
