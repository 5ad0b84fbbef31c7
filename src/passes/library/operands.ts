/** Reads the arguments of library calls, and makes new such calls. */
import { constantInitializer, readConstant } from '../../analysis/constant-memory.js';
import { stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import type { Body } from '../../ir/body.js';
import { NO_CONSTANT, NO_SYMBOL, NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { CallingConvention } from '../../ir/signatures.js';
import { SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';

const MAX_BYTES_READ = 1024;

/** The unsigned value of a constant, with `Infinity` for any beyond 31 bits; or undefined. */
export function constantSize(body: Body, value: Value): number | undefined {
  if (body.op[value] !== Op.Integer) return undefined;
  return body.isInt32(value) && body.lowWord(value) >= 0 ? body.lowWord(value) : Infinity;
}

/** The constant text at a pointer, one character a byte, up to a zero byte or `limit`; or undefined. */
export function constantString(body: Body, pointer: Value, limit = Infinity): string | undefined {
  return constantBytes(body, pointer, limit, 0);
}

/** As `constantString`, but it ends before the byte `stop`, if one is given. */
export function constantBytes(body: Body, pointer: Value, limit: number, stop?: number): string | undefined {
  const initializer = constantInitializer(body, stripConstantOffsets(body, pointer));
  const start = stripped.offset;
  if (initializer === NO_CONSTANT) return undefined;
  let text = '';
  while (text.length < limit) {
    const row = readConstant(body, initializer, start + text.length, Type.I8);
    if (row === NO_VALUE || body.op[row] !== Op.Integer || text.length === MAX_BYTES_READ) return undefined;
    const byte = body.lowWord(row) & 0xff;
    if (byte === stop) break;
    text += String.fromCharCode(byte);
  }
  return text;
}

/** Calls a library function where the builder stands. None if the module means something else by that name. */
export function callLibrary(context: PassContext, name: string, result: TypeId, values: readonly Value[]): Value {
  const { body, builder, module } = context;
  const { signatures, strings, symbols, types } = module;
  const parameters = values.map((value) => body.type[value]);
  if (!canCallLibrary(context, name, result, parameters)) return NO_VALUE;
  const type = types.function(result, parameters);
  const symbol = symbols.external(strings.internText(name), SymbolKind.Function, type);
  const signature = signatures.plain(type, symbols.attributes[symbol], CallingConvention.C);
  return builder.call(signature, body.global(symbol), values);
}

export function canCallLibrary(
  context: PassContext,
  name: string,
  result: TypeId,
  parameters: readonly TypeId[],
): boolean {
  const { strings, symbols, types } = context.module;
  if (!context.library.isExternal(name)) return false;
  const symbol = symbols.find(strings.internText(name));
  if (symbol === NO_SYMBOL) return true;
  const convention = symbols.property(symbol, SymbolProperty.CallingConvention);
  return convention === CallingConvention.C && symbols.valueType[symbol] === types.function(result, parameters);
}
