import { ConstantKind, type Constants } from '../ir/constants.js';
import { NO_SYMBOL, type ConstantId, type SymbolId } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';

/** The symbol that a constant is, looking through casts and offsets of zero; none if it is anything else. */
export function symbolBehindCasts(constants: Constants, constant: ConstantId): SymbolId {
  while (constants.kind(constant) === ConstantKind.Expression) {
    const op = constants.expressionOp(constant);
    if (op !== Op.BitCast && op !== Op.AddrSpaceCast && op !== Op.GetElementPtr) return NO_SYMBOL;
    for (let index = constants.expressionOperandCount(constant) - 1; index > 0; index--) {
      if (!constants.isZero(constants.expressionOperand(constant, index))) return NO_SYMBOL;
    }
    constant = constants.expressionOperand(constant, 0);
  }
  const kind = constants.kind(constant);
  return kind === ConstantKind.Global || kind === ConstantKind.NoCfi ? constants.symbol(constant) : NO_SYMBOL;
}
