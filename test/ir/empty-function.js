import { Body } from '../../build/ir/body.js';
import { Builder } from '../../build/ir/builder.js';
import { Module } from '../../build/ir/module.js';
import { SymbolKind } from '../../build/ir/symbols.js';

/** A new module with one function of that many empty blocks, and a builder at the first. */
export function emptyFunction(result, parameters, blockCount = 1) {
  const module = new Module();
  const type = module.types.function(result, parameters);
  const body = new Body();
  body.reset(module, module.symbols.external(module.strings.internText('f'), SymbolKind.Function, type));
  const blocks = Array.from({ length: blockCount }, () => body.createBlock());
  for (const block of blocks) body.appendBlock(block);
  return { module, body, blocks, builder: new Builder(body).atEnd(blocks[0]) };
}
