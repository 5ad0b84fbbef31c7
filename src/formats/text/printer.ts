/**
 * Writes IR as LLVM's text, laid out as LLVM lays it out. Bodies are loaded and printed one at a time. Attribute
 * groups and metadata get their numbers as they are met, which works because their definitions come last.
 */
import { Body } from '../../ir/body.js';
import type { SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { SymbolFlag } from '../../ir/symbols.js';
import { AttributePrinter } from './print/attributes.js';
import { ConstantPrinter } from './print/constants.js';
import { MetadataPrinter } from './print/metadata.js';
import { symbolsInTextOrder } from './print/numbering.js';
import { Output } from './print/output.js';
import { printComdats, printHeader, printStructDefinitions } from './print/preamble.js';
import { SymbolPrinter } from './print/symbols.js';

export function printModule(module: Module): Uint8Array {
  const out = new Output(module);
  const body = new Body(module);
  const constants = new ConstantPrinter(out);
  const attributes = new AttributePrinter(out, true);
  const metadata = new MetadataPrinter(out, constants);
  const symbols = new SymbolPrinter(out, body, constants, attributes, metadata);
  const { variables, aliases, ifuncs, functions } = symbolsInTextOrder(module);
  const paragraph = (members: SymbolId[], print: (symbol: SymbolId) => void): void => {
    if (members.length > 0) out.text('\n');
    members.forEach(print);
  };

  printHeader(out);
  printStructDefinitions(out);
  printComdats(out, functions.concat(variables));
  paragraph(variables, (symbol) => symbols.variable(symbol));
  paragraph(aliases, (symbol) => symbols.alias(symbol));
  paragraph(ifuncs, (symbol) => symbols.alias(symbol));

  // Named metadata and the attributes of functions are numbered before anything in a body.
  for (const { operands } of module.header.namedMetadata) operands.forEach((node) => metadata.reserve(node));
  for (const symbol of functions)
    attributes.reserveGroup(module.attributes.ofFunction(module.symbols.attributes[symbol]));
  for (const symbol of functions) {
    out.text('\n');
    if (module.symbols.has(symbol, SymbolFlag.Defined)) {
      module.loadBody(symbol, body);
      symbols.definition();
    } else symbols.declaration(symbol);
  }

  attributes.groupDefinitions();
  metadata.definitions();
  return out.view();
}

/** One function, for dumps. It may be in legal form. Metadata is numbered within the function, and not defined. */
export function printBody(body: Body): string {
  const out = new Output(body.module);
  const constants = new ConstantPrinter(out);
  constants.useBlocksOf(body);
  const metadata = new MetadataPrinter(out, constants);
  new SymbolPrinter(out, body, constants, new AttributePrinter(out, false), metadata).definition();
  return new TextDecoder().decode(out.view());
}
