import type { Body } from './body.js';
import { NO_METADATA, type MetadataId, type Value } from './ids.js';

/** The node that an instruction has under a name such as `prof`, or none. */
export function attachmentOf(body: Body, instruction: Value, name: string): MetadataId {
  const list = body.attachments[instruction];
  if (list === 0) return NO_METADATA;
  const { metadata, strings } = body.module;
  for (let index = 0; index < metadata.attachmentCount(list); index++) {
    if (strings.equals(metadata.attachmentName(list, index), name)) return metadata.attachmentNode(list, index);
  }
  return NO_METADATA;
}

/** No node removes the attachment. */
export function setAttachment(body: Body, instruction: Value, name: string, node: MetadataId): void {
  const old = attachmentOf(body, instruction, name);
  if (old === node) return;
  const { metadata, strings } = body.module;
  const list = body.attachments[instruction];
  const key = strings.internText(name);
  const pairs: number[] = [];
  for (let index = 0; index < metadata.attachmentCount(list); index++) {
    const other = metadata.attachmentName(list, index);
    if (other !== key) pairs.push(other, metadata.attachmentNode(list, index));
    else if (node !== NO_METADATA) pairs.push(key, node);
  }
  if (old === NO_METADATA) pairs.push(key, node);
  body.setAttachments(instruction, metadata.attachments(Int32Array.from(pairs), 0, pairs.length));
}
