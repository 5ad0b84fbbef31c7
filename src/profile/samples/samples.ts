/** A sample profile in memory. Counts have 64 bits, and saturate. */
import { addValue, ProfileError, sumOf, type ValueSite } from '../instrumented.js';
import { saturated, summarizeCounts, type ProfileSummary } from '../summary.js';

/** A line's offset or a probe's index, and then `.` and the discriminator if there is one. */
export type Place = string;

export interface FunctionSamples {
  name: string;
  total: bigint;
  /** How often it was seen to be called. Not for an inlined copy. */
  head: bigint;
  places: Map<Place, { count: bigint; targets: ValueSite }>;
  /** By the place of the call, and by name. */
  inlined: Map<Place, Map<string, FunctionSamples>>;
  /** Of the flow graph. Exactly those whose places are probes have one. */
  checksum: bigint | undefined;
  attributes: number;
}

/** By name, or by calling context as in `[main:3 @ name]`. */
export type SampleProfile = Map<string, FunctionSamples>;

export function entryOf<Entry>(map: Map<string, Entry>, key: string, create: () => Entry): Entry {
  if (!map.has(key)) map.set(key, create());
  return map.get(key)!;
}

export function samplesOf(functions: SampleProfile, name: string): FunctionSamples {
  return entryOf(functions, name, () => ({
    name,
    total: 0n,
    head: 0n,
    places: new Map(),
    inlined: new Map(),
    checksum: undefined,
    attributes: 0,
  }));
}

export function inlinedSamplesOf(caller: FunctionSamples, place: Place, name: string): FunctionSamples {
  return samplesOf(
    entryOf(caller.inlined, place, (): SampleProfile => new Map()),
    name,
  );
}

export function addSamples(
  samples: FunctionSamples,
  place: Place,
  count: bigint,
  targets: Iterable<[string, bigint]>,
  weight = 1n,
): void {
  const sum = entryOf(samples.places, place, () => ({ count: 0n, targets: new Map<string, bigint>() }));
  sum.count = saturated(sum.count + count * weight);
  for (const [target, calls] of targets) addValue(sum.targets, target, calls * weight);
}

export function setChecksum(samples: FunctionSamples, checksum: bigint, line?: number): void {
  if ((samples.checksum ?? checksum) !== checksum)
    throw new ProfileError(`two records of '${samples.name}' have different checksums`, line);
  samples.checksum = checksum;
}

export function mergeSamples(sum: SampleProfile, added: SampleProfile, weight = 1n): void {
  for (const [name, from] of added) {
    const into = samplesOf(sum, name);
    if (from.checksum !== undefined) setChecksum(into, from.checksum);
    into.total = saturated(into.total + from.total * weight);
    into.head = saturated(into.head + from.head * weight);
    into.attributes |= from.attributes;
    for (const [place, { count, targets }] of from.places) addSamples(into, place, count, targets, weight);
    for (const [place, callees] of from.inlined)
      mergeSamples(
        entryOf(into.inlined, place, (): SampleProfile => new Map()),
        callees,
        weight,
      );
  }
}

export function isContext(name: string): boolean {
  return name.startsWith('[');
}

/** Every record, the inlined ones too, by the name of its function without what optimizers append to it. */
export function recordsByFunction(profile: SampleProfile): Map<string, FunctionSamples[]> {
  const byName = new Map<string, FunctionSamples[]>();
  const records = [...profile.values()];
  for (const record of records) {
    const name = isContext(record.name) ? record.name.slice(1, -1).split(' @ ').at(-1)! : record.name;
    entryOf(byName, canonicalName(name), (): FunctionSamples[] => []).push(record);
    for (const callees of record.inlined.values()) records.push(...callees.values());
  }
  return byName;
}

export function canonicalName(name: string): string {
  return name.replace(/(\.(llvm|part)\.\d+)+$/, '');
}

export function byPlace<Entry>(entries: Map<Place, Entry>): [Place, Entry][] {
  const part = (place: Place, index: number) => Number(place.split('.')[index] ?? 0);
  return [...entries].sort(([a], [b]) => part(a, 0) - part(b, 0) || part(a, 1) - part(b, 1));
}

/** How often it was entered: the count of its first place, or failing that its head count. */
export function entryCountOf({ places, head }: FunctionSamples): bigint {
  return byPlace(places).at(0)?.[1].count || head;
}

export function summarizeSamples(profile: SampleProfile): ProfileSummary {
  const counts = [...recordsByFunction(profile).values()].map((records) => {
    if (records.every(({ checksum }) => checksum === undefined))
      return records.flatMap(({ places }) => byPlace(places).map(([, { count }]) => count));
    // Probes are applied to whole functions, so what is hot must be judged by the same sums.
    const places = new Map(records.flatMap((record) => [...record.places]));
    return byPlace(places).map(([place]) => sumOf(records.map((record) => record.places.get(place)?.count ?? 0n)));
  });
  return summarizeCounts('SampleProfile', counts);
}
