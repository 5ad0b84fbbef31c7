/** Which functions to instrument: Clang's profile lists and function groups. */
import { ProfileError } from './instrumented.js';

export type Verdict = 'allow' | 'skip' | 'forbid';

export type Rule =
  /** `isShort` is for the older spellings `fun` and `src`. */
  | { subject: 'function' | 'source'; pattern: RegExp; verdict: Verdict; isShort: boolean }
  | { subject: 'default'; verdict: Verdict };

export interface Selection {
  rules: Rule[];
  groupCount: number;
  group: number;
}

/** Where several rules match, the first of these wins. */
const VERDICTS: Verdict[] = ['allow', 'skip', 'forbid'];

/** Gives the rules for IR instrumentation: those before any section, and those in one that matches `llvm`. */
export function readProfileList(text: string): Rule[] {
  const rules: Rule[] = [];
  let applies = true;
  text.split('\n').forEach((untrimmed, index) => {
    const line = untrimmed.trim();
    const fail = (message: string): never => {
      throw new ProfileError(message, index + 1);
    };
    if (index === 0 && line === '#!special-case-list-v1')
      fail('lists of regular expressions are not supported; use globs');
    if (line === '' || line.startsWith('#')) return;
    if (line.startsWith('[')) {
      if (!line.endsWith(']')) fail("a section's name must end with ']'");
      applies = globPattern(line.slice(1, -1), fail).test('llvm');
    } else {
      const rule = readRule(line, fail);
      if (applies) rules.push(rule);
    }
  });
  return rules;
}

function readRule(line: string, fail: (message: string) => never): Rule {
  const verdictOf = (word: string) =>
    VERDICTS.find((verdict) => verdict === word) ?? fail(`expected allow, skip or forbid, not '${word}'`);
  if (line.startsWith('default:')) return { subject: 'default', verdict: verdictOf(line.slice('default:'.length)) };
  const [, prefix, glob, category] =
    /^(function|source|!?fun|!?src):([^=]+)(?:=(.*))?$/.exec(line) ??
    fail(`expected function:GLOB=VERDICT, source:GLOB=VERDICT or default:VERDICT, not '${line}'`);
  const isShort = prefix !== 'function' && prefix !== 'source';
  if (isShort && category !== undefined) fail(`'${prefix}:' takes no verdict; use 'function:' or 'source:'`);
  return {
    subject: prefix.includes('fun') ? 'function' : 'source',
    pattern: globPattern(glob, fail),
    verdict: isShort ? (prefix.startsWith('!') ? 'forbid' : 'allow') : verdictOf(category ?? 'allow'),
    isShort,
  };
}

/** Has `*`, `?`, `[a-z]`, `[!a-z]`, `{a,b}`, and `\` to quote. */
function globPattern(glob: string, fail: (message: string) => never): RegExp {
  const quote = (text: string) => text.replace(/[^\w-]/g, '\\$&');
  let isInBraces = false;
  const source = glob.replace(/\\.|\[[!^]?.[^\]]*\]|\*+|./gs, (token) => {
    if (token === '[' || token === '\\') fail(`the pattern '${glob}' has an unfinished '${token}'`);
    if (token[0] === '\\') return quote(token[1]);
    if (token[0] === '[')
      return /^.[!^]/.test(token) ? `[^${quote(token.slice(2, -1))}]` : `[${quote(token.slice(1, -1))}]`;
    if (token[0] === '*') return '.*';
    if (token === '?') return '.';
    if (token === (isInBraces ? '}' : '{')) {
      isInBraces = !isInBraces;
      return isInBraces ? '(?:' : ')';
    }
    return token === ',' && isInBraces ? '|' : quote(token);
  });
  try {
    return new RegExp(`^${source}$`, 's');
  } catch {
    return fail(`the pattern '${glob}' is malformed`);
  }
}

/** `name` is the one in the object file. */
export function verdictFor({ rules, groupCount, group }: Selection, name: string, source: string): Verdict {
  const listed = matching(rules, 'function', name) ?? matching(rules, 'source', source) ?? defaultVerdict(rules);
  if (listed !== 'allow') return listed;
  return groupCount === 1 || crc32(name) % groupCount === group ? 'allow' : 'skip';
}

function matching(rules: Rule[], subject: 'function' | 'source', text: string): Verdict | undefined {
  const matches = rules.flatMap((rule) => (rule.subject === subject && rule.pattern.test(text) ? rule : []));
  if (matches.length === 0) return undefined;
  const long = VERDICTS.find((wanted) => matches.some(({ verdict, isShort }) => verdict === wanted && !isShort));
  return long ?? (matches.some(({ verdict }) => verdict === 'forbid') ? 'forbid' : 'allow');
}

function defaultVerdict(rules: Rule[]): Verdict {
  const stated = VERDICTS.find((wanted) =>
    rules.some(({ subject, verdict }) => subject === 'default' && verdict === wanted),
  );
  const listsAllowed = rules.some((rule) => rule.subject !== 'default' && rule.isShort && rule.verdict === 'allow');
  return stated ?? (listsAllowed ? 'forbid' : 'allow');
}

function crc32(text: string): number {
  let remainder = -1;
  for (const byte of new TextEncoder().encode(text)) {
    remainder ^= byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  }
  return ~remainder >>> 0;
}
