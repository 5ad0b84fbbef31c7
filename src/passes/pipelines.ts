import type { PassContext } from './context.js';
import { findCallingLoops } from './loops/calling-loops.js';
import type { PassName } from './table.js';

/** Runs one pass, with timing, dumps and checks around it, and returns whether it changed anything. */
export type RunPass = (name: PassName) => boolean;

export type Pipeline = (run: RunPass, context: PassContext) => void;

/** What a level does to each function in the three phases of a module. */
export interface Level {
  /** Before anything is known of other functions. */
  early: Pipeline;
  /** Callees first. The result is what callers inline. */
  main: Pipeline;
  /** For the functions that are still needed after all inlining. */
  late: Pipeline;
}

/** Each turn may inline a target whose own virtual calls the caller's type tests decide. */
const MOST_DEVIRTUALIZING_TURNS = 3;

function knowsVirtualCalls(context: PassContext): boolean {
  return context.module.header.virtualCalls !== undefined;
}

function early(run: RunPass, context: PassContext): void {
  run('sroa');
  if (context.level > 2) run('instcombine');
  // A call that is direct before functions are ranked has its callee finished first.
  if (knowsVirtualCalls(context)) run('wholeprogramdevirt');
  if (context.counts.hasRun) run('pgo-icall-prom');
  run('simplifycfg');
}

/** For the calls that inlining and `gvn` have brought under another type test. */
function devirtualizeRevealed(run: RunPass): void {
  for (let turn = 0; turn < MOST_DEVIRTUALIZING_TURNS && run('wholeprogramdevirt'); turn++) {
    if (run('inline-revealed')) run('sroa');
    run('gvn');
  }
}

/** Only what makes a function smaller for its callers. The rest waits, as most functions are inlined and then dropped. */
function main(run: RunPass, context: PassContext): void {
  if (run('inline')) run('sroa');
  run(context.level > 1 ? 'gvn' : 'early-cse');
  if (knowsVirtualCalls(context)) devirtualizeRevealed(run);
  run('simplifycfg');
  if (context.level > 1) {
    run('jump-threading');
    if (run('memcpyopt') && run('sroa')) run('instcombine');
  }
  run('function-attrs');
  run('order-blocks');
}

function settleQuestions(run: RunPass, context: PassContext): void {
  if (knowsVirtualCalls(context) && run('drop-type-tests')) run('simplifycfg');
  if (!run('lower-constant-intrinsics')) return;
  run('sccp');
  run('instcombine');
  run('simplifycfg');
}

function optimizeLoops(run: RunPass): void {
  run('loop-rotate');
  run('licm');
  run('simple-loop-unswitch');
  run('indvars');
  run('loop-idiom');
  run('loop-deletion');
  const isUnrolled = run('loop-unroll-full');
  if (isUnrolled) {
    run('instcombine');
    run('sroa');
  }
  run(isUnrolled ? 'gvn' : 'loop-gvn');
}

function finish(run: RunPass, context: PassContext, hasLoops: boolean): void {
  run('dse');
  run('dead-allocations');
  run('switch-to-lookup');
  run('partially-inline-libcalls');
  run('tailcallelim');
  if (hasLoops) {
    run('loop-reduce');
    run('adce');
  }
  // Last, as `simplifycfg` would put the cases back.
  if (context.counts.hasRun) run('pgo-peel-cases');
}

const O2: Level = {
  early,
  main,
  late(run, context) {
    settleQuestions(run, context);
    run('alignment-from-assumptions');
    const hasLoops = context.order().hasCycle && findCallingLoops(context);
    context.skipsCallingLoops = true;
    if (hasLoops) optimizeLoops(run);
    finish(run, context, hasLoops);
    context.skipsCallingLoops = false;
  },
};

const O1: Level = {
  early,
  main,
  late(run, context) {
    settleQuestions(run, context);
    run('dce');
    run('tailcallelim');
  },
};

/** Adds the passes that rarely change anything, and a second round of inlining. */
const O3: Level = {
  early,
  main(run, context) {
    main(run, context);
    if (!run('inline-revealed')) return;
    run('sroa');
    run('gvn');
    run('simplifycfg');
    run('order-blocks');
  },
  late(run, context) {
    settleQuestions(run, context);
    run('alignment-from-assumptions');
    run('sccp');
    run('gvn');
    if (run('jump-threading')) run('simplifycfg');
    const hasLoops = context.order().hasCycle;
    if (hasLoops) optimizeLoops(run);
    if (run('reassociate') && hasLoops) run('licm');
    if (run('bdce')) run('instcombine');
    run('adce');
    finish(run, context, hasLoops);
  },
};

/** From level 1 on. */
export const LEVELS: readonly Level[] = [O1, O2, O3];
