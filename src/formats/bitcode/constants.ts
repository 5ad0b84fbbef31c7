/**
 * Blocks of constants. A constant may refer to later ones, so those with operands wait until the block ends, and are
 * then built operands first, with an explicit stack.
 */
import { ConstantKind } from '../../ir/constants.js';
import { NO_CONSTANT, type ConstantId, type SymbolId, type TypeId } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { Entry, corrupt, unknown } from './bitstream.js';
import type { BitcodeContext, BitcodeTables } from './context.js';
import { takeFloat, takeInteger, takeRange, takeWideInteger } from './numbers.js';
import { addressFlags, binaryOp, castOp, checkVector, comparisonOp, operatorFlags, predicate } from './operators.js';
import { takeFunctionType, takeValueType } from './types.js';

// prettier-ignore
const enum Code {
  SetType = 1, Null, Undef, Integer, WideInteger, Float, Aggregate, String, TerminatedString, Binary, Cast, OldAddress,
  Select, ExtractElement, InsertElement, Shuffle, Compare, ResizingShuffle = 19, OldInBoundsAddress, BlockAddress, Data,
  OldRangedAddress = 24, Negate, Poison, DsoLocalEquivalent, NoCfi = 29, InlineAssembly, RangedAddress, Address,
  SignedPointer, DeactivatableSignedPointer,
}

interface Recipe {
  /** Value numbers. */
  operands: number[];
  build: (operands: ConstantId[]) => ConstantId;
  isStarted?: boolean;
}

type AddressedBlocks = BitcodeTables['addressedBlocks'];

/** Adds the blocks whose address is taken to `addressed`. */
export function readConstants(context: BitcodeContext, addressed: AddressedBlocks): void {
  const { stream, values } = context;
  const recipes = new Map<number, Recipe>();
  let type: TypeId = Type.I32;
  for (let code = stream.nextRecord(); code !== Entry.End; code = stream.nextRecord()) {
    if (code === Code.SetType) {
      type = takeValueType(context);
      if (type === Type.Label || type === Type.Metadata) throw corrupt('a constant has an impossible type');
      continue;
    }
    const constant = readLeaf(context, code, type, addressed);
    if (constant === NO_CONSTANT) recipes.set(values.length, readRecipe(context, code, type));
    values.push(constant);
  }
  const stack = [...recipes.keys()].reverse();
  while (stack.length > 0) {
    const index = stack[stack.length - 1];
    const recipe = recipes.get(index);
    if (recipe === undefined) stack.pop();
    else if (recipe.isStarted) {
      // In a cycle some operand is still missing, which `constant` reports.
      values.items[index] = recipe.build(recipe.operands.map((operand) => context.constant(operand)));
      recipes.delete(index);
    } else {
      recipe.isStarted = true;
      for (const operand of recipe.operands) if (recipes.has(operand)) stack.push(operand);
    }
  }
}

/** None if the constant has operands. */
function readLeaf(context: BitcodeContext, code: Code, type: TypeId, addressed: AddressedBlocks): ConstantId {
  const { stream, module } = context;
  const { types, constants } = module;
  switch (code) {
    case Code.Null:
      return constants.zero(type);
    case Code.Undef:
      return constants.undef(type);
    case Code.Poison:
      return constants.poison(type);
    case Code.Integer:
    case Code.WideInteger:
    case Code.Float: {
      const scalar = types.scalar(type);
      let number: ConstantId;
      if (code === Code.Float) number = takeFloat(context, scalar);
      else if (!types.isInteger(scalar)) throw corrupt('an integer constant has another type');
      else if (code === Code.Integer) number = takeInteger(context, scalar);
      else number = takeWideInteger(context, scalar, stream.remaining);
      return scalar === type ? number : constants.splat(type, number);
    }
    case Code.String:
    case Code.TerminatedString:
    case Code.Data:
      return readData(context, type, stream.length + +(code === Code.TerminatedString));
    case Code.InlineAssembly: {
      takeFunctionType(context);
      const flags = stream.take() & 15;
      const text = context.takeString(stream.take());
      return constants.make(ConstantKind.InlineAssembly, type, [text, context.takeString(stream.take()), flags]);
    }
    case Code.BlockAddress:
      return readBlockAddress(context, type, addressed);
    case Code.DsoLocalEquivalent:
      return constants.make(ConstantKind.DsoLocalEquivalent, type, [takeSymbol(context)]);
    case Code.NoCfi:
      return constants.make(ConstantKind.NoCfi, type, [takeSymbol(context)]);
    default:
      return NO_CONSTANT;
  }
}

function takeSymbol(context: BitcodeContext): SymbolId {
  const constants = context.module.constants;
  context.takeType();
  const global = context.constant(context.stream.take());
  if (constants.kind(global) !== ConstantKind.Global) throw corrupt('expected a global');
  return constants.symbol(global);
}

