import { IntList } from '../../arena/int-list.js';
import { TupleMap } from '../../arena/tuple-map.js';
import { DebugKind, LocationField } from '../../ir/debug-info.js';
import { RecordKind, RecordNode, recordKind, recordNode, setRecordNode } from '../../ir/debug-records.js';
import { NO_METADATA, type AttachmentsId, type MetadataId, type Value } from '../../ir/ids.js';
import { MetadataKind, type Metadata } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { Op, isInstructionOp, isTerminatorOp } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';

/** Nodes of the callee, and what they become at this call site. */
const nested = new TupleMap();
const fields = new IntList();
const chain = new IntList<MetadataId>();

/** Marks the rows from `firstCopy` on as inlined at `call`. If that has no location, they lose theirs. */
export function nestDebugLocations({ body, module }: PassContext, call: Value, firstCopy: Value): void {
  const { metadata } = module;
  const outer = body.location[call];
  // A node of its own tells apart two calls at one place.
  const site =
    outer === NO_METADATA
      ? NO_METADATA
      : copyLocation(metadata, outer, metadata.payload(outer, LocationField.InlinedAt), true);
  nested.clear();
  for (let value = firstCopy; value < body.valueCount; value++) {
    const op = body.op[value];
    const location = body.location[value];
    if (location === NO_METADATA) {
      if (isInstructionOp(op) && op !== Op.Alloca) body.location[value] = outer;
      if (site === NO_METADATA && !isTerminatorOp(op)) continue;
    } else if (location !== outer) body.location[value] = nest(metadata, location, site);
    if (op === Op.DebugRecord && recordKind(body, value) === RecordKind.Assign) {
      setRecordNode(body, value, RecordNode.AssignId, renew(metadata, recordNode(body, value, RecordNode.AssignId)));
    }
    if (body.attachments[value] !== 0 && (site !== NO_METADATA || location !== NO_METADATA)) {
      if (!isTerminatorOp(op) && !namesAssignment(metadata, body.attachments[value])) continue;
      body.setAttachments(value, nestAttachments(module, body.attachments[value], site));
    }
  }
}

function nest(metadata: Metadata, location: MetadataId, site: MetadataId): MetadataId {
  if (site === NO_METADATA) return NO_METADATA;
  chain.clear();
  for (; location !== NO_METADATA && nested.get(location, 0, 0) === 0;) {
    chain.push(location);
    location = metadata.payload(location, LocationField.InlinedAt);
  }
  let result = location === NO_METADATA ? site : nested.get(location, 0, 0);
  while (chain.length > 0) {
    const old = chain.pop();
    result = copyLocation(metadata, old, result, metadata.isDistinct(old));
    nested.set(old, 0, 0, result);
  }
  return result;
}

/** Every copy leads to the new call site, so there is no equal node to look for. */
function copyLocation(
  metadata: Metadata,
  location: MetadataId,
  inlinedAt: MetadataId,
  isDistinct: boolean,
): MetadataId {
  const { records } = metadata;
  fields.clear();
  for (let index = 1; index < records.length[location]; index++) fields.push(records.word(location, index));
  fields.items[LocationField.InlinedAt] = inlinedAt;
  const copy = metadata.reserve();
  metadata.define(copy, DebugKind.Location, isDistinct, fields.items, 0, fields.length);
  return copy;
}

/** Assignments get new identities, and loops name locations too. */
function nestAttachments({ metadata, strings }: Module, list: AttachmentsId, site: MetadataId): AttachmentsId {
  const pairs = new Int32Array(metadata.attachmentCount(list) * 2);
  for (let index = 0; index * 2 < pairs.length; index++) {
    const name = (pairs[index * 2] = metadata.attachmentName(list, index));
    let node = metadata.attachmentNode(list, index);
    if (metadata.kind(node) === DebugKind.AssignId) node = renew(metadata, node);
    else if (strings.equals(name, 'llvm.loop')) node = nested.get(node, 0, 0) || nestLoop(metadata, node, site);
    pairs[index * 2 + 1] = node;
  }
  return metadata.attachments(pairs, 0, pairs.length);
}

function namesAssignment(metadata: Metadata, list: AttachmentsId): boolean {
  for (let index = metadata.attachmentCount(list) - 1; index >= 0; index--)
    if (metadata.kind(metadata.attachmentNode(list, index)) === DebugKind.AssignId) return true;
  return false;
}

function nestLoop(metadata: Metadata, loop: MetadataId, site: MetadataId): MetadataId {
  const copy = metadata.reserve();
  const payload = payloadOf(metadata, loop).flatMap((operand) => {
    if (operand === NO_METADATA || metadata.kind(operand) !== DebugKind.Location)
      return operand === loop ? copy : operand;
    return nest(metadata, operand, site) || [];
  });
  metadata.define(copy, MetadataKind.Tuple, true, payload);
  nested.set(loop, 0, 0, copy);
  return copy;
}

function renew(metadata: Metadata, identity: MetadataId): MetadataId {
  if (nested.get(identity, 0, 0) === 0) nested.set(identity, 0, 0, distinctCopy(metadata, identity, []));
  return nested.get(identity, 0, 0);
}

function payloadOf(metadata: Metadata, node: MetadataId): number[] {
  const payload = [];
  for (let index = 0; index < metadata.payloadLength(node); index++) payload.push(metadata.payload(node, index));
  return payload;
}

function distinctCopy(metadata: Metadata, node: MetadataId, payload: number[]): MetadataId {
  const copy = metadata.reserve();
  metadata.define(copy, metadata.kind(node), true, payload);
  return copy;
}
