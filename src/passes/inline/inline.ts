/**
 * The inliner. Callees are finished before their callers, so a call is judged by the optimized size of its callee, and
 * the calls in a copy have been turned down once already. They are judged again only if the copy made them direct or
 * gave them a constant.
 *
 * Calls are taken from the last to the first, so that splitting a block moves each instruction once.
 */
import { NO_LOOP } from '../../analysis/loops.js';
import { zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { AttributeSlot } from '../../ir/attributes.js';
import type { Body } from '../../ir/body.js';
import { invokeToCall } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_SYMBOL, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isCallOp, isConstantOp } from '../../ir/opcodes.js';
import { raiseProtectorLevel } from '../../ir/protector-levels.js';
import { SymbolProperty } from '../../ir/symbols.js';
import type { PassContext } from '../context.js';
import { weighSites } from '../profile/hot-sites.js';
import { nameOf } from '../remarks.js';
import { Cost } from './costs.js';
import { Heat, fitsFrame, growth, isOnlyCall, mayGrowBy, soleCallThreshold, thresholdFor } from './decision.js';
import { mayInlineAt } from './legality.js';
import { Specializer } from './specializer.js';
import { copies, splice } from './splice.js';
import { Property, Summary } from './summary.js';
import { forgetLandingPads, rememberUnwindEdge, unwindTo } from './unwinding.js';

const enum Mode {
  Everything,
  /** The calls may be copies, so the module's counts of calls do not apply to them. */
  Again,
  OnlyAlways,
}

const COLD_FREQUENCY = 0.02;
const HOT_FREQUENCY = 2;
/** Bounds inlining through cycles of the call graph. */
const MOST_DEPTH = 4;
/** Splitting a block searches the phis of its successors. */
const MOST_SEARCHED_INPUTS = 64;

const specializer = new Specializer();
/** Triples: a call, its `Heat`, and how many inlined calls it came out of. */
const sites = new IntList();
let movedTo: Int32Array = new Int32Array(0);

export const inlineCalls = (context: PassContext): boolean => run(context, Mode.Everything);
export const inlineRevealedCalls = (context: PassContext): boolean => run(context, Mode.Again);
export const inlineAlways = (context: PassContext): boolean => run(context, Mode.OnlyAlways);

function run(context: PassContext, mode: Mode): boolean {
  const { body, program } = context;
  const hasWidePhi = findSites(context, mode);
  if (sites.length === 0) return false;
  if (context.counts.hasRun && context.level > 1 && mode !== Mode.OnlyAlways) weighSites(context, sites);
  if (hasWidePhi) isolateTerminators(context);
  forgetLandingPads();
  let isChanged = hasWidePhi;
  while (sites.length > 0) {
    const depth = sites.pop();
    const heat: Heat = sites.pop();
    const call: Value = sites.pop();
    const callee = body.calledSymbol(call);
    const summary = program.inlineSummary(callee);
    if (
      summary === undefined ||
      !shouldInline(context, call, summary, heat, depth > 0 && mode === Mode.Everything ? Mode.Again : mode)
    )
      continue;
    if (context.remarks?.inlining) {
      context.remarks.report(`'${nameOf(body.module, callee)}' inlined into '${nameOf(body.module, body.symbol)}'`);
    }
    inlineCall(context, call, summary);
    if (depth < MOST_DEPTH) addRevealedSites(context, heat, depth + 1);
    isChanged = true;
  }
  return isChanged;
}

function summaryOfCallee({ body, module, program }: PassContext, instruction: Value): Int32Array | undefined {
  const op = body.op[instruction];
  const callee = op === Op.Call || op === Op.Invoke ? body.calledSymbol(instruction) : NO_SYMBOL;
  if (callee === NO_SYMBOL || module.symbols.intrinsic[callee] !== Intrinsic.None) return undefined;
  return program.inlineSummary(callee);
}

/** Returns whether the function has a phi with very many inputs. */
function findSites(context: PassContext, mode: Mode): boolean {
  const { body } = context;
  let hasWidePhi = false;
  sites.clear();
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    const first = body.firstInstruction[block];
    if (body.op[first] === Op.Phi && body.operandCount[first] > MOST_SEARCHED_INPUTS) hasWidePhi = true;
    for (let value = first; value !== NO_VALUE; value = body.next[value]) {
      const summary = summaryOfCallee(context, value);
      if (summary === undefined) continue;
      const isHeatNeeded = mode !== Mode.OnlyAlways && summary[Summary.Cost] > Cost.Call + Cost.Instruction;
      addSite(value, isHeatNeeded ? heatOf(context, block) : Heat.Normal, 0);
    }
  }
  return hasWidePhi;
}

function addSite(call: Value, heat: Heat, depth: number): void {
  sites.push(call);
  sites.push(heat);
  sites.push(depth);
}

