/**
 * LLVM's text format for instrumented profiles. After a header of lines that start with a colon, each record has a
 * name, a hash, counters and perhaps value sites, one item a line. Blank lines and comments may stand anywhere.
 */
import {
  addRecord,
  addValue,
  byFallingCount,
  ProfileError,
  sortedRecords,
  ValueKind,
  type FunctionCounts,
  type InstrumentedProfile,
  type ValueSite,
} from './instrumented.js';
import { MAX_COUNT } from './summary.js';

/** In the order in which they are written. */
const FLAGS = ['ir', 'csir', 'entry_first', 'instrument_loop_entries', 'single_byte_coverage'];
/** These state what holds without them. */
const DEFAULT_FLAGS = ['fe', 'not_entry_first'];
const KIND_NAMES = ['IPVK_IndirectCallTarget', 'IPVK_MemOPSize', 'IPVK_VTableTarget'];

class Lines {
  private readonly lines: string[];
  private index = 0;
  /** Of the line last taken. */
  number = 0;

  constructor(text: string) {
    this.lines = text.split(/\r?\n/);
  }

  peek(): string | undefined {
    const { lines } = this;
    while (lines[this.index] === '' || lines[this.index]?.startsWith('#')) this.index++;
    return lines[this.index];
  }

  take(what: string): string {
    const line = this.peek() ?? this.fail(`the profile ends where ${what} should follow`);
    this.number = ++this.index;
    return line;
  }

  count(what: string, text = this.take(what)): bigint {
    if (!/^(\d+|0x[\da-f]+)$/i.test(text.trim())) this.fail(`expected ${what}, not '${text.slice(0, 60)}'`);
    const count = BigInt(text);
    return count <= MAX_COUNT ? count : this.fail(`${what} must fit in 64 bits`);
  }

  /** Reads a length and that many items. */
  list<Item>(what: string, readItem: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = Number(this.count(`the number of ${what}`)); left > 0; left--) items.push(readItem());
    return items;
  }

  fail(message: string): never {
    throw new ProfileError(message, Math.max(1, this.number));
  }
}

/** Records of one name and hash add up, which is how runs that append to a file do. */
export function readInstrumented(text: string): InstrumentedProfile {
  const lines = new Lines(text);
  const flags = new Set<string>();
  while (lines.peek()?.startsWith(':')) {
    const flag = lines.take('a header').slice(1).toLowerCase();
    if (!FLAGS.includes(flag) && !DEFAULT_FLAGS.includes(flag)) lines.fail(`the header ':${flag}' is not supported`);
    flags.add(flag);
  }
  const profile: InstrumentedProfile = { flags: FLAGS.filter((flag) => flags.has(flag)), functions: new Map() };
  while (lines.peek() !== undefined) {
    const name = lines.take('a name');
    const line = lines.number;
    const hash = lines.count("a function's hash");
    const counts = lines.list('counters', () => lines.count('a count'));
    if (counts.length === 0) lines.fail('a function needs at least one counter');
    if (lines.peek()?.startsWith('$')) {
      lines.take('a bitmap');
      lines.fail('the bitmaps of MC/DC coverage are not supported');
    }
    addRecord(profile, { name, hash, counts, sites: readSites(lines) }, 1n, line);
  }
  return profile;
}

function readSites(lines: Lines): ValueSite[][] {
  const sites = Array.from({ length: ValueKind.Count }, (): ValueSite[] => []);
  if (!/^\d+$/.test(lines.peek() ?? '')) return sites;
  lines.list('kinds of values', () => {
    const kind = Number(lines.count('a kind of value'));
    if (kind >= ValueKind.Count) lines.fail(`values of kind ${kind} are not supported`);
    sites[kind] = lines.list('value sites', () => readSite(lines, kind));
  });
  return sites;
}

function readSite(lines: Lines, kind: ValueKind): ValueSite {
  const site: ValueSite = new Map();
  lines.list('values', () => {
    const line = lines.take('a value');
    const colon = line.lastIndexOf(':');
    if (colon <= 0) lines.fail(`expected VALUE:COUNT, not '${line.slice(0, 60)}'`);
    const text = line.slice(0, colon);
    const value = kind === ValueKind.OperationSize ? String(lines.count('a size', text)) : text;
    addValue(site, value, lines.count('a count', line.slice(colon + 1)));
  });
  return site;
}

export function writeInstrumented(profile: InstrumentedProfile): string {
  return [...profile.flags.map((flag) => `:${flag}\n`), ...sortedRecords(profile).map(formatRecord)].join('');
}

function formatRecord({ name, hash, counts, sites }: FunctionCounts): string {
  const lines = [name, '# Func Hash:', hash, '# Num Counters:', counts.length, '# Counter Values:', counts.join('\n')];
  const kinds = [...sites.entries()].filter(([, list]) => list.length > 0);
  if (kinds.length > 0) lines.push('# Num Value Kinds:', kinds.length);
  for (const [kind, list] of kinds) {
    lines.push(`# ValueKind = ${KIND_NAMES[kind]}:`, kind, '# NumValueSites:', list.length);
    for (const site of list) {
      lines.push(site.size);
      for (const [value, count] of byFallingCount(site)) lines.push(`${value}:${count}`);
    }
  }
  return `${lines.join('\n')}\n\n`;
}
