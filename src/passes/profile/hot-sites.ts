/** Judges calls for the inliner by their counts. The hot ones share a budget, which goes first where it buys most. */
import type { IntList } from '../../arena/int-list.js';
import type { PassContext } from '../context.js';
import { Heat } from '../inline/decision.js';
import { Summary } from '../inline/summary.js';

/** In instructions: hot calls may double a function, or add this much if that is more. */
const LEAST_BUDGET = 2000;
/** Times the least count that is hot. */
const HOTTEST = 4;

/** `sites` are the inliner's triples, of a call, its `Heat` and a depth. */
export function weighSites(context: PassContext, sites: IntList): void {
  const { body, counts, program } = context;
  const hotSites: { at: number; count: number; size: number }[] = [];
  for (let at = 0; at < sites.length; at += 3) {
    const call = sites.at(at);
    const count = counts.ofBlock(body.block[call]);
    sites.items[at + 1] = count <= counts.cold ? Heat.Cold : count * HOTTEST < counts.hot ? Heat.Normal : Heat.Warm;
    if (count < counts.hot) continue;
    hotSites.push({ at, count, size: program.inlineSummary(body.calledSymbol(call))![Summary.Instructions] });
  }
  hotSites.sort((left, right) => right.count * left.size - left.count * right.size);
  let budget = Math.max(LEAST_BUDGET, body.instructionRows);
  for (const { at, count, size } of hotSites) {
    if (size > budget) continue;
    budget -= size;
    sites.items[at + 1] = count >= counts.hot * HOTTEST ? Heat.MeasuredHottest : Heat.MeasuredHot;
  }
}
