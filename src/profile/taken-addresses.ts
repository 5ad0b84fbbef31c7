/** Finds the functions whose addresses a module takes, which are those that it can hand to an indirect call. */
import type { Body } from '../ir/body.js';
import { ConstantKind } from '../ir/constants.js';
import { NO_BLOCK, NO_CONSTANT, type ConstantId, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { isCallOp, Op } from '../ir/opcodes.js';
import { SymbolKind } from '../ir/symbols.js';
import { Type } from '../ir/types.js';

export class TakenAddresses {
  private readonly constants = new Set<ConstantId>();

  constructor(private readonly module: Module) {}

  /** What an `available_externally` definition mentions may be out of this module's reach. */
  addBody(body: Body): void {
    if (!this.module.symbols.isEmitted(body.symbol)) return;
    for (let user = 1; user < body.valueCount; user++) {
      if (body.block[user] === NO_BLOCK || body.op[user] === Op.DebugRecord) continue;
      for (let index = isCallOp(body.op[user]) ? 1 : 0; index < body.operandCount[user]; index++) {
        const operand = body.operand(user, index);
        if (body.op[operand] === Op.Global || body.op[operand] === Op.Constant)
          this.constants.add(body.constantOf(operand));
      }
    }
  }

  /** After the last body. Gives each address, in the module's order, with the function that is there. */
  list(): { address: SymbolId; callee: SymbolId }[] {
    const { symbols, strings, constants } = this.module;
    const all = Array.from(symbols.order.subarray(0, symbols.declaredCount));
    for (const symbol of all) {
      const isData = symbols.kind[symbol] === SymbolKind.Variable && !strings.startsWith(symbols.name[symbol], 'llvm.');
      if (isData && symbols.isEmitted(symbol)) this.constants.add(symbols.initializer[symbol]);
    }
    const taken = this.mentionedSymbols();
    return all.flatMap((address) => {
      // The linker may discard a comdat, and then nothing outside may refer to its local symbols.
      if (!taken.has(address) || (symbols.isLocal(address) && symbols.comdat[address] !== 0)) return [];
      const target = symbols.initializer[address];
      const isAlias = symbols.kind[address] === SymbolKind.Alias && constants.kind(target) === ConstantKind.Global;
      const callee = isAlias ? constants.symbol(target) : address;
      const isPlain = symbols.intrinsic[callee] === 0 && this.module.addressType(address) === Type.Pointer;
      return symbols.kind[callee] === SymbolKind.Function && isPlain ? { address, callee } : [];
    });
  }

  private mentionedSymbols(): Set<SymbolId> {
    const { constants } = this.module;
    const mentioned = new Set<SymbolId>();
    this.constants.delete(NO_CONSTANT);
    // Iterating over a set also visits what is added meanwhile.
    for (const constant of this.constants) {
      const kind = constants.kind(constant);
      if (kind === ConstantKind.Global || kind === ConstantKind.DsoLocalEquivalent || kind === ConstantKind.NoCfi) {
        mentioned.add(constants.symbol(constant));
      } else if (kind === ConstantKind.Aggregate) {
        for (let index = 0; index < constants.payloadLength(constant); index++)
          this.constants.add(constants.payload(constant, index));
      } else if (kind === ConstantKind.Expression) {
        for (let index = 0; index < constants.expressionOperandCount(constant); index++)
          this.constants.add(constants.expressionOperand(constant, index));
      }
    }
    return mentioned;
  }
}
