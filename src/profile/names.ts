/** What profiles call a function. These are LLVM's rules, so that its tools and its metadata agree with ours. */
import { NO_METADATA, type SymbolId } from '../ir/ids.js';
import { MetadataKind } from '../ir/metadata.js';
import type { Module } from '../ir/module.js';
import { asText, asTuple } from '../ir/verifier/metadata-values.js';
import { md5Low64 } from './md5.js';

const NAME_ATTACHMENT = 'PGOFuncName';
const encoder = new TextEncoder();

/** The name in the object file. */
export function plainName({ symbols, strings }: Module, symbol: SymbolId): string {
  const name = strings.text(symbols.name[symbol]);
  return name.startsWith('\x01') ? name.slice(1) : name;
}

/** `FILE;NAME` for a local function, and otherwise its name. */
export function profileName(module: Module, symbol: SymbolId): string {
  const pinned = asText(module, asTuple(module, functionAttachment(module, symbol, NAME_ATTACHMENT))?.[0]);
  if (pinned !== undefined) return pinned;
  const name = plainName(module, symbol);
  if (!module.symbols.isLocal(symbol)) return name;
  return `${module.strings.text(module.header.sourceFileName) || '<unknown>'};${name}`;
}

/** Keeps the profile name of a local function through linking, which renames it and forgets its file. */
export function pinProfileName(module: Module, symbol: SymbolId): void {
  const { metadata, strings } = module;
  const name = metadata.string(strings.internText(profileName(module, symbol)));
  setFunctionAttachment(module, symbol, NAME_ATTACHMENT, metadata.node(MetadataKind.Tuple, [name]));
}

/** Unsigned. */
export function guidOf(name: string): bigint {
  return md5Low64(encoder.encode(name));
}

export function functionAttachment({ metadata, symbols, strings }: Module, symbol: SymbolId, name: string): number {
  const list = symbols.attachments[symbol];
  return list === 0 ? NO_METADATA : metadata.findAttachment(list, strings.findText(name));
}

/** Only before the module is shared. */
export function setFunctionAttachment(module: Module, symbol: SymbolId, name: string, node: number): void {
  const { metadata, symbols, strings } = module;
  const list = symbols.attachments[symbol];
  const key = strings.internText(name);
  const pairs: number[] = [];
  for (let index = 0; index < metadata.attachmentCount(list); index++) {
    const other = metadata.attachmentName(list, index);
    if (other !== key) pairs.push(other, metadata.attachmentNode(list, index));
  }
  pairs.push(key, node);
  symbols.attachments[symbol] = metadata.attachments(Int32Array.from(pairs), 0, pairs.length);
}
