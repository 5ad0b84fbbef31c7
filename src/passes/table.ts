import { combineInstructions } from './combine/combine.js';
import type { Pass } from './context.js';
import { inlineAlways, inlineCalls, inlineRevealedCalls } from './inline/inline.js';
import { orderBlocks } from './order-blocks.js';
import { promoteSlots, replaceAggregates } from './sroa/sroa.js';
import { removeDeadCode, removeUnneededCode } from './remove-dead-code.js';
import { simplifyFlow, simplifyFlowLate } from './simplify-flow/simplify-flow.js';

/** Every function pass, under the name that `-passes=` knows it by. */
export const PASSES = {
  // Stack slots and memory transfers
  mem2reg: promoteSlots,
  sroa: replaceAggregates,

  // Rewrites of single instructions
  instcombine: combineInstructions,
  instsimplify: combineInstructions,

  // Redundancy

  // Control flow
  simplifycfg: simplifyFlow,
  'switch-to-lookup': simplifyFlowLate,
  dce: removeDeadCode,
  adce: removeUnneededCode,

  // Loops

  // Calls
  inline: inlineCalls,
  'inline-revealed': inlineRevealedCalls,
  'always-inline': inlineAlways,
  'order-blocks': orderBlocks,

  // Before code generation
} satisfies Record<string, Pass>;

export type PassName = keyof typeof PASSES;
