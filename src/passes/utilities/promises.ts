/** The flags, metadata and call attributes by which an instruction promises more than its opcode says. */
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { Flag } from '../../ir/flags.js';
import type { AttributeListId, AttributeSetId, Value } from '../../ir/ids.js';
import { Op, isCallOp } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';

const kept = new IntList();

/** These are part of how a call is made, and no promise. */
function isConvention(kind: Attribute): boolean {
  return (
    kind <= Attribute.Align ||
    kind === Attribute.ElementType ||
    kind === Attribute.ImmediateArgument ||
    kind === Attribute.NoExtend ||
    kind === Attribute.ByReference ||
    kind === Attribute.AlignStack ||
    kind === Attribute.String
  );
}

/**
 * Prepares an instruction to run where it did not before. Promises whose breach is undefined behaviour go. Those that
 * only make poison stay, as the users are the same.
 */
export function dropPromisesForSpeculation(context: PassContext, instruction: Value): void {
  const { body, module, attachmentNames: names } = context;
  const list = body.attachments[instruction];
  if (list !== 0) {
    kept.clear();
    for (let index = 0; index < module.metadata.attachmentCount(list); index++) {
      const name = module.metadata.attachmentName(list, index);
      if (name !== names.range && name !== names.nonNull && name !== names.align && name !== names.profile) continue;
      kept.push(name);
      kept.push(module.metadata.attachmentNode(list, index));
    }
    body.setAttachments(instruction, module.metadata.attachments(kept.items, 0, kept.length));
  }
  if (body.op[instruction] === Op.Call) keepCallPromises(context, instruction, 0);
}

/**
 * Lets `survivor` stand for `removed` too, wherever it is then placed: it keeps only what both promise. They have the
 * same opcode, and if they are calls, they pass their arguments in the same way.
 */
export function intersectPromises(context: PassContext, survivor: Value, removed: Value): void {
  const { body, module } = context;
  body.flags[survivor] &= body.flags[removed] | ~Flag.Promises;
  const list = body.attachments[survivor];
  const other = body.attachments[removed];
  if (list !== other && list !== 0) {
    kept.clear();
    for (let index = 0; index < module.metadata.attachmentCount(list); index++) {
      const name = module.metadata.attachmentName(list, index);
      const node = module.metadata.attachmentNode(list, index);
      if (module.metadata.findAttachment(other, name) !== node) continue;
      kept.push(name);
      kept.push(node);
    }
    body.setAttachments(survivor, module.metadata.attachments(kept.items, 0, kept.length));
  }
  if (isCallOp(body.op[survivor]) && body.signature(survivor) !== body.signature(removed)) {
    keepCallPromises(context, survivor, module.signatures.attributes(body.signature(removed)));
  }
}

/** Removes the promises about arguments and result that `other` does not make too. */
function keepCallPromises(context: PassContext, call: Value, other: AttributeListId): void {
  const { attributes, signatures } = context.module;
  const signature = context.body.signature(call);
  const list = signatures.attributes(signature);
  if (attributes.slotCount(list) <= 1) return;
  const sets = new Int32Array(attributes.slotCount(list));
  sets[0] = attributes.ofFunction(list);
  for (let slot = 1; slot < sets.length; slot++) {
    sets[slot] = commonAttributes(context, attributes.slot(list, slot), attributes.slot(other, slot));
  }
  context.body.detail[call] = signatures.withBundles(
    signatures.functionType(signature),
    attributes.list(sets),
    signatures.convention(signature),
    Array.from({ length: signatures.bundleCount(signature) }, (_, index) => signatures.bundle(signature, index)),
  );
}

function commonAttributes({ module }: PassContext, set: AttributeSetId, other: AttributeSetId): AttributeSetId {
  if (set === other) return set;
  const attributes = module.attributes;
  kept.clear();
  for (let index = 0; index < attributes.size(set); index++) {
    const kind = attributes.kindAt(set, index);
    const isShared = attributes.has(other, kind) && attributes.integer(other, kind) === attributes.integer(set, kind);
    const isNeeded = kind === Attribute.Align ? attributes.has(set, Attribute.ByValue) : isConvention(kind);
    if (!isShared && !isNeeded) continue;
    kept.push(kind);
    kept.push(attributes.firstAt(set, index));
    kept.push(attributes.secondAt(set, index));
  }
  return attributes.set(kept.items, 0, kept.length);
}
