/**
 * Rewrites single instructions into simpler or canonical forms.
 *
 * A rule looks at an instruction and at what defines its operands. It returns none if it does not apply, the
 * instruction if it changed it in place, `ERASED` if it should just go, or else a replacement, which it may have built
 * in front of it. A rule changes no other instruction. What it built is combined in turn, once the old instructions
 * are gone and use counts are true again.
 */
import { IntList } from '../../arena/int-list.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { isTriviallyDead } from '../utilities/dead-code.js';
import { ERASED, orphans } from './rewriting.js';
import { applyRules } from './rules.js';

export { ERASED };

/** For one instruction and all that it turns into. It also ends the cycles that unreachable code can hold. */
const MAX_REWRITES = 48;

let rewritesLeft = 0;
/** The operands of erased phis. They may stand further on, so only the pass itself follows them. */
const phiOperands = new IntList();

/** The `instcombine` pass. */
export function combineInstructions(context: PassContext): boolean {
  const body = context.body;
  const order = body.entryBlock === body.lastBlock ? undefined : context.order();
  let changed = false;
  for (let index = 0; index < (order === undefined ? 1 : order.count); index++) {
    let instruction = body.firstInstruction[order === undefined ? body.entryBlock : order.blocks[index]];
    while (instruction !== NO_VALUE) {
      const next = body.next[instruction];
      rewritesLeft = MAX_REWRITES;
      if (combine(context, instruction) !== NO_VALUE) changed = true;
      instruction = next;
    }
  }
  while (phiOperands.length > 0) {
    const operand = phiOperands.pop();
    if (operand < body.valueCount) orphans.push(operand);
    eraseOrphans(context);
  }
  return changed;
}

/**
 * Applies rules until none fits. It inserts and erases only before the instruction, and keeps every edge, though a
 * branch may swap its two. Returns none if nothing changed, the instruction if it changed in place, and otherwise its
 * replacement or `ERASED`.
 */
export function combineInstruction(context: PassContext, instruction: Value): Value {
  rewritesLeft = MAX_REWRITES;
  const result = combine(context, instruction);
  phiOperands.length = 0;
  return result;
}

function combine(context: PassContext, instruction: Value): Value {
  const body = context.body;
  const firstNew = body.valueCount;
  context.builder.before(instruction);
  const isDead = body.useCount[instruction] === 0 && isTriviallyDead(context, instruction);
  const result = isDead ? ERASED : applyRules(context, instruction);
  return result === NO_VALUE ? NO_VALUE : finishRewrite(context, instruction, result, firstNew);
}

function finishRewrite(context: PassContext, instruction: Value, result: Value, firstNew: Value): Value {
  const body = context.body;
  const endOfNew = body.valueCount;
  if (result !== instruction) {
    if (result !== ERASED) body.replaceAllUses(instruction, result);
    eraseAndOrphan(context, instruction);
  }
  eraseOrphans(context);
  rewritesLeft--;
  for (let value = firstNew; value < endOfNew && rewritesLeft > 0; value++) {
    if (body.block[value] !== NO_BLOCK) combine(context, value);
  }
  if (result === instruction) return (rewritesLeft > 0 && combine(context, instruction)) || instruction;
  return result === ERASED || body.useCount[body.resolve(result)] === 0 ? ERASED : body.resolve(result);
}

function eraseAndOrphan({ body }: PassContext, instruction: Value): void {
  const list = body.op[instruction] === Op.Phi ? phiOperands : orphans;
  body.erase(instruction);
  for (let index = body.operandCount[instruction] - 1; index >= 0; index--) {
    const operand = body.operand(instruction, index);
    if (body.useCount[operand] === 0) list.push(operand);
  }
}

function eraseOrphans(context: PassContext): void {
  const body = context.body;
  while (orphans.length > 0) {
    const value = orphans.pop();
    // An exception may have left values of another function in the list.
    if (value >= body.valueCount || body.useCount[value] !== 0 || body.block[value] === NO_BLOCK) continue;
    if (isTriviallyDead(context, value)) eraseAndOrphan(context, value);
  }
}
