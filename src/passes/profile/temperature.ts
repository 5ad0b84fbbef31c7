/** What the serial steps know of a function's counts. */
import type { SymbolId } from '../../ir/ids.js';
import { NO_METADATA } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { functionAttachment, setFunctionAttachment } from '../../profile/names.js';
import type { PassContext } from '../context.js';

export const enum Temperature {
  /** Also without a profile. */
  Ordinary,
  NeverRan,
  HasHotBlock,
  CalledOften,
}

const SECTION_PREFIX = 'section_prefix';

export function temperatureOf(context: PassContext): Temperature {
  const { counts } = context;
  if (counts.neverRan) return Temperature.NeverRan;
  if (counts.isCalledOften) return Temperature.CalledOften;
  const { blocks, count } = context.order();
  const hasHotBlock = blocks.subarray(0, count).some((block) => counts.ofBlock(block) >= counts.hot);
  return hasHotBlock ? Temperature.HasHotBlock : Temperature.Ordinary;
}

/** Gathers hot functions in `.text.hot` and those that never ran in `.text.unlikely`, so that fewer pages are touched. */
export function setSectionPrefix(module: Module, symbol: SymbolId, temperature: Temperature): void {
  const { metadata, strings } = module;
  if (functionAttachment(module, symbol, SECTION_PREFIX) !== NO_METADATA) return;
  const words = [SECTION_PREFIX, temperature === Temperature.NeverRan ? 'unlikely' : 'hot'];
  const operands = words.map((word) => metadata.string(strings.internText(word)));
  setFunctionAttachment(module, symbol, SECTION_PREFIX, metadata.node(MetadataKind.Tuple, operands));
}
