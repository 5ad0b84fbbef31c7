/** Reads metadata whose form is not yet known to be right. Each function gives undefined for any other form. */
import { ConstantKind } from '../constants.js';
import { NO_METADATA, type ConstantId, type MetadataId } from '../ids.js';
import { MetadataKind } from '../metadata.js';
import type { Module } from '../module.js';

function hasKind(module: Module, node: MetadataId | undefined, kind: MetadataKind): node is MetadataId {
  return node !== undefined && node !== NO_METADATA && module.metadata.kind(node) === kind;
}

export function asTuple(module: Module, node: MetadataId | undefined): MetadataId[] | undefined {
  if (!hasKind(module, node, MetadataKind.Tuple)) return undefined;
  const operands: MetadataId[] = [];
  for (let index = 0; index < module.metadata.payloadLength(node); index++)
    operands.push(module.metadata.payload(node, index));
  return operands;
}

export function asText(module: Module, node: MetadataId | undefined): string | undefined {
  return hasKind(module, node, MetadataKind.String) ? module.strings.text(module.metadata.payload(node, 0)) : undefined;
}

export function asInteger(module: Module, node: MetadataId | undefined): ConstantId | undefined {
  if (!hasKind(module, node, MetadataKind.Constant)) return undefined;
  const constant = module.metadata.payload(node, 0);
  return module.constants.kind(constant) === ConstantKind.Integer ? constant : undefined;
}
