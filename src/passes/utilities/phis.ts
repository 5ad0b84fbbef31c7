import type { Body } from '../../ir/body.js';
import { addIncoming, incomingValue } from '../../ir/control-flow-edits.js';
import { NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';

/** Replaces a phi that merges at most one value besides itself, and returns whether it was one. */
export function removeTrivialPhi(body: Body, phi: Value): boolean {
  let only = NO_VALUE;
  for (let index = 0; index < body.operandCount[phi]; index++) {
    const value = body.operand(phi, index);
    if (value === phi || value === only) continue;
    if (only !== NO_VALUE) return false;
    only = value;
  }
  body.replace(phi, only || body.poison(body.type[phi]));
  return true;
}

/** Gives the phis of `block` an entry for a new edge from `predecessor`, with the values that `model` brings. */
export function copyIncoming(body: Body, block: Block, model: Block, predecessor: Block): void {
  for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    addIncoming(body, phi, incomingValue(body, phi, model), predecessor);
  }
}
