/** Reduces a constant expression to what an object file can say: a number, plus some addresses, less some others. */
import { ConstantKind, type Constants } from '../ir/constants.js';
import { UnsupportedError } from '../ir/errors.js';
import { Flag } from '../ir/flags.js';
import type { ConstantId, TypeId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { OP_SPELLING, Op } from '../ir/opcodes.js';
import { isSignedPredicate, Outcome } from '../ir/predicates.js';
import { SymbolFlag, SymbolKind } from '../ir/symbols.js';

/** Each address is a `Global`, `BlockAddress`, `DsoLocalEquivalent` or `NoCfi` constant. */
export interface AddressSum {
  /** Sign-extended from the width of the type. */
  readonly number: bigint;
  readonly added: readonly ConstantId[];
  readonly subtracted: readonly ConstantId[];
}

const MAX_DEPTH = 1000;
/** Expressions may share operands, so a small one can stand for a tree of any size. */
const MAX_STEPS = 1 << 22;
const NONE: readonly ConstantId[] = [];
const ZERO = plain(0n);

function plain(number: bigint): AddressSum {
  return { number, added: NONE, subtracted: NONE };
}

export function isPlain(sum: AddressSum): boolean {
  return sum.added.length === 0 && sum.subtracted.length === 0;
}

function add(left: AddressSum, right: AddressSum): AddressSum {
  const number = left.number + right.number;
  if (isPlain(right)) return { number, added: left.added, subtracted: left.subtracted };
  const added = [...left.added, ...right.added];
  const subtracted = [...left.subtracted, ...right.subtracted].filter((address) => {
    const index = added.indexOf(address);
    if (index >= 0) added.splice(index, 1);
    return index < 0;
  });
  return { number, added, subtracted };
}

function negate(sum: AddressSum): AddressSum {
  return { number: -sum.number, added: sum.subtracted, subtracted: sum.added };
}

/** An operation whose result is poison gives zero. */
function foldBinary(op: Op, left: bigint, right: bigint, bits: number): bigint | undefined {
  const unsignedLeft = BigInt.asUintN(bits, left);
  const unsignedRight = BigInt.asUintN(bits, right);
  if (op >= Op.UDiv && op <= Op.SRem && right === 0n) return 0n;
  if (op >= Op.Shl && op <= Op.AShr && unsignedRight >= BigInt(bits)) return 0n;
  switch (op) {
    case Op.Mul:
      return left * right;
    case Op.UDiv:
      return unsignedLeft / unsignedRight;
    case Op.SDiv:
      return left / right;
    case Op.URem:
      return unsignedLeft % unsignedRight;
    case Op.SRem:
      return left % right;
    case Op.Shl:
      return left << unsignedRight;
    case Op.LShr:
      return unsignedLeft >> unsignedRight;
    case Op.AShr:
      return left >> unsignedRight;
    case Op.And:
      return left & right;
    case Op.Or:
      return left | right;
    case Op.Xor:
      return left ^ right;
    default:
      return undefined;
  }
}

function refuse(op: Op): never {
  throw new UnsupportedError(`this use of '${OP_SPELLING[op]}' in a constant that must be known at link time`);
}

export class ConstantEvaluator {
  private readonly constants: Constants;
  private depth = 0;
  private steps = 0;

  constructor(private readonly module: Module) {
    this.constants = module.constants;
  }

  /** A scalar, or one lane of a vector. A floating-point number gives its bits. */
  evaluate(constant: ConstantId, lane = 0): AddressSum {
    this.depth = this.steps = 0;
    return this.value(constant, lane);
  }

  /** The bits of a scalar, or of a vector with its lanes packed. It must hold no address. */
  packedBits(constant: ConstantId): bigint {
    this.depth = this.steps = 0;
    return this.bitsOf(constant, 0, this.module.layout.bits(this.constants.type(constant)));
  }

  private value(constant: ConstantId, lane: number): AddressSum {
    const constants = this.constants;
    switch (constants.kind(constant)) {
      case ConstantKind.Integer:
      case ConstantKind.Float:
        return plain(constants.bigValue(constant));
      case ConstantKind.Null:
      case ConstantKind.Undef:
      case ConstantKind.Poison:
        return ZERO;
      case ConstantKind.Global:
      case ConstantKind.BlockAddress:
      case ConstantKind.DsoLocalEquivalent:
      case ConstantKind.NoCfi:
        return { number: 0n, added: [constant], subtracted: NONE };
      case ConstantKind.Aggregate:
      case ConstantKind.Splat:
        return this.value(constants.member(constant, lane), 0);
      case ConstantKind.Expression: {
        if (++this.depth > MAX_DEPTH) throw new UnsupportedError(`a constant nested more than ${MAX_DEPTH} deep`);
        if (++this.steps > MAX_STEPS) throw new UnsupportedError(`a constant of more than ${MAX_STEPS} operations`);
        const { number, added, subtracted } = this.expression(constant, lane);
        this.depth--;
        return { number: BigInt.asIntN(this.scalarBits(constant), number), added, subtracted };
      }
      case ConstantKind.PointerAuthentication:
        throw new UnsupportedError("a 'ptrauth' constant");
      default:
        throw new UnsupportedError('this kind of constant as data');
    }
  }

  private expression(constant: ConstantId, lane: number): AddressSum {
    const constants = this.constants;
    const op = constants.expressionOp(constant);
    const operand = (index: number): ConstantId => constants.expressionOperand(constant, index);
    const first = operand(0);
    switch (op) {
      case Op.GetElementPtr:
        return this.elementAddress(constant, lane);
      case Op.Add:
        return add(this.value(first, lane), this.value(operand(1), lane));
      case Op.Sub:
        return add(this.value(first, lane), negate(this.value(operand(1), lane)));
      case Op.Trunc:
      case Op.ZExt:
      case Op.PtrToInt:
      case Op.PtrToAddr:
      case Op.IntToPtr:
      case Op.AddrSpaceCast:
        if (this.scalarBits(constant) <= this.scalarBits(first)) return this.value(first, lane);
        if (op === Op.PtrToInt && this.cannotWrap(first)) return this.value(first, lane);
        return plain(BigInt.asUintN(this.scalarBits(first), this.number(first, lane, op)));
      case Op.SExt:
        return plain(this.number(first, lane, op));
      case Op.BitCast: {
        const bits = this.scalarBits(constant);
        return bits === this.scalarBits(first) ? this.value(first, lane) : plain(this.bitsOf(first, lane * bits, bits));
      }
      case Op.ICmp:
        return plain(this.compare(constants.expressionDetail(constant), first, operand(1), lane) ? 1n : 0n);
      case Op.Select:
        return this.value(operand(this.number(first, lane, op) !== 0n ? 1 : 2), lane);
      case Op.ExtractElement: {
        const index = this.laneIndex(operand(1), op);
        return index < this.laneCount(first) ? this.value(first, index) : ZERO;
      }
      case Op.InsertElement:
        return this.laneIndex(operand(2), op) === lane ? this.value(operand(1), 0) : this.value(first, lane);
      case Op.ShuffleVector: {
        const index = Number(this.number(operand(2), lane, op));
        const count = this.laneCount(first);
        return index < 0 ? ZERO : this.value(operand(index < count ? 0 : 1), index % count);
      }
      default: {
        if (op < Op.Mul || op > Op.Xor) refuse(op);
        const [left, right] = [this.number(first, lane, op), this.number(operand(1), lane, op)];
        return plain(foldBinary(op, left, right, this.scalarBits(constant)) ?? refuse(op));
      }
    }
  }

  /** Whether a pointer is a symbol's address plus an offset that keeps it in memory, so that wider sums give the same. */
  private cannotWrap(pointer: ConstantId): boolean {
    const { constants, layout, symbols, types } = this.module;
    if (types.isVector(constants.type(pointer))) return false;
    const { number, added, subtracted } = this.value(pointer, 0);
    if (added.length !== 1 || subtracted.length !== 0 || number < 0n) return false;
    if (number === 0n) return true;
    if (constants.expressionOp(pointer) !== Op.GetElementPtr) return false;
    if ((constants.expressionFlags(pointer) & (Flag.InBounds | Flag.NoUnsignedWrap)) !== 0) return true;
    if (constants.kind(added[0]) !== ConstantKind.Global) return false;
    const symbol = constants.symbol(added[0]);
    const isSized = symbols.kind[symbol] === SymbolKind.Variable && symbols.has(symbol, SymbolFlag.Defined);
    return isSized && number <= layout.size(symbols.valueType[symbol]);
  }

  private elementAddress(constant: ConstantId, lane: number): AddressSum {
    const { constants, types, layout } = this.module;
    let address = this.value(constants.expressionOperand(constant, 0), lane);
    let type: TypeId = constants.expressionDetail(constant);
    for (let position = 1; position < constants.expressionOperandCount(constant); position++) {
      const operand = constants.expressionOperand(constant, position);
      const index = this.value(operand, lane);
      if (position > 1 && types.isStruct(type)) {
        address = add(address, plain(BigInt(layout.fieldOffset(type, Number(index.number)))));
        type = types.field(type, Number(index.number));
        continue;
      }
      if (position > 1) type = types.element(type);
      if (types.isVector(type) && types.isScalable(type)) refuse(Op.GetElementPtr);
      if (isPlain(index)) {
        if (index.number !== 0n) address = add(address, plain(index.number * BigInt(layout.size(type))));
      } else if (layout.size(type) === 1 && this.scalarBits(operand) >= this.scalarBits(constant)) {
        address = add(address, index);
      } else refuse(Op.GetElementPtr);
    }
    return address;
  }

  private compare(predicate: number, left: ConstantId, right: ConstantId, lane: number): boolean {
    const bits = this.scalarBits(left);
    const extend = isSignedPredicate(predicate) ? BigInt.asIntN : BigInt.asUintN;
    const order = extend(bits, this.number(left, lane, Op.ICmp)) - extend(bits, this.number(right, lane, Op.ICmp));
    return (predicate & (order === 0n ? Outcome.Equal : order > 0n ? Outcome.Greater : Outcome.Less)) !== 0;
  }

  /** `count` bits of a scalar or a vector, from bit `start` on. */
  private bitsOf(constant: ConstantId, start: number, count: number): bigint {
    const laneBits = this.scalarBits(constant);
    const firstLane = Math.floor(start / laneBits);
    let bits = 0n;
    for (let lane = Math.ceil((start + count) / laneBits) - 1; lane >= firstLane; lane--) {
      bits = (bits << BigInt(laneBits)) | BigInt.asUintN(laneBits, this.number(constant, lane, Op.BitCast));
    }
    return BigInt.asUintN(count, bits >> BigInt(start - firstLane * laneBits));
  }

  /** The value of an operand of `user`, which cannot work on an address. */
  private number(constant: ConstantId, lane: number, user: Op): bigint {
    const sum = this.value(constant, lane);
    return isPlain(sum) ? sum.number : refuse(user);
  }

  private laneIndex(constant: ConstantId, user: Op): number {
    return Number(BigInt.asUintN(this.scalarBits(constant), this.number(constant, 0, user)));
  }

  private laneCount(vector: ConstantId): number {
    return this.module.types.elementCount(this.constants.type(vector));
  }

  private scalarBits(constant: ConstantId): number {
    return this.module.layout.bits(this.module.types.scalar(this.constants.type(constant)));
  }
}
