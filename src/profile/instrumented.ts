/** An instrumented profile in memory. Counts have 64 bits, and saturate. */
import { MAX_COUNT, saturated, summarizeCounts, type ProfileSummary } from './summary.js';

/** Counts by the profile name of a call's target, or by a value in decimal. */
export type ValueSite = Map<string, bigint>;

export const enum ValueKind {
  CallTarget,
  OperationSize,
  VirtualTable,
  Count,
}

export interface FunctionCounts {
  name: string;
  /** Of the control flow that the counters belong to. */
  hash: bigint;
  /** In stoa's own profiles the first is that of the entry. */
  counts: bigint[];
  /** By `ValueKind`. */
  sites: ValueSite[][];
}

export interface InstrumentedProfile {
  /** The lines of the header, in lower case and without their colons, such as `ir`. */
  flags: string[];
  /** By profile name: a record for each hash. */
  functions: Map<string, FunctionCounts[]>;
}

/** A fault in a profile or a profile list. */
export class ProfileError extends Error {
  constructor(
    message: string,
    /** From 1, if the fault has a place. */
    readonly line?: number,
  ) {
    super(message);
  }
}

/** As a first count, these say that samples found the function hot or warm, and that the other counts mean nothing. */
export const PSEUDO_HOT = MAX_COUNT;
export const PSEUDO_WARM = MAX_COUNT - 1n;

export const UNKNOWN_TARGET = '** External Symbol **';

/** Leaves `record` alone. */
export function addRecord(
  { functions }: InstrumentedProfile,
  record: FunctionCounts,
  weight = 1n,
  line?: number,
): void {
  const { name, hash, counts, sites } = record;
  let records = functions.get(name);
  if (records === undefined) functions.set(name, (records = []));
  let sum = records.find((other) => other.hash === hash);
  if (sum === undefined) {
    sum = { name, hash, counts: counts.map(() => 0n), sites: sites.map((list) => list.map(() => new Map())) };
    records.push(sum);
  }
  if (sum.counts.length !== counts.length || sum.sites.some((list, kind) => list.length !== sites[kind].length))
    throw new ProfileError(`two records of '${name}' have the same hash but different numbers of counters`, line);
  for (let index = 0; index < counts.length; index++)
    sum.counts[index] = saturated(sum.counts[index] + counts[index] * weight);
  for (const [kind, list] of sum.sites.entries()) {
    list.forEach((site, index) => sites[kind][index].forEach((count, value) => addValue(site, value, count * weight)));
  }
}

export function addValue(site: ValueSite, value: string, count: bigint): void {
  site.set(value, saturated((site.get(value) ?? 0n) + count));
}

/** By name and hash. */
export function sortedRecords({ functions }: InstrumentedProfile): FunctionCounts[] {
  return [...functions.values()].flat().sort((a, b) => compare(a.name, b.name) || compare(a.hash, b.hash));
}

export function summarizeProfile({ functions }: InstrumentedProfile): ProfileSummary {
  const counts = [...functions.values()].flat().map((record) => record.counts);
  return summarizeCounts(
    'InstrProf',
    counts.filter((own) => !(own[0] >= PSEUDO_WARM)),
  );
}

export function byFallingCount(site: ReadonlyMap<string, bigint>): [value: string, count: bigint][] {
  return [...site].sort((a, b) => compare(b[1], a[1]) || compare(a[0], b[0]));
}

export function sumOf(counts: Iterable<bigint>): bigint {
  return saturated([...counts].reduce((sum, count) => sum + count, 0n));
}

function compare<Key extends string | bigint>(first: Key, second: Key): number {
  return first < second ? -1 : first > second ? 1 : 0;
}
