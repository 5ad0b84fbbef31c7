import { Attribute } from '../attribute-kinds.js';
import type { Body } from '../body.js';
import { ConstantKind } from '../constants.js';
import type { SymbolId, Value } from '../ids.js';
import { Intrinsic } from '../intrinsics.js';
import { Op, isConstantOp } from '../opcodes.js';
import { SymbolFlag, SymbolKind } from '../symbols.js';
import { fail } from './faults.js';
import { NO_MATCH, matchIntrinsic } from './intrinsic-signatures.js';
import { Fact, type TypeFacts } from './type-facts.js';

/** Checks calls of intrinsics. The types of a target's own are for that target to check. */
export class IntrinsicChecker {
  /** For each declaration that has passed, a mask of the arguments that must be constants. */
  private readonly immediates = new Map<SymbolId, number>();

  constructor(private readonly facts: TypeFacts) {}

  check(body: Body, call: Value, symbol: SymbolId): void {
    const { signatures, symbols } = body.module;
    const immediates = this.immediates.get(symbol) ?? this.checkDeclaration(symbol);
    const type = signatures.functionType(body.signature(call));
    if (type !== symbols.valueType[symbol]) {
      this.facts.refuseType(type, symbols.valueType[symbol], `a call of ${symbols.displayName(symbol)}`);
    }
    for (let index = 0; immediates >> index !== 0; index++) {
      if (((immediates >> index) & 1) !== 0 && !isNumber(body, body.callArgument(call, index))) {
        fail(`argument ${index + 1} of ${symbols.displayName(symbol)} must be a constant number`);
      }
    }
    const intrinsic: Intrinsic = symbols.intrinsic[symbol];
    if (body.op[call] !== Op.Call && intrinsic !== Intrinsic.Target && intrinsic !== Intrinsic.DoNothing) {
      fail(`${symbols.displayName(symbol)} can only be used with 'call'`);
    }
    const problem = this.findProblem(body, call, intrinsic);
    if (problem !== '') fail(`${symbols.displayName(symbol)} ${problem}`);
  }

  private checkDeclaration(symbol: SymbolId): number {
    const { attributes, symbols, strings, types } = this.facts.module;
    const name = strings.text(symbols.name[symbol]);
    const type = symbols.valueType[symbol];
    const intrinsic = symbols.intrinsic[symbol];
    if (symbols.kind[symbol] !== SymbolKind.Function) fail(`@${name} is not a function`);
    let immediates = intrinsic === Intrinsic.Target ? 0 : matchIntrinsic(this.facts, intrinsic, name, type);
    if (immediates === NO_MATCH) fail(`the intrinsic @${name} cannot have type ${this.facts.text(type)}`);
    for (let index = 0; intrinsic === Intrinsic.Target && index < Math.min(types.parameterCount(type), 30); index++) {
      const set = attributes.ofParameter(symbols.attributes[symbol], index);
      if (attributes.has(set, Attribute.ImmediateArgument)) immediates |= 1 << index;
    }
    this.immediates.set(symbol, immediates);
    return immediates;
  }

  /** The rules that a type cannot express. Returns the rest of a message, or nothing. */
  private findProblem(body: Body, call: Value, intrinsic: Intrinsic): string {
    const { types, symbols, layout } = body.module;
    const result = types.scalar(body.type[call]);
    switch (intrinsic) {
      case Intrinsic.ByteSwap:
        return types.bits(result) % 16 === 0 ? '' : 'needs an even number of bytes';
      case Intrinsic.SCompare:
      case Intrinsic.UCompare:
        return types.bits(result) >= 2 ? '' : 'needs a result of at least 2 bits';
      case Intrinsic.VaStart:
        return types.isVariadic(symbols.valueType[body.symbol]) ? '' : 'can only be called in a variadic function';
      case Intrinsic.Prefetch:
        return isBelow(body, call, 1, 2) && isBelow(body, call, 2, 4) && isBelow(body, call, 3, 2) ? '' : OUT_OF_RANGE;
      case Intrinsic.IsFpClass:
        return isBelow(body, call, 1, 1 << 10) ? '' : OUT_OF_RANGE;
      case Intrinsic.ExceptionTypeId:
        return isConstantOp(body.op[body.callArgument(call, 0)]) ? '' : 'needs a constant';
      case Intrinsic.ThreadLocalAddress: {
        const variable = body.callArgument(call, 0);
        const isThreadLocal =
          body.op[variable] === Op.Global && symbols.has(body.globalSymbol(variable), SymbolFlag.ThreadLocal);
        return isThreadLocal ? '' : 'needs a thread-local variable';
      }
      case Intrinsic.PointerMask: {
        const maskBits = types.bits(types.scalar(body.type[body.callArgument(call, 1)]));
        return maskBits === layout.indexBits(types.addressSpace(result)) ? '' : 'needs a mask as wide as an index';
      }
      case Intrinsic.VectorInsert:
        return this.findSubvectorProblem(body, call, body.callArgument(call, 1), 2);
      case Intrinsic.VectorExtract:
        return this.findSubvectorProblem(body, call, call, 1);
      default:
        return '';
    }
  }

  private findSubvectorProblem(body: Body, call: Value, subvector: Value, indexPosition: number): string {
    const facts = this.facts;
    const types = facts.types;
    const whole = body.type[body.callArgument(call, 0)];
    const part = body.type[subvector];
    const start = body.numberValue(body.callArgument(call, indexPosition));
    const length = types.elementCount(part);
    if (types.element(whole) !== types.element(part)) return 'needs vectors of the same element type';
    if (start < 0 || start % length !== 0) return 'needs an index that is a multiple of the length of the subvector';
    const isComparable = facts.has(whole, Fact.Scalable) === facts.has(part, Fact.Scalable);
    return isComparable && start + length > types.elementCount(whole) ? OUT_OF_RANGE : '';
  }
}

const OUT_OF_RANGE = 'has an argument that is out of range';

function isNumber(body: Body, value: Value): boolean {
  const op = body.op[value];
  if (op === Op.Constant) return body.module.constants.kind(body.constantOf(value)) <= ConstantKind.Float;
  return op === Op.Integer || op === Op.Float;
}

function isBelow(body: Body, call: Value, index: number, limit: number): boolean {
  return body.lowWord(body.callArgument(call, index)) >>> 0 < limit;
}
