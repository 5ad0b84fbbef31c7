/** Settles which symbols the script defines and needs, and adds those that the linker defines by itself. */
import { Visibility } from '../elf/constants.js';
import type { LinkSymbol, OutputSection } from './model.js';
import { namesIn, type Assignment, type Expression, type Script } from './script/syntax.js';
import type { SymbolResolver } from './symbols.js';
import type { LinkTarget } from './target.js';

/**
 * Makes the symbols that the script uses needed, which may load more objects. Returns them, and the assignments that
 * count: a `PROVIDE` does only once its symbol is used, perhaps by another `PROVIDE`.
 */
export function declareScriptSymbols(
  script: Script,
  resolver: SymbolResolver,
): { used: LinkSymbol[]; assignments: Set<Assignment> } {
  const used: LinkSymbol[] = [];
  const assignments = new Set<Assignment>();
  const use = (...expressions: (Expression | undefined)[]) => {
    for (const name of expressions.flatMap(namesIn)) used.push(resolver.refer(name));
  };
  const activate = (assignment: Assignment) => {
    assignments.add(assignment);
    use(assignment.value);
    if (assignment.name === '.') return;
    const symbol = resolver.named(assignment.name);
    symbol.isScripted = true;
    if (assignment.isHidden) symbol.visibility = Visibility.Hidden;
  };
  const provisions: Assignment[] = [];
  for (const { origin, length } of script.regions.values()) use(origin, length);
  for (const item of script.statements.flatMap((item) => [item, ...(item.kind === 'output' ? item.items : [])])) {
    if (item.kind === 'assignment') {
      if (item.isProvided) provisions.push(item);
      else activate(item);
    } else if (item.kind === 'output') {
      use(item.address, item.loadAddress, item.alignment, item.inputAlignment, item.fill?.value);
    } else if (item.kind !== 'input') use(item.kind === 'assertion' ? item.condition : item.value);
  }
  for (;;) {
    resolver.loadWanted();
    const next = provisions.find(({ name }) => isMissing(resolver.globals.get(name)));
    if (next === undefined) return { used, assignments };
    activate(next);
  }
}

function isMissing(symbol: LinkSymbol | undefined): boolean {
  return symbol !== undefined && symbol.isReferenced && !symbol.isDefined;
}

/** Assignments for the bounds of sections that are used and that nothing else defines. */
export function defineBounds(sections: OutputSection[], resolver: SymbolResolver, target: LinkTarget): Assignment[] {
  const assignments: Assignment[] = [];
  const place = '<linker>';
  const define = ([start, end]: string[], section: OutputSection | undefined) => {
    const query = (query: string): Expression =>
      section ? { kind: 'query', query, name: section.name, place } : { kind: 'number', value: 0n };
    const limit: Expression = { kind: 'operation', operator: '+', operands: [query('ADDR'), query('SIZEOF')], place };
    for (const name of [start, end]) {
      if (!isMissing(resolver.globals.get(name))) continue;
      resolver.named(name).isScripted = true;
      assignments.push({ kind: 'assignment', name, value: name === start ? query('ADDR') : limit, place });
    }
  };
  const holding = (accepts: (input: { name: string; type: number }) => boolean) =>
    sections.find(({ inputs }) => inputs.some(accepts));
  const named = (wanted: string) => sections.find(({ name }) => name === wanted);

  for (const section of sections) define([`__start_${section.name}`, `__stop_${section.name}`], section);
  for (const table of ['preinit_array', 'init_array', 'fini_array']) {
    // If the script put the table among other things, only the script can say where it ends.
    const section = named(`.${table}`);
    if (section || !holding(({ name }) => name.startsWith(`.${table}`)))
      define([`__${table}_start`, `__${table}_end`], section);
  }
  const { unwindIndex } = target;
  const index = unwindIndex && holding(({ type }) => type === unwindIndex.sectionType);
  if (unwindIndex && (index?.inputs ?? []).every(({ type }) => type === unwindIndex.sectionType))
    define(unwindIndex.bounds, index);
  // Only its identity matters.
  define(['__dso_handle', ''], undefined);
  return assignments;
}
