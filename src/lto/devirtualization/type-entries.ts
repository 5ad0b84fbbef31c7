import { ConstantKind } from '../../ir/constants.js';
import { InputError } from '../../ir/errors.js';
import { NO_METADATA, type MetadataId, type SymbolId } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';

/** What the `!type` attachments of a variable say: its address points, each with a type that it has. */
export function typeEntries(module: Module, symbol: SymbolId): [offset: number, type: MetadataId][] {
  const { symbols, metadata, strings, constants } = module;
  const list = symbols.attachments[symbol];
  const entries: [number, MetadataId][] = [];
  for (let index = 0; list !== 0 && index < metadata.attachmentCount(list); index++) {
    if (!strings.equals(metadata.attachmentName(list, index), 'type')) continue;
    const node = metadata.attachmentNode(list, index);
    const isPair = metadata.kind(node) === MetadataKind.Tuple && metadata.payloadLength(node) === 2;
    const [offset, type] = [0, 1].map((at) => (isPair ? metadata.payload(node, at) : NO_METADATA));
    if (
      offset === NO_METADATA ||
      type === NO_METADATA ||
      metadata.kind(offset) !== MetadataKind.Constant ||
      constants.kind(metadata.payload(offset, 0)) !== ConstantKind.Integer
    ) {
      throw new InputError(`a !type of ${symbols.displayName(symbol)} is not an offset and a type identifier`).inSymbol(
        symbol,
      );
    }
    entries.push([constants.numberValue(metadata.payload(offset, 0)), type]);
  }
  return entries;
}
