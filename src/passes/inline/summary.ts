/** What a caller needs to decide on a call without reading the callee's body. */
import { isInterposable } from '../../analysis/linkage.js';
import { stripConstantOffsets } from '../../analysis/pointers.js';
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type AttachmentsId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolProperty } from '../../ir/symbols.js';
import type { PassContext } from '../context.js';
import { summarizeNoAliasAccesses } from './alias-scopes.js';
import { Cost, instructionCost } from './costs.js';
import { mayBeCopied } from './legality.js';

/**
 * The words of a summary. After them come: for each argument, what is saved if it points to a slot of the caller, or
 * `BY_VALUE`; the cost of each block; and the triples of `summarizeNoAliasAccesses`.
 */
export const enum Summary {
  Properties,
  Cost,
  Instructions,
  /** The instructions that were optimized to make this body, counting each again for every level of inlining. */
  Work,
  StackBytes,
  /** None unless the body handles exceptions. */
  Personality,
  ArgumentCount,
  BlockCount,
  Arguments,
}

export const enum Property {
  IsRecursive = 1,
  HasDynamicSlots = 2,
  HasCycle = 4,
  /** It asks for its own frame or return address. */
  InspectsFrame = 8,
  HasLocations = 16,
  HasAliasScopes = 32,
}

const BY_VALUE = -1;
const MOST_STACK_BYTES = 0x3fff_ffff;

/** A longer function is inlined only where that is demanded. */
const MOST_INSTRUCTIONS = 300;
/** The same, if a profile shows that it is called often. */
export const MOST_HOT_INSTRUCTIONS = 1000;

const words = new IntList();

/**
 * Undefined if the function in hand, of that many instructions, will not be inlined anywhere. `isDemanded` if a call of
 * it is marked `alwaysinline`. The next summary overwrites the result.
 */
export function summarizeForInlining(context: PassContext, size: number, isDemanded: boolean): IntList | undefined {
  const { body, module } = context;
  const work = context.inlinedWork;
  context.inlinedWork = 0;
  const { attributes } = module;
  const set = attributes.ofFunction(context.attributes);
  if (attributes.has(set, Attribute.NoInline) || attributes.has(set, Attribute.Naked)) return undefined;
  if (!attributes.has(set, Attribute.AlwaysInline)) {
    const limit = context.counts.isCalledOften ? MOST_HOT_INSTRUCTIONS : MOST_INSTRUCTIONS;
    if ((size > limit && !isDemanded) || isInterposable(module, body.symbol)) return undefined;
  }

  words.clear();
  for (let index = Summary.Arguments + body.argumentCount; index > 0; index--) words.push(0);
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    if (body.addressKey[block] !== 0) return undefined;
    let cost = 0;
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (!noteInstruction(context, value)) return undefined;
      cost += instructionCost(body, value);
    }
    words.push(cost);
    words.items[Summary.Cost] += cost;
    words.items[Summary.BlockCount]++;
  }
  for (let index = 0; index < body.argumentCount; index++) {
    const isCopied = attributes.has(attributes.ofParameter(context.attributes, index), Attribute.ByValue);
    if (isCopied) words.items[Summary.Arguments + index] = BY_VALUE;
  }
  words.items[Summary.Instructions] = size;
  words.items[Summary.Work] = Math.min(work + size, 1 << 28);
  words.items[Summary.ArgumentCount] = body.argumentCount;
  if (words.items[Summary.BlockCount] > 1 && context.order().hasCycle) {
    words.items[Summary.Properties] |= Property.HasCycle;
  }
  if (context.level > 1) summarizeNoAliasAccesses(context, words);
  return words;
}

/** Returns whether it may be copied. */
function noteInstruction(context: PassContext, instruction: Value): boolean {
  const { body } = context;
  const summary = words.items;
  const op = body.op[instruction];
  if (body.location[instruction] !== 0) summary[Summary.Properties] |= Property.HasLocations;
  if (body.attachments[instruction] !== 0 && namesScopes(context, body.attachments[instruction])) {
    summary[Summary.Properties] |= Property.HasAliasScopes;
  }
  if (op === Op.Load || op === Op.Store) {
    const base = stripConstantOffsets(body, body.pointerOperand(instruction));
    if (body.op[base] === Op.Argument && (body.flags[instruction] & Flag.Volatile) === 0) {
      summary[Summary.Arguments + body.detail[base]] += Cost.Instruction;
    }
  } else if (op === Op.Alloca) {
    const count = body.operand(instruction, 0);
    if (body.block[instruction] === body.entryBlock && body.op[count] === Op.Integer) {
      const bytes = body.module.layout.size(body.elementType(instruction)) * Math.abs(body.numberValue(count));
      summary[Summary.StackBytes] = Math.min(summary[Summary.StackBytes] + bytes, MOST_STACK_BYTES);
    } else summary[Summary.Properties] |= Property.HasDynamicSlots;
  } else if (op === Op.LandingPad || op === Op.Resume) {
    summary[Summary.Personality] = body.module.symbols.property(body.symbol, SymbolProperty.Personality);
  } else if (op === Op.Call || op === Op.Invoke) {
    if (body.calledSymbol(instruction) === body.symbol) summary[Summary.Properties] |= Property.IsRecursive;
    const intrinsic = body.intrinsic(instruction);
    if (intrinsic >= Intrinsic.StackAddress && intrinsic <= Intrinsic.UnwindInit) {
      summary[Summary.Properties] |= Property.InspectsFrame;
    } else if (intrinsic === Intrinsic.NoAliasScopeDeclaration) summary[Summary.Properties] |= Property.HasAliasScopes;
  }
  return mayBeCopied(context, instruction);
}

function namesScopes({ module: { metadata }, attachmentNames }: PassContext, list: AttachmentsId): boolean {
  for (let index = metadata.attachmentCount(list) - 1; index >= 0; index--) {
    const name = metadata.attachmentName(list, index);
    if (name === attachmentNames.aliasScope || name === attachmentNames.noAlias) return true;
  }
  return false;
}

/** Blocks are numbered from 1, as in the frozen body. */
export function blockCost(summary: Int32Array, block: number): number {
  return summary[Summary.Arguments + summary[Summary.ArgumentCount] + block - 1];
}

export function firstAccessWord(summary: Int32Array): number {
  return Summary.Arguments + summary[Summary.ArgumentCount] + summary[Summary.BlockCount];
}

export function isPassedByValue(summary: Int32Array, argument: number): boolean {
  return summary[Summary.Arguments + argument] === BY_VALUE;
}
