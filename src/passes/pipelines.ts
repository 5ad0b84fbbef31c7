import type { PassContext } from './context.js';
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

function early(run: RunPass): void {
  run('sroa');
  run('instcombine');
  run('simplifycfg');
}

/** Threading makes values known, and so more branches to thread; twice catches nearly all of it. */
function simplify(run: RunPass): void {
  run('gvn');
  run('simplifycfg');
  if (!run('jump-threading')) return;
  run('simplifycfg');
  run('gvn');
  if (run('jump-threading')) run('instcombine');
  run('simplifycfg');
}

function optimizeLoops(run: RunPass): void {
  run('sccp');
  run('loop-rotate');
  run('licm');
  run('simple-loop-unswitch');
  run('indvars');
  run('loop-idiom');
  run('loop-deletion');
  if (run('loop-unroll-full')) {
    run('instcombine');
    run('sroa');
  }
  run('gvn');
  run('simplifycfg');
}

function finish(run: RunPass): void {
  if (run('adce')) run('simplifycfg');
  run('function-attrs');
  run('order-blocks');
}

export const O2: Level = {
  early,
  main(run, context) {
    const hasInlined = run('inline');
    if (hasInlined) run('sroa');
    simplify(run);
    if (hasInlined && run('inline-revealed')) {
      run('sroa');
      simplify(run);
    }
    run('memcpyopt');
    if (run('sroa')) simplify(run);
    run('tailcallelim');
    if (context.order().hasCycle) optimizeLoops(run);
    run('dse');
    finish(run);
  },
  late(run) {
    run('switch-to-lookup');
    run('tailcallelim');
    if (run('loop-reduce')) run('adce');
  },
};

export const O1: Level = {
  early,
  main(run, context) {
    if (run('inline')) run('sroa');
    run('early-cse');
    run('simplifycfg');
    if (context.order().hasCycle) {
      run('loop-rotate');
      run('licm');
      run('simplifycfg');
    }
    finish(run);
  },
  late(run) {
    run('tailcallelim');
  },
};
