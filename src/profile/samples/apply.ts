/** Annotates functions that have probes with the counts of a sample profile. */
import type { Body } from '../../ir/body.js';
import { setBranchWeights } from '../../ir/branch-weights.js';
import { NO_BLOCK, NO_METADATA, NO_SYMBOL, NO_VALUE, type Block } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { setCallTargets, setEntryCount } from '../annotations.js';
import { addValue, ProfileError, type ValueSite } from '../instrumented.js';
import { guidOf } from '../names.js';
import { callProbeOf, isPlainCall, probedName, type ProbeName } from '../probes/identity.js';
import { liftProbes } from '../probes/lifted.js';
import type { ProbeInsertion } from '../probes/insertion.js';
import type { ProfileStep } from '../step.js';
import { setProfileSummary } from '../summary.js';
import { inferEdgeCounts } from './edge-counts.js';
import { recordsByFunction, summarizeSamples, type FunctionSamples, type SampleProfile } from './samples.js';

const ENTRY_PROBE = '1';
const MOST_NAMED = 3;

export function applicable(profile: SampleProfile): SampleProfile {
  if (profile.size > 0 && [...profile.values()].every(({ checksum }) => checksum === undefined))
    throw new ProfileError('sample profiles based on lines are not supported, only those based on pseudo probes');
  return profile;
}

/** Counts from all contexts and places of inlining are summed, as it runs before any inlining. */
export class SampleUse implements ProfileStep {
  private readonly records: Map<string, FunctionSamples[]>;
  private readonly stale: string[] = [];

  /** `probes` must see each body first. */
  constructor(
    private readonly module: Module,
    private readonly profile: SampleProfile,
    private readonly probes: ProbeInsertion,
  ) {
    this.records = recordsByFunction(profile);
  }

  rewrite(body: Body): void {
    const name = probedName(this.module, body.symbol);
    const guid = guidOf(name);
    const all = this.records.get(name) ?? [];
    const checksum = this.probes.descriptors.get(guid)?.checksum;
    const records = all.filter((record) => record.checksum !== undefined && record.checksum === checksum);
    if (records.length === 0) {
      if (all.length > 0) this.stale.push(name);
      return;
    }
    const placeOf = (probe: ProbeName | undefined) =>
      probe?.guid === guid && probe.site === NO_METADATA ? `${probe.index}` : '';
    const probes = liftProbes(body);
    const counts = new Map<Block, number>();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      const known = probes.of(block).flatMap((probe) => countAt(records, placeOf(probe)) ?? []);
      for (let call = body.firstInstruction[block]; call !== NO_VALUE; call = body.next[call]) {
        if (!isPlainCall(body, call)) continue;
        const place = placeOf(callProbeOf(body, call));
        if (body.calledSymbol(call) === NO_SYMBOL) setCallTargets(body, call, targetsAt(records, place));
        const count = known.length === 0 ? countAt(records, place) : undefined;
        if (count !== undefined) known.push(count);
      }
      if (known.length > 0) counts.set(block, Math.max(...known));
    }
    probes.lower();
    for (const [block, edges] of inferEdgeCounts(body, counts)) {
      const terminator = body.lastInstruction[block];
      const chooses = body.op[terminator] === Op.Branch || body.op[terminator] === Op.Switch;
      // An edge without samples may still be taken.
      if (chooses && edges.some((count) => count > 0))
        setBranchWeights(
          body,
          terminator,
          edges.map((count) => count + 1),
        );
    }
    const isSampled = [...counts.values()].some((count) => count > 0);
    setEntryCount(this.module, body.symbol, BigInt(Math.round(counts.get(body.entryBlock) ?? 0) || +isSampled));
  }

  finish(): string | undefined {
    const { stale } = this;
    if (this.profile.size > 0) setProfileSummary(this.module, summarizeSamples(this.profile));
    if (stale.length === 0) return undefined;
    const rest = stale.length > MOST_NAMED ? ` and ${stale.length - MOST_NAMED} more` : '';
    const names = stale.slice(0, MOST_NAMED).map((name) => `'${name}'`);
    return `the sample profile is stale, and not used, for ${names.join(', ')}${rest}: the control flow has changed`;
  }
}

/** A record lacks a probe that was optimized away there, so the others are scaled up to stand for it. */
function countAt(records: FunctionSamples[], place: string): number | undefined {
  const sum = (some: FunctionSamples[], at: string) =>
    some.reduce((total, { places }) => total + Number(places.get(at)?.count ?? 0), 0);
  const knowing = records.filter(({ places }) => places.has(place));
  if (knowing.length === 0) return undefined;
  const entries = sum(knowing, ENTRY_PROBE);
  return sum(knowing, place) * (entries === 0 ? 1 : sum(records, ENTRY_PROBE) / entries);
}

/** A target that was inlined there is no longer among those called. */
function targetsAt(records: FunctionSamples[], place: string): ValueSite {
  const targets: ValueSite = new Map();
  for (const { places, inlined } of records) {
    places.get(place)?.targets.forEach((count, name) => addValue(targets, name, count));
    inlined.get(place)?.forEach((callee, name) => addValue(targets, name, callee.places.get(ENTRY_PROBE)?.count ?? 0n));
  }
  return targets;
}
