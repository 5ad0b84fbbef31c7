import { withRoom } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { ConstantKind, type Constants } from '../../ir/constants.js';
import { NO_CONSTANT, NO_SYMBOL, type ConstantId, type SymbolId } from '../../ir/ids.js';

/** Finds the symbols inside constants. It looks at each constant once, until it is told to `forget`. */
export class ConstantWalker {
  private readonly pending = new IntList<ConstantId>();
  private seenIn: Int32Array = new Int32Array(0);
  private epoch = 1;

  constructor(private readonly constants: Constants) {}

  forget(): void {
    this.epoch++;
  }

  add(constant: ConstantId): void {
    if (constant === NO_CONSTANT || this.constants.kind(constant) < ConstantKind.Global) return;
    this.seenIn = withRoom(this.seenIn, constant + 1);
    if (this.seenIn[constant] === this.epoch) return;
    this.seenIn[constant] = this.epoch;
    this.pending.push(constant);
  }

  /** Another symbol in what was added, or none. */
  next(): SymbolId {
    const { constants, pending } = this;
    while (pending.length > 0) {
      const constant = pending.pop();
      switch (constants.kind(constant)) {
        case ConstantKind.Global:
        case ConstantKind.BlockAddress:
        case ConstantKind.DsoLocalEquivalent:
        case ConstantKind.NoCfi:
          return constants.symbol(constant);
        case ConstantKind.Aggregate:
        case ConstantKind.Splat:
        case ConstantKind.PointerAuthentication:
          for (let index = constants.payloadLength(constant) - 1; index >= 0; index--) {
            this.add(constants.payload(constant, index));
          }
          break;
        case ConstantKind.Expression:
          for (let index = constants.expressionOperandCount(constant) - 1; index >= 0; index--) {
            this.add(constants.expressionOperand(constant, index));
          }
      }
    }
    return NO_SYMBOL;
  }
}
