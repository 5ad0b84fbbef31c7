/**
 * Whether inlining a call is worth the code that it adds. Every later stage pays for each copied instruction, so the
 * limits are generous only in loops.
 */
import { underlyingObject } from '../../analysis/pointers.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { type SymbolId, type Value } from '../../ir/ids.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { Cost, callCost } from './costs.js';
import type { Specializer } from './specializer.js';
import { Property, Summary } from './summary.js';

/** How often a call runs, compared with the entry of its function. */
export const enum Heat {
  Cold,
  Normal,
  /** In a loop, but only on some of its paths. */
  Warm,
  Hot,
  /** By the counts of a profile, whatever the function's own. */
  MeasuredHot,
  MeasuredHottest,
}

/** The most that inlining may add. */
export const enum Threshold {
  MinimalSize = 5,
  Cold = 5,
  Normal = 45,
  Hinted = 110,
  Warm = 120,
  Hot = 300,
  MeasuredHot = 750,
  MeasuredHottest = 3000,
  // The callee goes away with its only call.
  ColdSoleCall = 50,
  SoleCall = 250,
  SoleCallInLoop = 1000,
}

/** Past this many rows, a function takes in only callees that do not make it grow. */
const MOST_CALLER_ROWS = 40_000;

/** Past this many, a call outside loops is too small a part of the function's time to matter. */
const LONG_CALLER_ROWS = 800;

/** A chain of functions that are each called once must not be optimized again at every link. */
const MOST_WORK_RATIO = 6;
const FREE_WORK = 200;

/** Frames of recursive functions pile up, so they take in no large ones. */
const MOST_STACK_BYTES = 4096;

export function isOnlyCall(context: PassContext, callee: SymbolId, summary: Int32Array): boolean {
  if (context.program.soleCallCount(callee) !== 1 || !context.module.symbols.isLocal(callee)) return false;
  return summary[Summary.Work] <= MOST_WORK_RATIO * summary[Summary.Instructions] + FREE_WORK;
}

export function fitsFrame({ body, module, attributes: own }: PassContext, call: Value, summary: Int32Array): boolean {
  if ((summary[Summary.Properties] & (Property.HasDynamicSlots | Property.InspectsFrame)) !== 0) return false;
  const bytes = summary[Summary.StackBytes];
  if (bytes === 0) return true;
  const { attributes, signatures, strings } = module;
  const limit =
    attributes.string(attributes.ofFunction(signatures.attributes(body.signature(call))), 'inline-max-stacksize') ??
    attributes.string(attributes.ofFunction(own), 'inline-max-stacksize');
  return bytes <= (limit === undefined ? MOST_STACK_BYTES : Number(strings.text(limit)));
}

export function thresholdFor(context: PassContext, call: Value, summary: Int32Array, heat: Heat): number {
  const { attributes } = context.module;
  if (context.body.instructionRows > MOST_CALLER_ROWS) return 0;
  if (attributes.has(attributes.ofFunction(context.attributes), Attribute.MinSize)) return Threshold.MinimalSize;
  if (heat >= Heat.MeasuredHot && !context.prefersSize) return measuredThreshold(heat);
  if (heat === Heat.Cold || context.body.callHas(call, Attribute.Cold)) return Threshold.Cold;
  if (heat === Heat.Normal && context.level > 2) heat = Heat.Warm;
  if (heat === Heat.Normal && context.body.instructionRows > LONG_CALLER_ROWS) return Threshold.Cold;
  if (context.prefersSize) return Threshold.Normal;
  let threshold = heat === Heat.Hot && context.level > 1 ? Threshold.Hot : Threshold.Warm;
  if (heat === Heat.Normal) {
    threshold = context.body.callHas(call, Attribute.InlineHint) ? Threshold.Hinted : Threshold.Normal;
  }
  // A loop in the callee spreads the cost of the call over its rounds.
  if ((summary[Summary.Properties] & Property.HasCycle) !== 0) return threshold >> 1;
  return summary[Summary.BlockCount] === 1 ? threshold + (threshold >> 1) : threshold;
}

function measuredThreshold(heat: Heat): number {
  return heat === Heat.MeasuredHot ? Threshold.MeasuredHot : Threshold.MeasuredHottest;
}

export function soleCallThreshold(heat: Heat): number {
  if (heat === Heat.MeasuredHottest) return Threshold.MeasuredHottest;
  if (heat === Heat.Cold) return Threshold.ColdSoleCall;
  return heat === Heat.Normal ? Threshold.SoleCall : Threshold.SoleCallInLoop;
}

/** What inlining would add. It looks into the callee only if that could bring the answer down to `threshold`. */
export function growth(
  context: PassContext,
  call: Value,
  summary: Int32Array,
  threshold: number,
  specializer: Specializer,
): number {
  const { body } = context;
  let saved = callCost(body, call);
  let hasConstant = false;
  for (let index = 0; index < summary[Summary.ArgumentCount]; index++) {
    const argument = body.callArgument(call, index);
    if (isConstantOp(body.op[argument])) hasConstant = true;
    else if (body.op[underlyingObject(body, argument)] === Op.Alloca) {
      saved += Math.max(summary[Summary.Arguments + index], Cost.Instruction);
    }
  }
  const cost = summary[Summary.Cost] - saved;
  if (cost <= threshold || !hasConstant) return cost;
  specializer.run(body, call, context.program.finishedBody(body.calledSymbol(call)), summary);
  return specializer.cost - saved;
}

export function mayGrowBy(context: PassContext, summary: Int32Array): boolean {
  return context.body.instructionRows + summary[Summary.Instructions] <= MOST_CALLER_ROWS;
}
