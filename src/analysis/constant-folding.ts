/**
 * Evaluates operations on constants. Every function takes rows and returns a constant row, or none if it cannot tell.
 * Flags are ignored and `undef` and poison are read as zero, which only makes a result more defined. So a poison field
 * does not spoil its neighbours when a struct is packed into an integer.
 */
import { WordPair } from '../arena/word-pair.js';
import type { Body } from '../ir/body.js';
import { ConstantKind } from '../ir/constants.js';
import { NO_CONSTANT, NO_VALUE, type TypeId, type Value } from '../ir/ids.js';
import { OP_SHAPE, Op, Shape, isConstantOp } from '../ir/opcodes.js';
import { Outcome, isEqualityPredicate, isSignedPredicate, IntPredicate } from '../ir/predicates.js';
import { Linkage, SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { Type } from '../ir/types.js';
import {
  floatConstant,
  floatValue,
  foldFloatBinary,
  foldFloatCompare,
  foldFloatToInteger,
  foldIntegerToFloat,
} from './float-folding.js';
import { comparisonHolds, isInteger, narrowBits, shiftCount, truthValue, widthOf } from './integer-constants.js';

export { foldLoad } from './constant-memory.js';

const MAX_FOLDED_BITS = 1024;
const MAX_FOLDED_LANES = 64;

const pair = new WordPair();

/** What an instruction other than a phi, load or call would give on these operands. */
export function foldInstruction(body: Body, instruction: Value, first: Value, second: Value, third: Value): Value {
  const op: Op = body.op[instruction];
  if (OP_SHAPE[op] === Shape.Cast) return foldCast(body, op, first, body.type[instruction]);
  if (OP_SHAPE[op] !== Shape.Special) return foldBinary(body, op, first, second);
  switch (op) {
    case Op.ICmp:
    case Op.FCmp:
      return foldCompare(body, body.predicate(instruction), first, second);
    case Op.Select: {
      const chosen = body.op[first] !== Op.Integer ? NO_VALUE : isInteger(body, first, 0) ? third : second;
      return chosen !== NO_VALUE && isConstantOp(body.op[chosen]) ? chosen : NO_VALUE;
    }
    case Op.FNeg:
      return floatConstant(body, body.type[first], -floatValue(body, first));
    case Op.Freeze:
      return (body.op[first] >= Op.Integer && body.op[first] <= Op.Null) || body.op[first] === Op.Global
        ? first
        : NO_VALUE;
    case Op.ExtractValue:
      for (let index = 0; index < body.extraCount[instruction] && first !== NO_VALUE; index++) {
        first = constantMember(body, first, body.extra(instruction, index));
      }
      return first;
    case Op.ExtractElement: {
      const isInside =
        body.isInt32(second) && body.lowWord(second) >>> 0 < body.module.types.elementCount(body.type[first]);
      return isInside ? constantMember(body, first, body.lowWord(second)) : NO_VALUE;
    }
    default:
      return NO_VALUE;
  }
}

/** A member of a constant struct, array or vector. */
export function constantMember(body: Body, value: Value, index: number): Value {
  if (!isConstantOp(body.op[value])) return NO_VALUE;
  const member = body.module.constants.member(body.constantOf(value), index);
  return member === NO_CONSTANT ? NO_VALUE : body.constant(member);
}

export function foldBinary(body: Body, op: Op, left: Value, right: Value): Value {
  if (body.op[left] !== Op.Integer || body.op[right] !== Op.Integer) return foldOtherBinary(body, op, left, right);
  const type = body.type[left];
  const low = body.lowWord(right);
  const high = body.highWord(right);
  pair.set(body.lowWord(left), body.highWord(left));
  switch (op) {
    case Op.Add:
      pair.add(low, high);
      break;
    case Op.Sub:
      pair.add(~low, ~high, 1);
      break;
    case Op.Mul:
      pair.multiply(low, high);
      break;
    case Op.And:
      pair.set(pair.low & low, pair.high & high);
      break;
    case Op.Or:
      pair.set(pair.low | low, pair.high | high);
      break;
    case Op.Xor:
      pair.set(pair.low ^ low, pair.high ^ high);
      break;
    case Op.Shl:
    case Op.LShr:
    case Op.AShr:
      if (shiftCount(body, right) < 0) return body.poison(type);
      if (op === Op.Shl) pair.shiftLeft(low);
      else pair.shiftRightSigned(low);
      if (op === Op.LShr) pair.zeroExtend(narrowBits(body, type) - low);
      break;
    default:
      if ((pair.high | high) !== 0 || pair.low < 0 || low <= 0) return foldBigBinary(body, op, left, right);
      pair.set(op === Op.UDiv || op === Op.SDiv ? (pair.low / low) | 0 : pair.low % low, 0);
  }
  return body.integer(type, pair.low, pair.high);
}

/** `predicate` is of the kind that the type of the operands asks for. */
export function foldCompare(body: Body, predicate: number, left: Value, right: Value): Value {
  const leftOp: Op = body.op[left];
  const rightOp: Op = body.op[right];
  if (leftOp === Op.Integer && rightOp === Op.Integer)
    return truthValue(body, comparisonHolds(body, predicate, left, right));
  if (!isConstantOp(leftOp) || !isConstantOp(rightOp)) return NO_VALUE;
  const types = body.module.types;
  const type = body.type[left];
  const resultType = types.withShapeOf(type, Type.I1);
  if (isUndefined(body, left) || isUndefined(body, right))
    return foldCompare(body, predicate, defined(body, left), defined(body, right));
  if (types.isVector(type)) return foldLanes(body, foldCompare, predicate, left, right, resultType);
  if (types.isFloat(type)) return foldFloatCompare(body, predicate, left, right);
  if (left === right) return truthValue(body, (predicate & Outcome.Equal) !== 0);
  if (types.isPointer(type)) return foldAddressCompare(body, predicate, left, right);
  const x = bigValue(body, left, isSignedPredicate(predicate));
  const y = bigValue(body, right, isSignedPredicate(predicate));
  if (x === undefined || y === undefined) return NO_VALUE;
  return truthValue(body, (predicate & (x < y ? Outcome.Less : Outcome.Greater)) !== 0);
}

export function foldCast(body: Body, op: Op, value: Value, type: TypeId): Value {
  if (body.op[value] !== Op.Integer || op > Op.SExt || narrowBits(body, type) === 0) {
    return isConstantOp(body.op[value]) ? foldOtherCast(body, op, value, type) : NO_VALUE;
  }
  pair.set(body.lowWord(value), body.highWord(value));
  if (op === Op.ZExt) pair.zeroExtend(widthOf(body, value));
  return body.integer(type, pair.low, pair.high);
}

/** The value of an integer constant of any reasonable width, or undefined for anything else. */
export function bigValue(body: Body, value: Value, isSigned: boolean): bigint | undefined {
  const { constants, types } = body.module;
  let number: bigint;
  if (body.op[value] === Op.Integer) number = (BigInt(body.highWord(value)) << 32n) | BigInt(body.lowWord(value) >>> 0);
  else if (body.op[value] !== Op.Constant || constants.kind(body.constantOf(value)) !== ConstantKind.Integer)
    return undefined;
  else if (types.bits(body.type[value]) > MAX_FOLDED_BITS) return undefined;
  else number = constants.bigValue(body.constantOf(value));
  return isSigned ? number : BigInt.asUintN(types.bits(body.type[value]), number);
}

export function bigConstant(body: Body, type: TypeId, number: bigint): Value {
  return body.constant(body.module.constants.bigInteger(type, number));
}

/** Whether a `Global` row certainly has an address other than null. */
export function isNonNullGlobal(body: Body, global: Value): boolean {
  const symbols = body.module.symbols;
  const symbol = body.globalSymbol(global);
  const isObject = symbols.kind[symbol] <= SymbolKind.Variable;
  return isObject && body.type[global] === Type.Pointer && symbols.linkage[symbol] !== Linkage.ExternWeak;
}

export function isUndefined(body: Body, value: Value): boolean {
  return body.op[value] === Op.Undef || body.op[value] === Op.Poison;
}

function defined(body: Body, value: Value): Value {
  return isUndefined(body, value) ? body.zero(body.type[value]) : value;
}

function foldOtherBinary(body: Body, op: Op, left: Value, right: Value): Value {
  const leftOp: Op = body.op[left];
  const rightOp: Op = body.op[right];
  if (!isConstantOp(leftOp) || !isConstantOp(rightOp)) return NO_VALUE;
  const type = body.type[left];
  if (isUndefined(body, left) || isUndefined(body, right))
    return foldBinary(body, op, defined(body, left), defined(body, right));
  if (body.module.types.isVector(type)) return foldLanes(body, foldBinary, op, left, right, type);
  return op >= Op.FAdd ? foldFloatBinary(body, op, left, right) : foldBigBinary(body, op, left, right);
}

function foldBigBinary(body: Body, op: Op, left: Value, right: Value): Value {
  const type = body.type[left];
  const x = bigValue(body, left, op === Op.SDiv || op === Op.SRem || op === Op.AShr);
  const y = bigValue(body, right, op === Op.SDiv || op === Op.SRem);
  if (x === undefined || y === undefined) return NO_VALUE;
  if (op >= Op.UDiv && op <= Op.SRem) {
    return y === 0n ? body.poison(type) : bigConstant(body, type, op <= Op.SDiv ? x / y : x % y);
  }
  if (op >= Op.Shl && op <= Op.AShr) {
    return y >= body.module.types.bits(type)
      ? body.poison(type)
      : bigConstant(body, type, op === Op.Shl ? x << y : x >> y);
  }
  if (op >= Op.And) return bigConstant(body, type, op === Op.And ? x & y : op === Op.Or ? x | y : x ^ y);
  return bigConstant(body, type, op === Op.Add ? x + y : op === Op.Sub ? x - y : x * y);
}

type LaneFolder = (body: Body, operation: number, left: Value, right: Value) => Value;

function foldLanes(body: Body, fold: LaneFolder, operation: number, left: Value, right: Value, type: TypeId): Value {
  const { types, constants } = body.module;
  if (types.isScalable(type) || types.elementCount(type) > MAX_FOLDED_LANES) return NO_VALUE;
  const lanes = [];
  for (let lane = 0; lane < types.elementCount(type); lane++) {
    const x = constantMember(body, left, lane);
    const y = constantMember(body, right, lane);
    const result = x && y && fold(body, operation, x, y);
    if (result === NO_VALUE) return NO_VALUE;
    lanes.push(body.constantOf(result));
  }
  return body.constant(constants.aggregate(type, lanes));
}

/** Of two different constant pointers. */
function foldAddressCompare(body: Body, predicate: IntPredicate, left: Value, right: Value): Value {
  const x = integerBehindPointer(body, left);
  const y = integerBehindPointer(body, right);
  if (x !== NO_VALUE && y !== NO_VALUE) return foldCompare(body, predicate, x, y);
  if (!isEqualityPredicate(predicate)) return NO_VALUE;
  const areDifferent =
    body.op[left] === Op.Null || body.op[right] === Op.Null
      ? [left, right].some((side) => body.op[side] === Op.Global && isNonNullGlobal(body, side))
      : hasOwnAddress(body, left) && hasOwnAddress(body, right);
  return areDifferent ? truthValue(body, predicate === IntPredicate.Ne) : NO_VALUE;
}

/** Whether the value is a global that the linker can neither merge with another nor define as another. */
function hasOwnAddress(body: Body, value: Value): boolean {
  if (body.op[value] !== Op.Global || !isNonNullGlobal(body, value)) return false;
  const { symbols, layout } = body.module;
  const symbol = body.globalSymbol(value);
  if (!symbols.has(symbol, SymbolFlag.Defined) || symbols.has(symbol, SymbolFlag.UnnamedAddress)) return false;
  if (!symbols.isLocal(symbol) && symbols.linkage[symbol] !== Linkage.External) return false;
  return symbols.kind[symbol] === SymbolKind.Function || layout.size(symbols.valueType[symbol]) > 0;
}

/** The address of null, or of `inttoptr` of a number as wide as the pointer. */
function integerBehindPointer(body: Body, pointer: Value): Value {
  if (body.type[pointer] !== Type.Pointer) return NO_VALUE;
  const { constants, types, layout } = body.module;
  const type = types.integer(layout.pointerBits());
  if (body.op[pointer] === Op.Null) return body.zero(type);
  if (body.op[pointer] !== Op.Constant) return NO_VALUE;
  const constant = body.constantOf(pointer);
  if (constants.kind(constant) !== ConstantKind.Expression || constants.expressionOp(constant) !== Op.IntToPtr)
    return NO_VALUE;
  const number = body.constant(constants.expressionOperand(constant, 0));
  return body.op[number] === Op.Integer && body.type[number] === type ? number : NO_VALUE;
}

function foldOtherCast(body: Body, op: Op, value: Value, type: TypeId): Value {
  const { types, constants, layout } = body.module;
  const valueOp: Op = body.op[value];
  if (op === Op.AddrSpaceCast || type === Type.X86Amx) return NO_VALUE;
  if (isUndefined(body, value)) return op === Op.Trunc || op === Op.BitCast ? body.undef(type) : body.zero(type);
  if (constants.isZero(body.constantOf(value))) return body.zero(type);
  if (types.isVector(type) || types.isVector(body.type[value])) {
    if (op === Op.BitCast) return NO_VALUE;
    return foldLanes(body, (_, cast, lane) => foldCast(body, cast, lane, types.element(type)), op, value, value, type);
  }
  switch (op) {
    case Op.Trunc:
    case Op.ZExt:
    case Op.SExt: {
      const number = bigValue(body, value, op === Op.SExt);
      return number === undefined || types.bits(type) > MAX_FOLDED_BITS ? NO_VALUE : bigConstant(body, type, number);
    }
    case Op.FPTrunc:
    case Op.FPExt:
      return floatConstant(body, type, floatValue(body, value));
    case Op.FPToUI:
    case Op.FPToSI:
      return foldFloatToInteger(body, op === Op.FPToSI, value, type);
    case Op.UIToFP:
    case Op.SIToFP:
      return valueOp === Op.Integer ? foldIntegerToFloat(body, op === Op.SIToFP, value, type) : NO_VALUE;
    case Op.PtrToInt: {
      const address = integerBehindPointer(body, value);
      return address !== NO_VALUE && body.type[address] === type ? address : NO_VALUE;
    }
    case Op.IntToPtr:
      if (valueOp !== Op.Integer || widthOf(body, value) !== layout.pointerBits(types.addressSpace(type)))
        return NO_VALUE;
      return body.constant(constants.expression(op, type, 0, 0, [body.constantOf(value)]));
    case Op.BitCast:
      if (valueOp !== Op.Integer && valueOp !== Op.Float) return NO_VALUE;
      pair.set(body.lowWord(value), body.highWord(value)).zeroExtend(types.bits(type));
      return types.isFloat(type) ? body.float(type, pair.low, pair.high) : body.integer(type, pair.low, pair.high);
    default:
      return NO_VALUE;
  }
}