function readBlockAddress(context: BitcodeContext, type: TypeId, addressed: AddressedBlocks): ConstantId {
  const { symbols, strings, constants } = context.module;
  const symbol = takeSymbol(context);
  if (symbols.kind[symbol] !== SymbolKind.Function || !symbols.has(symbol, SymbolFlag.Defined)) {
    throw corrupt(`${symbols.displayName(symbol)} has no blocks`);
  }
  const block = context.stream.take();
  addressed.set(symbol, (addressed.get(symbol) ?? new Set<number>()).add(block));
  return constants.make(ConstantKind.BlockAddress, type, [symbol, strings.internText(`${block}`)]);
}

function readData({ stream, module }: BitcodeContext, type: TypeId, count: number): ConstantId {
  const { types, constants } = module;
  const { low, high, length } = stream;
  const size = constants.dataElementSize(type);
  if (size === 0) checkVector(types, type);
  if (types.elementCount(type) !== count) throw corrupt('a constant has the wrong number of elements');
  if (size !== 0) {
    const bytes = new Uint8Array(count * size);
    for (let index = 0, offset = 0; index < length; index++) {
      for (let byte = 0; byte < size; byte++) bytes[offset++] = (byte < 4 ? low[index] : high[index]) >> (byte * 8);
    }
    return constants.data(type, bytes, 0, bytes.length);
  }
  const element = types.element(type);
  if (constants.dataElementSize(types.array(element, 1)) === 0 || count !== length || types.isScalable(type)) {
    throw corrupt('a vector of numbers has another type');
  }
  const lanes = Array.from({ length }, (_, lane) =>
    types.isFloat(element)
      ? constants.float(element, low[lane], high[lane])
      : constants.integer(element, low[lane], high[lane]),
  );
  return constants.aggregate(type, lanes);
}

function readRecipe(context: BitcodeContext, code: Code, type: TypeId): Recipe {
  const { stream, module } = context;
  const { types, constants } = module;
  const words = Array.from(stream.low.subarray(0, stream.length));
  const expression = (op: Op, positions: number[], flags = 0, detail = 0): Recipe => ({
    operands: positions.map((position) => words[position] ?? -1),
    build: (operands) =>
      // What cast one typed pointer to another now does nothing.
      op === Op.BitCast && constants.type(operands[0]) === type
        ? operands[0]
        : constants.expression(op, type, flags, detail, operands),
  });
  switch (code) {
    case Code.Aggregate:
      return { operands: words, build: (members) => buildAggregate(context, type, members) };
    case Code.Binary: {
      const op = binaryOp(types, type, stream.take());
      return expression(op, [1, 2], operatorFlags(op, words[3] ?? 0));
    }
    case Code.Cast:
      return expression(castOp(stream.take()), [2]);
    case Code.Negate:
      return expression(Op.FNeg, [1]);
    case Code.Select:
      return expression(Op.Select, [0, 1, 2]);
    case Code.ExtractElement:
      return expression(Op.ExtractElement, [1, 3]);
    case Code.InsertElement:
      return expression(Op.InsertElement, [0, 1, 3]);
    case Code.Shuffle:
      return expression(Op.ShuffleVector, [0, 1, 2]);
    case Code.ResizingShuffle:
      return expression(Op.ShuffleVector, [1, 2, 3]);
    case Code.Compare:
      return expression(comparisonOp(words[3]), [1, 2], 0, predicate(words[3] ?? -1));
    case Code.OldAddress:
    case Code.OldInBoundsAddress:
    case Code.OldRangedAddress:
    case Code.RangedAddress:
    case Code.Address:
      return readAddress(context, code, type);
    case Code.SignedPointer:
    case Code.DeactivatableSignedPointer:
      if (words.length < 4 || words.length > 5) throw corrupt('a signed pointer has the wrong number of operands');
      return {
        operands: words,
        build(operands) {
          while (operands.length > 2 && constants.isZero(operands[operands.length - 1])) operands.pop();
          return constants.make(ConstantKind.PointerAuthentication, type, operands);
        },
      };
    default:
      throw unknown('constant record', code);
  }
}

function buildAggregate({ module }: BitcodeContext, type: TypeId, members: ConstantId[]): ConstantId {
  const { types, constants } = module;
  const fits =
    (types.isAggregate(type) || (types.isVector(type) && !types.isScalable(type))) &&
    types.memberCount(type) === members.length &&
    members.every((member, index) => constants.type(member) === types.member(type, index));
  if (!fits) throw corrupt('the members of a constant do not match its type');
  return constants.aggregate(type, members);
}

function readAddress(context: BitcodeContext, code: Code, type: TypeId): Recipe {
  const { stream, module } = context;
  const source = context.takeType();
  let bits = code === Code.OldAddress ? 0 : code === Code.OldInBoundsAddress ? 1 : stream.take();
  // The other bits name an `inrange` index, a promise that can be dropped.
  if (code === Code.OldRangedAddress) bits &= 1;
  if (code === Code.RangedAddress && stream.take() > 64) throw corrupt('an address range is too wide');
  const [start, end] = code === Code.RangedAddress ? takeRange(context, Type.I64) : [NO_CONSTANT, NO_CONSTANT];
  const operands = [];
  do {
    context.takeType();
    operands.push(stream.take());
  } while (stream.remaining > 0);
  return {
    operands,
    build: (built) =>
      module.constants.expression(Op.GetElementPtr, type, addressFlags(bits), source, built, start, end),
  };
}
