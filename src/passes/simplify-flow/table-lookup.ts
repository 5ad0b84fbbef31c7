/** The cheapest code for "entry `index` of these values": one value, a line, bits of a word, or an array. */
import { bigConstant } from '../../analysis/constant-folding.js';
import type { Body } from '../../ir/body.js';
import type { Builder } from '../../ir/builder.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolFlag } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';

export function fitsInTable(body: Body, table: readonly Value[]): boolean {
  return (
    onlyEntry(body, table) !== NO_VALUE ||
    (body.type[table[0]] <= Type.Double && table.every((entry) => isStatic(body, entry)))
  );
}

/** Builds at the builder's position. `index` is unsigned, and below the length of the table. */
export function lookUp(context: PassContext, table: readonly Value[], index: Value): Value {
  const { body, builder, module } = context;
  const only = onlyEntry(body, table);
  if (only !== NO_VALUE) return only;
  const type = body.type[table[0]];
  if (!module.types.isInteger(type) || !table.every((entry) => isOpen(body, entry) || body.isInt32(entry))) {
    return load(
      context,
      type,
      table.map((entry) => (isOpen(body, entry) ? body.zero(type) : entry)),
      index,
    );
  }
  const numbers = table.map((entry) => (isOpen(body, entry) ? 0 : body.lowWord(entry)));
  const step = numbers[1] - numbers[0];
  if (
    step === (step | 0) &&
    numbers.every((number, at) => isOpen(body, table[at]) || number === numbers[0] + at * step)
  ) {
    let result = resize(builder, index, type);
    if (step !== 1) result = builder.binary(Op.Mul, result, body.integer(type, step));
    return numbers[0] === 0 ? result : builder.binary(Op.Add, result, body.integer(type, numbers[0]));
  }
  const bits = module.types.bits(type);
  if (bits * table.length <= (module.layout.pointerBits() >= 64 ? 64 : 32))
    return extractBits(builder, type, numbers, index);
  const magnitude = numbers.reduce((all, number) => all | (number ^ (number >> 31)), 0);
  const narrow = magnitude < 0x80 ? Type.I8 : magnitude < 0x8000 ? Type.I16 : Type.I32;
  return resize(
    builder,
    load(
      context,
      narrow,
      numbers.map((number) => body.integer(narrow, number)),
      index,
    ),
    type,
    Op.SExt,
  );
}

/** Whether any value will do. */
function isOpen(body: Body, entry: Value): boolean {
  return body.op[entry] === Op.Poison || body.op[entry] === Op.Undef;
}

function onlyEntry(body: Body, table: readonly Value[]): Value {
  const only = table.find((entry) => body.op[entry] !== Op.Poison) ?? table[0];
  return table.every((entry) => entry === only || body.op[entry] === Op.Poison) ? only : NO_VALUE;
}

/** Whether the linker can put the value in a table. */
function isStatic(body: Body, entry: Value): boolean {
  const op = body.op[entry];
  if (op !== Op.Global) return op >= Op.Integer && op <= Op.Poison;
  const { symbols } = body.module;
  return (
    symbols.threadLocalModel(body.globalSymbol(entry)) === 0 &&
    !symbols.has(body.globalSymbol(entry), SymbolFlag.DllImport)
  );
}

function extractBits(builder: Builder, type: TypeId, numbers: readonly number[], index: Value): Value {
  const { body } = builder;
  const bits = body.module.types.bits(type);
  const word = numbers.reduceRight((all, number) => (all << BigInt(bits)) | BigInt.asUintN(bits, BigInt(number)), 0n);
  const wordType = bits * numbers.length > 32 ? Type.I64 : Type.I32;
  let shift = resize(builder, index, wordType);
  if (bits > 1) shift = builder.binary(Op.Shl, shift, body.integer(wordType, Math.log2(bits)));
  return resize(builder, builder.binary(Op.LShr, bigConstant(body, wordType, word), shift), type);
}

function load(context: PassContext, type: TypeId, entries: readonly Value[], index: Value): Value {
  const { body, builder } = context;
  const { types, constants, layout } = context.module;
  const initializer = constants.aggregate(
    types.array(type, entries.length),
    entries.map((entry) => body.constantOf(entry)),
  );
  const alignment = layout.alignmentLog2(type);
  const base = body.global(context.program.addConstant('switch.table', initializer, alignment));
  const offset = resize(builder, index, types.integer(layout.indexBits(types.addressSpace(body.type[base]))));
  return builder.load(
    type,
    builder.getElementPointer(type, base, [offset], Flag.InBounds | Flag.NoSignedWrap | Flag.NoUnsignedWrap),
    alignment,
  );
}

function resize(builder: Builder, value: Value, type: TypeId, extension = Op.ZExt): Value {
  const { types } = builder.body.module;
  const growth = types.bits(type) - types.bits(builder.body.type[value]);
  return growth === 0 ? value : builder.cast(growth > 0 ? extension : Op.Trunc, value, type);
}
