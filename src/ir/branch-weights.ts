import { attachmentOf, setAttachment } from './attachments.js';
import type { Body } from './body.js';
import { NO_METADATA, type Value } from './ids.js';
import { MetadataKind } from './metadata.js';
import { Type } from './types.js';

const MAX_WEIGHT = 0xffffffff;

/** One for each successor, if the terminator's `!prof` gives them. */
export function branchWeights(body: Body, terminator: Value): number[] | undefined {
  const node = attachmentOf(body, terminator, 'prof');
  if (node === NO_METADATA) return undefined;
  const { metadata, strings, constants } = body.module;
  if (!strings.equals(metadata.payload(metadata.payload(node, 0), 0), 'branch_weights')) return undefined;
  const weights: number[] = [];
  for (let index = 1; index < metadata.payloadLength(node); index++) {
    const operand = metadata.payload(node, index);
    if (metadata.kind(operand) === MetadataKind.Constant)
      weights.push(constants.numberValue(metadata.payload(operand, 0)) >>> 0);
  }
  return weights.length === body.successorCount(terminator) ? weights : undefined;
}

/** Only their ratios count: they are scaled to fit. Without any, the terminator loses its `!prof`. */
export function setBranchWeights(body: Body, terminator: Value, weights: readonly number[] | undefined): void {
  if (weights === undefined) return setAttachment(body, terminator, 'prof', NO_METADATA);
  const { metadata, strings, constants } = body.module;
  const divisor = Math.max(1, sumOfWeights(weights) / MAX_WEIGHT);
  const operands = weights.map((weight) =>
    metadata.constant(constants.integer(Type.I32, Math.min(Math.ceil(weight / divisor), MAX_WEIGHT) | 0)),
  );
  operands.unshift(metadata.string(strings.internText('branch_weights')));
  setAttachment(body, terminator, 'prof', metadata.node(MetadataKind.Tuple, operands));
}

export function sumOfWeights(weights: readonly number[]): number {
  return weights.reduce((sum, weight) => sum + weight, 0);
}
