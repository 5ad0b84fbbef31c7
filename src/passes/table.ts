import { alignByAssumptions } from './assumed-alignment.js';
import { combineInstructions } from './combine/combine.js';
import type { Pass } from './context.js';
import { devirtualize, dropTypeTests } from './devirtualize/devirtualize.js';
import { inferAttributes } from './function-attributes.js';
import { numberValues, numberValuesCheaply, numberValuesNearLoops } from './gvn/gvn.js';
import { inlineAlways, inlineCalls, inlineRevealedCalls } from './inline/inline.js';
import { removeDeadAllocations } from './library/dead-allocations.js';
import { inlineLibraryCallsPartially } from './library/inline-partially.js';
import { deleteLoops } from './loops/deletion.js';
import { recognizeIdioms } from './loops/idiom.js';
import { simplifyCounters } from './loops/indvars.js';
import { hoistInvariants } from './loops/licm.js';
import { reduceStrength } from './loops/reduce.js';
import { rotateLoops } from './loops/rotate.js';
import { simplifyLoopsAndExits } from './loops/simplify.js';
import { unrollLoopsFully } from './loops/unroll-full.js';
import { unswitchExits } from './loops/unswitch.js';
import { lowerConstantIntrinsics } from './lower-constant-intrinsics.js';
import { orderBlocks } from './order-blocks.js';
import { eliminateDeadStores } from './dse/dse.js';
import { optimizeCopies } from './memcpyopt/memcpyopt.js';
import { promoteSlots, replaceAggregates } from './sroa/sroa.js';
import { peelHotCases } from './profile/peel-cases.js';
import { promoteCalls } from './profile/promote-calls.js';
import { propagateConstants } from './propagate-constants.js';
import { reassociate } from './reassociate.js';
import { removeDeadBits } from './remove-dead-bits.js';
import { removeDeadCode, removeUnneededCode } from './remove-dead-code.js';
import { simplifyFlow, simplifyFlowLate } from './simplify-flow/simplify-flow.js';
import { eliminateTailCalls } from './tail-calls/tail-calls.js';
import { threadJumps } from './thread-jumps/thread-jumps.js';

/** Every function pass, under the name that `-passes=` knows it by. */
export const PASSES = {
  // Stack slots and memory transfers
  mem2reg: promoteSlots,
  sroa: replaceAggregates,
  memcpyopt: optimizeCopies,
  dse: eliminateDeadStores,
  'dead-allocations': removeDeadAllocations,
  'alignment-from-assumptions': alignByAssumptions,

  // Rewrites of single instructions
  instcombine: combineInstructions,
  instsimplify: combineInstructions,
  reassociate,
  bdce: removeDeadBits,

  // Redundancy
  gvn: numberValues,
  'loop-gvn': numberValuesNearLoops,
  'early-cse': numberValuesCheaply,

  // Control flow
  simplifycfg: simplifyFlow,
  'switch-to-lookup': simplifyFlowLate,
  'jump-threading': threadJumps,
  sccp: propagateConstants,
  tailcallelim: eliminateTailCalls,
  dce: removeDeadCode,
  adce: removeUnneededCode,

  // Loops
  'loop-simplify': simplifyLoopsAndExits,
  'loop-rotate': rotateLoops,
  licm: hoistInvariants,
  'simple-loop-unswitch': unswitchExits,
  indvars: simplifyCounters,
  'loop-idiom': recognizeIdioms,
  'loop-deletion': deleteLoops,
  'loop-unroll-full': unrollLoopsFully,
  'loop-unroll': unrollLoopsFully,
  'loop-reduce': reduceStrength,

  // Calls
  'function-attrs': inferAttributes,
  inline: inlineCalls,
  'inline-revealed': inlineRevealedCalls,
  'always-inline': inlineAlways,
  wholeprogramdevirt: devirtualize,
  'drop-type-tests': dropTypeTests,
  'order-blocks': orderBlocks,

  // With a profile. The arrows keep their code from being loaded without one.
  'pgo-icall-prom': (context) => promoteCalls(context),
  'pgo-peel-cases': (context) => peelHotCases(context),

  // Before code generation
  'lower-constant-intrinsics': lowerConstantIntrinsics,
  'partially-inline-libcalls': inlineLibraryCallsPartially,
} satisfies Record<string, Pass>;

export type PassName = keyof typeof PASSES;
