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

export const O2: Level = {
  early(run) {
    run('sroa');
    run('instcombine');
    run('simplifycfg');
  },
  main(run) {
    if (run('inline')) run('sroa');
    run('instcombine');
    run('simplifycfg');
    run('adce');
    run('order-blocks');
  },
  late(run) {
    run('switch-to-lookup');
  },
};

export const O1: Level = O2;
