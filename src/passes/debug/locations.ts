/** The source locations of instructions that no longer stand for one place in the source. */
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { DebugKind, LocationField, fieldIndex, makeLocation } from '../../ir/debug-info.js';
import { NO_BLOCK, NO_METADATA, type MetadataId, type Value } from '../../ir/ids.js';
import { MetadataKind, type Metadata } from '../../ir/metadata.js';
import { isCallOp } from '../../ir/opcodes.js';

/** Bounds the search for a common scope, even in metadata that has a cycle. */
const MAX_SCOPES = 200;

/** For an instruction that now runs where its line may not. A call keeps its scope, which inlining needs. */
export function dropLocation(body: Body, instruction: Value): void {
  const location = body.location[instruction];
  if (location === NO_METADATA) return;
  const { metadata } = body.module;
  body.location[instruction] = NO_METADATA;
  if (!isCallOp(body.op[instruction])) return;
  const [scope, inlinedAt] = scopesAround(metadata, location).slice(-2);
  body.location[instruction] = makeLocation(metadata, 0, 0, scope, inlinedAt);
}

/** `survivor` now stands for `removed` too: it gets their common scope, and their line if they have the same. */
export function mergeLocations(body: Body, survivor: Value, removed: Value): void {
  const own = body.location[survivor];
  const other = body.location[removed];
  if (own === other) return;
  if (own === NO_METADATA || other === NO_METADATA) {
    body.location[survivor] = own || other;
    return dropLocation(body, survivor);
  }
  const { metadata } = body.module;
  const left = scopesAround(metadata, own);
  const right = scopesAround(metadata, other);
  const isShared = (fromEnd: number) =>
    fromEnd <= Math.min(left.length, right.length) &&
    left.at(-fromEnd) === right.at(-fromEnd) &&
    left.at(1 - fromEnd) === right.at(1 - fromEnd);
  let depth = 2;
  while (isShared(depth + 2)) depth += 2;
  const line = metadata.payload(own, LocationField.Line);
  const sharesLine =
    depth === left.length && depth === right.length && line === metadata.payload(other, LocationField.Line);
  const [scope, inlinedAt] = left.slice(-depth);
  body.location[survivor] = makeLocation(metadata, sharesLine ? line : 0, 0, scope, inlinedAt);
}

/** Pairs of a scope and where it was inlined, from the innermost out to the function. */
function scopesAround(metadata: Metadata, location: MetadataId): MetadataId[] {
  const pairs = [];
  while (location !== NO_METADATA && pairs.length < 2 * MAX_SCOPES) {
    let scope = metadata.payload(location, LocationField.Scope);
    location = metadata.payload(location, LocationField.InlinedAt);
    pairs.push(scope, location);
    while (isLexicalBlock(metadata, scope) && pairs.length < 2 * MAX_SCOPES) {
      scope = metadata.payload(scope, fieldIndex(metadata.kind(scope), 'scope'));
      pairs.push(scope, location);
    }
  }
  return pairs;
}

function isLexicalBlock(metadata: Metadata, scope: MetadataId): boolean {
  const kind = scope === NO_METADATA ? 0 : metadata.kind(scope);
  return kind === DebugKind.LexicalBlock || kind === DebugKind.LexicalBlockFile;
}

/** A loop node that only says where the loop is exists only with `-g`, and must not be taken for a hint. */
export function dropHintlessLoops(body: Body): void {
  const { metadata } = body.module;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    const terminator = body.lastInstruction[block];
    const loop = attachmentOf(body, terminator, 'llvm.loop');
    if (loop === NO_METADATA || metadata.kind(loop) !== MetadataKind.Tuple) continue;
    let index = metadata.payloadLength(loop) - 1;
    while (index > 0 && metadata.kind(metadata.payload(loop, index)) === DebugKind.Location) index--;
    if (index === 0) setAttachment(body, terminator, 'llvm.loop', NO_METADATA);
  }
}
