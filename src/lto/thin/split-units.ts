import { NO_STRING, NO_SYMBOL } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { ConstantWalker } from '../../passes/module/constant-walker.js';

const FORMER_NAME = /^\.lto_set_conditional [\w.$]+,([\w.$]+)\n/gm;

/**
 * When Clang splits a module in two, it renames local functions and adds a directive for each, in case assembly uses
 * the old name. Only a function that is marked as used may be named so. The other directives go, as they would pin
 * their functions.
 */
export function dropFormerNames({ header, strings, symbols, constants }: Module): void {
  const assembly = strings.text(header.assembly);
  if (!assembly.includes('.lto_set_conditional')) return;
  const walker = new ConstantWalker(constants);
  for (const list of ['llvm.used', 'llvm.compiler.used'])
    walker.add(symbols.initializer[symbols.find(strings.findText(list))]);
  const used = new Set<string>();
  for (let symbol; (symbol = walker.next()) !== NO_SYMBOL;) used.add(strings.text(symbols.name[symbol]));
  const rest = assembly.replace(FORMER_NAME, (line, name: string) => (used.has(name) ? line : ''));
  header.assembly = rest === '' ? NO_STRING : strings.internText(rest);
}
