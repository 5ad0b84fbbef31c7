/** Parses a description of input sections, such as `KEEP(*crt0.o(SORT(.text.*)))`. */
import { fail } from '../errors.js';
import { WORD, type Scanner } from './scanner.js';
import type { FilePattern, InputDescription, SectionPattern, SortKey } from './syntax.js';

const SORTS = new Map<string, SortKey[]>([
  ['SORT', ['name']],
  ['SORT_BY_NAME', ['name']],
  ['SORT_BY_ALIGNMENT', ['alignment']],
  ['SORT_BY_INIT_PRIORITY', ['priority']],
  ['SORT_NONE', []],
]);

/** A word in capitals before a parenthesis is a command, and no file's name. */
const COMMAND = /[A-Z][A-Z_]+(?=\s*\()/y;

export function parseInputDescription(scanner: Scanner): InputDescription {
  if (scanner.take('KEEP')) return { ...scanner.parenthesized(() => parseUnkept(scanner)), isKept: true };
  return parseUnkept(scanner);
}

function parseUnkept(scanner: Scanner): InputDescription {
  const excluded = parseExclusions(scanner);
  const sortsFiles = scanner.take(/SORT(_BY_NAME)?(?=\s*\()/y) !== undefined;
  refuseCommand(scanner);
  const readFile = () => filePattern(scanner.name(WORD, "a description of input sections or '}'"), scanner.place);
  const file = sortsFiles ? scanner.parenthesized(readFile) : readFile();
  const patterns: SectionPattern[] = [];
  // A file's name alone stands for all its sections.
  if (!scanner.take('(')) patterns.push({ name: /^/, excluded: [], sortKeys: [] });
  else while (!scanner.take(')')) if (!scanner.take(',')) patterns.push(...parsePatterns(scanner, []));
  return { kind: 'input', file, excluded, sortsFiles, patterns, isKept: false };
}

function parsePatterns(scanner: Scanner, sortKeys: SortKey[], depth = 0): SectionPattern[] {
  const excluded = parseExclusions(scanner);
  const keys = SORTS.get(scanner.peek(COMMAND) ?? '');
  const { place } = scanner;
  if (keys === undefined) {
    refuseCommand(scanner);
    return [{ name: wildcard(scanner.name(WORD, "a section's name or ')'"), place), excluded, sortKeys }];
  }
  if (depth === 2) fail('sections are sorted by two keys at most', place);
  scanner.take(COMMAND);
  scanner.expect('(');
  const patterns: SectionPattern[] = [];
  while (!scanner.take(')')) patterns.push(...parsePatterns(scanner, [...sortKeys, ...keys], depth + 1));
  return patterns.map((pattern) => ({ ...pattern, excluded: [...excluded, ...pattern.excluded] }));
}

function refuseCommand(scanner: Scanner): void {
  const command = scanner.peek(COMMAND);
  if (command !== undefined) fail(`'${command}' is not supported here`, scanner.place);
}

function parseExclusions(scanner: Scanner): FilePattern[] {
  const { place } = scanner;
  return scanner.take('EXCLUDE_FILE') ? scanner.list("a file's name").map((text) => filePattern(text, place)) : [];
}

function filePattern(text: string, place: string): FilePattern {
  const colon = text.indexOf(':');
  if (colon < 0) return { path: wildcard(text, place) };
  return { archive: wildcard(text.slice(0, colon), place), path: wildcard(text.slice(colon + 1) || '*', place) };
}

function wildcard(text: string, place: string): RegExp {
  const source = text.replace(/\*+|\[[!^]?[^\]]+\]|\\?\W/g, (part) => {
    if (part[0] === '*') return '.*';
    if (part === '?') return '.';
    return part[0] === '[' && part.length > 1 ? part.replace(/^\[!/, '[^') : `\\${part.at(-1)}`;
  });
  try {
    return new RegExp(`^${source}$`, 's');
  } catch {
    return fail(`'${text}' is not a valid pattern`, place);
  }
}
