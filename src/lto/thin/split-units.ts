import { NO_STRING } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { usedSymbols } from '../link-names.js';

const FORMER_NAME = /^\.lto_set_conditional [\w.$]+,([\w.$]+)\n/gm;

/**
 * When Clang splits a module in two, it renames local functions and adds a directive for each, in case assembly uses
 * the old name. Only a function that is marked as used may be named so. The other directives go, as they would pin
 * their functions.
 */
export function dropFormerNames(module: Module): void {
  const { header, strings, symbols } = module;
  const assembly = strings.text(header.assembly);
  if (!assembly.includes('.lto_set_conditional')) return;
  const used = new Set([...usedSymbols(module)].map((symbol) => strings.text(symbols.name[symbol])));
  const rest = assembly.replace(FORMER_NAME, (line, name: string) => (used.has(name) ? line : ''));
  header.assembly = rest === '' ? NO_STRING : strings.internText(rest);
}
