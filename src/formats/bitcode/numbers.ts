/** Integer and floating-point constants, from the operands of the current record. */
import type { ConstantId, TypeId } from '../../ir/ids.js';
import { Type } from '../../ir/types.js';
import { corrupt, type Bitstream } from './bitstream.js';
import type { BitcodeContext } from './context.js';

/** From `wordCount` signed operands, lowest first. */
export function takeWideInteger({ stream, module }: BitcodeContext, type: TypeId, wordCount: number): ConstantId {
  let value = 0n;
  for (let index = 0; index < wordCount; index++) {
    stream.takeSigned();
    value |= lastOperand(stream) << BigInt(index * 64);
  }
  return module.constants.bigInteger(type, value);
}

export function takeInteger({ stream, module }: BitcodeContext, type: TypeId): ConstantId {
  const low = stream.takeSigned();
  if (module.types.bits(type) <= 64) return module.constants.integer(type, low, stream.high[stream.cursor - 1]);
  return module.constants.bigInteger(type, BigInt.asIntN(64, lastOperand(stream)));
}

export function takeFloat({ stream, module }: BitcodeContext, type: TypeId): ConstantId {
  if (!module.types.isFloat(type)) throw corrupt('a floating-point constant has another type');
  const low = stream.take();
  if (module.types.bits(type) <= 64) return module.constants.float(type, low, stream.high[stream.cursor - 1]);
  const first = lastOperand(stream);
  stream.take();
  const second = lastOperand(stream);
  return module.constants.bigFloat(type, type === Type.X86Fp80 ? (first << 16n) | second : first | (second << 64n));
}

/** The lower and the upper bound. */
export function takeRange(context: BitcodeContext, type: TypeId): ConstantId[] {
  const stream = context.stream;
  if (context.module.types.bits(type) <= 64) return [takeInteger(context, type), takeInteger(context, type)];
  const wordCounts = [stream.take(), stream.high[stream.cursor - 1]];
  return wordCounts.map((count) => takeWideInteger(context, type, count));
}

function lastOperand({ low, high, cursor }: Bitstream): bigint {
  return (BigInt(high[cursor - 1] >>> 0) << 32n) | BigInt(low[cursor - 1] >>> 0);
}
