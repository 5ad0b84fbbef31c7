import type { PassContext } from './context.js';

/** Puts the reachable blocks first and in reverse postorder, which the inliner needs to see what a call site decides. */
export function orderBlocks(context: PassContext): boolean {
  const { body } = context;
  if (body.entryBlock === body.lastBlock) return false;
  const { blocks, count } = context.order();
  let isChanged = false;
  for (let index = 1; index < count; index++) {
    if (body.nextBlock[blocks[index - 1]] === blocks[index]) continue;
    body.unlinkBlock(blocks[index]);
    body.insertBlockAfter(blocks[index - 1], blocks[index]);
    isChanged = true;
  }
  if (isChanged) context.flowChanged();
  return isChanged;
}
