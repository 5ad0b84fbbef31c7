/** `@FILE` stands for the words in FILE, quoted as GCC and Clang quote them. */
import { readFileSync } from 'node:fs';
import { fileError, fileIdentity } from '../../driver/files.js';
import { UsageError } from '../arguments.js';

const WORD = /(?:\\[^]?|"(?:\\[^]|[^"\\])*"?|'(?:\\[^]|[^'\\])*'?|[^\s\\"'])+/g;
const QUOTING = /\\([^]?)|"((?:\\[^]|[^"\\])*)"?|'((?:\\[^]|[^'\\])*)'?/g;

/** A word that names no file stays as it is, as `@rpath` must. */
export function expandResponseFiles(words: string[], enclosing: string[] = []): string[] {
  return words.flatMap((word) => {
    const text = word.startsWith('@') ? readIfPresent(word.slice(1)) : undefined;
    if (text === undefined) return word;
    const identity = fileIdentity(word.slice(1)) ?? word;
    if (enclosing.includes(identity)) throw new UsageError(`the response file '${word.slice(1)}' includes itself`);
    return expandResponseFiles(splitWords(text), [...enclosing, identity]);
  });
}

export function responseFileText(words: string[]): string {
  return words.map((word) => `"${word.replace(/["\\]/g, '\\$&')}"\n`).join('');
}

function readIfPresent(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw fileError(`read the response file '${path}'`, error);
  }
}

function splitWords(text: string): string[] {
  const unquote = (_: string, escaped?: string, double?: string, single?: string) =>
    escaped ?? (double ?? single ?? '').replace(/\\([^])/g, '$1');
  return (text.match(WORD) ?? []).map((word) => word.replace(QUOTING, unquote));
}
