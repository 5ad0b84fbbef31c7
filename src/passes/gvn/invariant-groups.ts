/**
 * Accesses marked `!invariant.group` see one value for as long as they use one pointer, whatever is written between
 * them. Front ends get a fresh pointer from `llvm.launder.invariant.group`, which no pass may therefore look through.
 */
import { NO_BLOCK, NO_METADATA, NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { intersectPromises } from '../utilities/promises.js';

export class InvariantGroups {
  /** By pointer: the last marked access that the walk has kept. */
  private readonly accessOf = new Map<Value, Value>();

  reset(): void {
    if (this.accessOf.size > 0) this.accessOf.clear();
  }

  /** Takes note of an access. Returns whether it was a load that an earlier access has replaced. */
  visit(context: PassContext, access: Value): boolean {
    const { body, module, attachmentNames } = context;
    const mark = module.metadata.findAttachment(body.attachments[access], attachmentNames.invariantGroup);
    return mark !== NO_METADATA && this.visitMarked(context, access);
  }

  private visitMarked(context: PassContext, access: Value): boolean {
    const { body } = context;
    const pointer = body.pointerOperand(access);
    const earlier = this.accessOf.get(pointer) ?? NO_VALUE;
    const block = body.block[earlier];
    const isAtHand = earlier !== access && block !== NO_BLOCK && body.op[access] === Op.Load;
    if (isAtHand && context.dominators().dominates(block, body.block[access])) {
      const value = body.op[earlier] === Op.Store ? body.storedValue(earlier) : earlier;
      if (body.type[value] === body.type[access]) {
        if (value === earlier) intersectPromises(context, earlier, access);
        body.replace(access, value);
        return true;
      }
    }
    this.accessOf.set(pointer, access);
    return false;
  }
}
