/** Turns the counters of an instrumented profile into the metadata that the optimizer reads. */
import type { Body } from '../ir/body.js';
import { setBranchWeights, sumOfWeights } from '../ir/branch-weights.js';
import { NO_BLOCK } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Op } from '../ir/opcodes.js';
import { setCallTargets, setEntryCount } from './annotations.js';
import { planCounters, solveEdges, type CounterPlan } from './counter-plan.js';
import { isOneOfSeveralCopies } from './instrument.js';
import { PSEUDO_HOT, PSEUDO_WARM, ValueKind, type FunctionCounts, type InstrumentedProfile } from './instrumented.js';
import { plainName, profileName } from './names.js';
import type { ProfileStep } from './step.js';
import { setProfileSummary, thresholdsOf, type ProfileSummary } from './summary.js';

const MOST_NAMES_SHOWN = 3;

export class CountApplier implements ProfileStep {
  private readonly stale: string[] = [];
  /** Of the functions that no other module has. */
  private ownCount = 0;
  private isMentioned = false;

  constructor(
    private readonly module: Module,
    private readonly profile: InstrumentedProfile,
    private readonly summary: ProfileSummary,
  ) {}

  rewrite(body: Body): void {
    const { module } = this;
    // Copies of an inline function may differ, as when only one module knows that a callee does not throw.
    const isOwn = !isOneOfSeveralCopies(module, body.symbol);
    if (isOwn) this.ownCount++;
    const records = this.profile.functions.get(profileName(module, body.symbol));
    if (records === undefined) return;
    this.isMentioned = true;
    const plan = planCounters(body);
    const record = records.find((candidate) => fits(candidate, plan));
    if (record !== undefined && record.counts[0] >= PSEUDO_WARM) this.warm(body, record.counts[0] === PSEUDO_HOT);
    else if (record !== undefined) annotate(body, plan, record);
    else if (isOwn) this.stale.push(`'${plainName(module, body.symbol)}'`);
  }

  finish(): string | undefined {
    const { stale, ownCount } = this;
    setProfileSummary(this.module, this.summary);
    if (ownCount > 0 && !this.isMentioned) return 'the profile has none of the functions of this file';
    if (stale.length === 0) return undefined;
    const names = stale.slice(0, MOST_NAMES_SHOWN).join(', ') + (stale.length > MOST_NAMES_SHOWN ? ', ...' : '');
    return `the profile is stale, and was ignored, for ${stale.length} of ${ownCount} functions: ${names}`;
  }

  private warm(body: Body, isHot: boolean): void {
    const { hot, cold } = thresholdsOf(this.summary.cutoffs)!;
    setEntryCount(this.module, body.symbol, BigInt(isHot ? hot * 3 : Math.ceil((hot + cold) / 2)));
  }
}

function fits({ hash, counts, sites }: FunctionCounts, plan: CounterPlan): boolean {
  return (
    hash === plan.hash &&
    counts.length === plan.counted.length + plan.selects.length &&
    sites[ValueKind.CallTarget].length === plan.indirectCalls.length
  );
}

function annotate(body: Body, plan: CounterPlan, { counts, sites }: FunctionCounts): void {
  const solved = solveEdges(plan, counts, body.blockCount);
  const leaving = Array.from({ length: body.blockCount }, (): number[] => []);
  for (const edge of plan.edges) leaving[edge.source].push(solved.get(edge) ?? 0);
  // A function that was entered before a fork must not look as if it never ran.
  const hasRun = counts.some((count) => count > 0n);
  setEntryCount(body.module, body.symbol, counts[0] === 0n && hasRun ? 1n : counts[0]);
  leaving.forEach((weights, block) => {
    if (block === NO_BLOCK || weights.length < 2 || sumOfWeights(weights) === 0) return;
    const terminator = body.lastInstruction[block];
    if (body.op[terminator] !== Op.CatchSwitch) setBranchWeights(body, terminator, weights);
  });
  plan.selects.forEach((select, index) => {
    const total = sumOfWeights(leaving[body.block[select]]);
    const taken = Number(counts[plan.counted.length + index]);
    if (total + taken > 0) setBranchWeights(body, select, [taken, Math.max(0, total - taken)]);
  });
  plan.indirectCalls.forEach((call, index) => setCallTargets(body, call, sites[ValueKind.CallTarget][index]));
}
