/** Reads the initializers of constant globals. */
import { WordPair } from '../arena/word-pair.js';
import { ConstantKind } from '../ir/constants.js';
import type { Body } from '../ir/body.js';
import { NO_CONSTANT, NO_VALUE, type ConstantId, type TypeId, type Value } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Op } from '../ir/opcodes.js';
import { Linkage, SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { Type } from '../ir/types.js';
import type { Analyses } from './analyses.js';
import { narrowBits } from './integer-constants.js';
import { isInterposable } from './linkage.js';
import { hasFixedSize, stripConstantOffsets, stripped, underlyingObject } from './pointers.js';

const UNKNOWN_BYTE = -1;
const pair = new WordPair();
/** The other result of `innermostAt`: the offset within what it found. */
let offsetWithin = 0;

/** What a plain load of that type gives, or none. */
export function foldLoad({ body }: Analyses, pointer: Value, type: TypeId): Value {
  const op: Op = body.op[pointer];
  if (op !== Op.Global && op !== Op.Constant) {
    if (op !== Op.GetElementPtr || body.op[body.operand(pointer, 1)] !== Op.Integer) return NO_VALUE;
  }
  let base = stripConstantOffsets(body, pointer);
  let { offset } = stripped;
  if (isFinalAlias(body, base)) {
    base = stripConstantOffsets(body, body.constant(body.module.symbols.initializer[body.globalSymbol(base)]));
    offset += stripped.offset;
  }
  const initializer = constantInitializer(body, base);
  return initializer === NO_CONSTANT ? NO_VALUE : readConstant(body, initializer, offset, type);
}

function isFinalAlias(body: Body, value: Value): boolean {
  if (body.op[value] !== Op.Global) return false;
  const symbol = body.globalSymbol(value);
  return body.module.symbols.kind[symbol] === SymbolKind.Alias && !isInterposable(body.module, symbol);
}

/** Whether the value is a variable whose definition in this module is the one that the program will use. */
export function isFinalVariable(body: Body, value: Value): boolean {
  if (body.op[value] !== Op.Global) return false;
  const symbols = body.module.symbols;
  const symbol = body.globalSymbol(value);
  if (symbols.kind[symbol] !== SymbolKind.Variable || !symbols.has(symbol, SymbolFlag.Defined)) return false;
  return symbols.linkage[symbol] !== Linkage.Appending && !isInterposable(body.module, symbol);
}

/** What a `Global` row always holds, or none. */
export function constantInitializer(body: Body, value: Value): ConstantId {
  if (!isFinalVariable(body, value)) return NO_CONSTANT;
  const symbols = body.module.symbols;
  const symbol = body.globalSymbol(value);
  const isFixed = symbols.has(symbol, SymbolFlag.Constant) && !symbols.has(symbol, SymbolFlag.ExternallyInitialized);
  return isFixed ? symbols.initializer[symbol] : NO_CONSTANT;
}

export function pointsToConstant(body: Body, pointer: Value): boolean {
  return constantInitializer(body, underlyingObject(body, pointer)) !== NO_CONSTANT;
}

/** The value of that type at a byte offset into a constant, or none. */
export function readConstant(body: Body, constant: ConstantId, offset: number, type: TypeId): Value {
  const module = body.module;
  const { constants, layout, types } = module;
  if (!hasFixedSize(types, type)) return NO_VALUE;
  const size = layout.storeSize(type);
  if (offset < 0 || size === 0 || offset + size > layout.storeSize(constants.type(constant))) return NO_VALUE;
  const part = innermostAt(module, constant, offset, type);
  if (part !== NO_CONSTANT) {
    if (offsetWithin === 0 && constants.type(part) === type) return body.constant(part);
    if (offsetWithin + size <= layout.storeSize(constants.type(part))) {
      if (constants.kind(part) === ConstantKind.Undef) return body.undef(type);
      if (constants.isZero(part)) return body.zero(type);
    }
  }
  const isFloat = type === Type.Float || type === Type.Double;
  if (!isFloat && narrowBits(body, type) !== size * 8) return NO_VALUE;
  pair.set(0, 0);
  for (let index = 0; index < size; index++) {
    const byte = byteAt(module, constant, offset + (layout.isBigEndian ? index : size - 1 - index));
    if (byte === UNKNOWN_BYTE) return NO_VALUE;
    pair.shiftLeft(8).add(byte, 0);
  }
  return isFloat ? body.float(type, pair.low, pair.high) : body.integer(type, pair.low, pair.high);
}

/** Descends through structs and arrays until it meets the wanted type or something uniform. None for padding. */
function innermostAt(
  { constants, layout, types }: Module,
  constant: ConstantId,
  offset: number,
  wanted: TypeId,
): ConstantId {
  for (;;) {
    const type = constants.type(constant);
    const kind = constants.kind(constant);
    offsetWithin = offset;
    if (offset >= layout.storeSize(type)) return NO_CONSTANT;
    const hasMembers = (kind === ConstantKind.Aggregate || kind === ConstantKind.Data) && types.isAggregate(type);
    if (!hasMembers || (type === wanted && offset === 0)) return constant;
    let index = 0;
    if (!types.isStruct(type)) index = Math.floor(offset / layout.size(types.element(type)));
    else {
      for (let end = types.fieldCount(type); end - index > 1;) {
        const middle = (index + end) >> 1;
        if (layout.fieldOffset(type, middle) <= offset) index = middle;
        else end = middle;
      }
    }
    offset -= layout.memberOffset(type, index);
    constant = constants.member(constant, index);
  }
}

/** Padding and `undef` read as zero, which is what the object file holds. */
function byteAt(module: Module, constant: ConstantId, offset: number): number {
  const { constants, layout, types } = module;
  const part = innermostAt(module, constant, offset, Type.Void);
  if (part === NO_CONSTANT) return 0;
  const kind = constants.kind(part);
  if (kind > ConstantKind.Float) return kind <= ConstantKind.Poison ? 0 : UNKNOWN_BYTE;
  const bits = types.bits(constants.type(part));
  if (bits % 8 !== 0 || constants.type(part) === Type.PpcFp128) return UNKNOWN_BYTE;
  const position = layout.isBigEndian ? bits / 8 - 1 - offsetWithin : offsetWithin;
  return (constants.payload(part, position >> 2) >>> (position * 8)) & 0xff;
}
