import { NO_BLOCK, NO_VALUE } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op } from '../ir/opcodes.js';
import type { PassContext } from './context.js';

/**
 * Gives up on each `llvm.is.constant` and `llvm.objectsize` that is still undecided. Programs count on the code that
 * these guard going away: it may call functions that exist nowhere.
 */
export function lowerConstantIntrinsics({ body }: PassContext): boolean {
  let isChanged = false;
  for (let call = 1, end = body.valueCount; call < end; call++) {
    if (body.op[call] !== Op.Call || body.block[call] === NO_BLOCK) continue;
    const intrinsic = body.intrinsic(call);
    let answer = NO_VALUE;
    if (intrinsic === Intrinsic.IsConstant) answer = body.zero(body.type[call]);
    else if (intrinsic === Intrinsic.ObjectSize && body.op[body.callArgument(call, 1)] === Op.Integer) {
      const wantsMinimum = body.lowWord(body.callArgument(call, 1)) !== 0;
      answer = body.constant(body.module.constants.bigInteger(body.type[call], wantsMinimum ? 0n : -1n));
    }
    if (answer === NO_VALUE) continue;
    body.replace(call, answer);
    isChanged = true;
  }
  return isChanged;
}
