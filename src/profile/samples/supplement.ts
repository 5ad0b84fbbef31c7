/** Warms the functions that a training run missed and that samples show to matter, by LLVM's rules. */
import {
  PSEUDO_HOT,
  PSEUDO_WARM,
  sumOf,
  summarizeProfile,
  type FunctionCounts,
  type InstrumentedProfile,
} from '../instrumented.js';
import { saturated, type ProfileSummary } from '../summary.js';
import { entryCountOf, entryOf, recordsByFunction, summarizeSamples, type SampleProfile } from './samples.js';

export interface SupplementOptions {
  /** A function with fewer counters is left alone: it is probably inlined anyway. */
  leastCounters: number;
  /** With a greater share of zeros, the counts are not worth scaling. */
  mostZeros: number;
  /** Replaces the instrumented profile's own threshold. */
  coldCount?: bigint;
}

const MARGIN = 3n;

const largest = (counts: bigint[]) => counts.reduce((most, count) => (count > most ? count : most), 0n);
const withoutFile = (name: string) => name.replace(/^.*[;:]/, '');
const withoutUnique = (name: string) => name.replace(/\.__uniq\.\d+/, '');

function thresholds({ cutoffs }: ProfileSummary): { hot: bigint; cold: bigint } {
  const at = (wanted: number) => cutoffs.find(({ cutoff }) => cutoff === wanted)!.count;
  return { hot: at(990000), cold: at(999999) };
}

/** Returns warnings. */
export function supplement(profile: InstrumentedProfile, samples: SampleProfile, options: SupplementOptions): string[] {
  const sampled = thresholds(summarizeSamples(samples));
  const counted = thresholds(summarizeProfile(profile));
  const cold = options.coldCount || counted.cold;
  const byPlainName = new Map<string, string[]>();
  for (const name of profile.functions.keys())
    entryOf(byPlainName, withoutUnique(withoutFile(name)), (): string[] => []).push(name);
  const warnings: string[] = [];
  for (const [name, records] of recordsByFunction(samples)) {
    const counts = records.flatMap(({ places }) => [...places.values()].map(({ count }) => count));
    const heat = largest([sumOf(records.map(entryCountOf)), largest(counts)]);
    if (heat === 0n || heat < sampled.cold) continue;
    const matches = bestMatches(name, byPlainName.get(withoutUnique(withoutFile(name))) ?? []);
    if (matches.length > 1) warnings.push(`the samples of '${name}' are not used: they fit ${matches.join(' and ')}`);
    if (matches.length !== 1) continue;
    const isHot = heat >= sampled.hot;
    for (const record of profile.functions.get(matches[0])!) {
      if (largest(record.counts) <= cold && record.counts.length >= options.leastCounters)
        raise(record, isHot, (isHot ? counted.hot : cold) * MARGIN, options.mostZeros);
    }
  }
  return warnings;
}

/** `candidates` differ from `name` at most in file and unique suffix. Where both have one of those, it must agree. */
function bestMatches(name: string, candidates: string[]): string[] {
  if (candidates.includes(name)) return [name];
  const lacks = (strip: (text: string) => string, other: string) => strip(name) === name || strip(other) === other;
  const possible = candidates.filter(
    (other) => lacks(withoutFile, other) || withoutUnique(other) === withoutUnique(name),
  );
  const close = possible.filter((other) => withoutFile(other) === withoutFile(name));
  return close.length > 0 ? close : possible.filter((other) => lacks(withoutUnique, other));
}

function raise(record: FunctionCounts, isHot: boolean, goal: bigint, mostZeros: number): void {
  const most = largest(record.counts);
  if (most === 0n || record.counts.filter((count) => count === 0n).length > mostZeros * record.counts.length) {
    record.counts[0] = isHot ? PSEUDO_HOT : PSEUDO_WARM;
  } else if (goal > most) {
    const scaled = (count: bigint) => saturated((count * goal) / most);
    record.counts = record.counts.map(scaled);
    for (const site of record.sites.flat()) site.forEach((count, value) => site.set(value, scaled(count)));
  }
}
