import type { PassContext } from '../context.js';
import { removeUnreachableBlocks } from '../utilities/dead-code.js';
import { markTailCalls } from './marking.js';
import { eliminateRecursion } from './recursion.js';
import { duplicateReturns, endsWithCall } from './returns.js';

/** Marks tail calls, turns those of the function itself into a loop, and readies the others to become jumps. */
export function eliminateTailCalls(context: PassContext): boolean {
  const { body } = context;
  const isRecursive = body.useCount[body.global(body.symbol)] !== 0;
  if (!isRecursive && !endsWithCall(body)) return false;
  const { attributes, strings } = context.module;
  const isDisabled = attributes.string(attributes.ofFunction(context.attributes), 'disable-tail-calls');
  if (isDisabled !== undefined && strings.equals(isDisabled, 'true')) return false;
  const marked = markTailCalls(context);
  const looped = isRecursive && eliminateRecursion(context);
  if (!duplicateReturns(context) && !looped) return marked;
  context.flowChanged();
  removeUnreachableBlocks(context);
  return true;
}