function heatOf(context: PassContext, block: Block): Heat {
  if (context.counts.neverRan) return Heat.Cold;
  if (block === context.body.entryBlock) return Heat.Normal;
  const frequency = context.frequencies().ofBlock(block);
  if (frequency < COLD_FREQUENCY) return Heat.Cold;
  if (frequency >= HOT_FREQUENCY) return Heat.Hot;
  return context.loops().loopOf[block] === NO_LOOP ? Heat.Normal : Heat.Warm;
}

function shouldInline(context: PassContext, call: Value, summary: Int32Array, heat: Heat, mode: Mode): boolean {
  const callee = context.body.calledSymbol(call);
  if ((summary[Summary.Properties] & Property.IsRecursive) !== 0) return false;
  if (context.body.callHas(call, Attribute.NoInline)) return false;
  if (!context.body.callHas(call, Attribute.AlwaysInline)) {
    if (mode === Mode.OnlyAlways || !fitsFrame(context, call, summary)) return false;
    const goesAway = mode === Mode.Everything && isOnlyCall(context, callee, summary) && mayGrowBy(context, summary);
    const threshold =
      goesAway && !willBeCopied(context) ? soleCallThreshold(heat) : thresholdFor(context, call, summary, heat);
    if (growth(context, call, summary, threshold, specializer) > threshold) return false;
  }
  return mayInlineAt(context, call, callee, summary[Summary.Personality]);
}

/** Whether the function in hand goes into several others, however large it grows. */
function willBeCopied({ body, module, program, attributes }: PassContext): boolean {
  const isAlwaysInlined = module.attributes.has(module.attributes.ofFunction(attributes), Attribute.AlwaysInline);
  return isAlwaysInlined && program.soleCallCount(body.symbol) !== 1;
}

function inlineCall(context: PassContext, call: Value, summary: Int32Array): void {
  const { body, module } = context;
  const personality = summary[Summary.Personality];
  if (personality !== 0) module.symbols.setProperty(body.symbol, SymbolProperty.Personality, personality);
  const mayLoopForever = (summary[Summary.Properties] & Property.HasCycle) !== 0;
  const promised = module.attributes.ofFunction(context.program.attributesOf(body.calledSymbol(call)));
  if (mayLoopForever && !module.attributes.has(promised, Attribute.MustProgress)) dropMustProgress(context);
  context.attributes = raiseProtectorLevel(module.attributes, context.attributes, promised);
  context.inlinedWork += summary[Summary.Work];

  const pad = body.op[call] === Op.Invoke ? rememberUnwindEdge(body, call) : NO_BLOCK;
  if (pad !== NO_BLOCK) invokeToCall(body, call);
  specializer.run(body, call, context.program.finishedBody(body.calledSymbol(call)), summary);
  splice(context, call, specializer, summary);
  body.probes?.inline(call, copies.items.subarray(0, copies.length));
  if (pad !== NO_BLOCK) unwindTo(context, pad, copies);
}

function dropMustProgress(context: PassContext): void {
  context.attributes = context.module.attributes.without(
    context.attributes,
    AttributeSlot.Function,
    Attribute.MustProgress,
  );
}

function addRevealedSites(context: PassContext, heat: Heat, depth: number): void {
  const { body } = context;
  for (let index = 0; index < copies.length; index++) {
    const copy = copies.at(index);
    if (body.block[copy] === NO_BLOCK || !isCallOp(body.op[copy]) || !takesConstantArgument(body, copy)) continue;
    // The heat within the callee is not known, so it is at most warm.
    if (summaryOfCallee(context, copy) !== undefined) addSite(copy, heat >= Heat.Hot ? Heat.Warm : heat, depth);
  }
}

/** Whether the copy of a call uses one of the constants that the inlined call passed. */
function takesConstantArgument(body: Body, copy: Value): boolean {
  for (let index = 0; index < body.operandCount[copy]; index++) {
    const operand = body.operand(copy, index);
    if (!isConstantOp(body.op[operand])) continue;
    for (let row = 1; row < specializer.firstRow; row++) if (specializer.values[row] === operand) return true;
  }
  return false;
}

/** Gives the terminator of each block with a site a block of its own, and tells all the phis in one sweep. */
function isolateTerminators(context: PassContext): void {
  const { body, builder } = context;
  movedTo = zeroed(movedTo, body.blockCount);
  for (let index = 0; index < sites.length; index += 3) {
    const block = body.block[sites.at(index)];
    const terminator = body.lastInstruction[block];
    if (terminator === sites.at(index) || movedTo[block] !== NO_BLOCK || body.op[terminator] !== Op.Jump) continue;
    const own = (movedTo[block] = body.createBlock());
    body.insertBlockAfter(block, own);
    builder.before(terminator).atEnd(own).jump(body.successor(terminator, 0));
    body.setSuccessor(terminator, 0, own);
  }
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      for (let index = 0; index < body.operandCount[phi]; index++) {
        const from = body.incomingBlock(phi, index);
        body.setIncomingBlock(phi, index, movedTo[from] || from);
      }
    }
  }
  context.flowChanged();
}
