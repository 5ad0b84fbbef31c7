/** What attributes and metadata promise about an argument, a loaded value or the result of a call. */
import { attachmentOf } from '../ir/attachments.js';
import { Attribute } from '../ir/attribute-kinds.js';
import type { Body } from '../ir/body.js';
import { NO_METADATA, NO_VALUE, type AttributeSetId, type Value } from '../ir/ids.js';
import { Op, isCallOp } from '../ir/opcodes.js';

/** The other result of `promisedRangeStart`: the first value past the range. */
export const promisedRange = { end: NO_VALUE };

/** Those of an argument, or of the result at a call site. */
export function attributesOfValue(body: Body, value: Value): AttributeSetId {
  const { attributes, symbols, signatures } = body.module;
  if (body.op[value] === Op.Argument)
    return attributes.ofParameter(symbols.attributes[body.symbol], body.detail[value]);
  return isCallOp(body.op[value]) ? attributes.ofResult(signatures.attributes(body.signature(value))) : 0;
}

/** The start of a range, perhaps wrapping, that holds an integer of at most 64 bits; or none. */
export function promisedRangeStart(body: Body, value: Value): Value {
  const { attributes, metadata } = body.module;
  const node = attachmentOf(body, value, 'range');
  if (node !== NO_METADATA) {
    if (metadata.payloadLength(node) !== 2) return NO_VALUE;
    promisedRange.end = body.constant(metadata.payload(metadata.payload(node, 1), 0));
    return body.constant(metadata.payload(metadata.payload(node, 0), 0));
  }
  if (body.op[value] === Op.Load) return NO_VALUE;
  const set = attributesOfValue(body, value);
  for (let index = attributes.size(set) - 1; index >= 0; index--) {
    if (attributes.kindAt(set, index) !== Attribute.Range) continue;
    promisedRange.end = body.constant(attributes.secondAt(set, index));
    return body.constant(attributes.firstAt(set, index));
  }
  return NO_VALUE;
}
