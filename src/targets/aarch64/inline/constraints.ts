/** What the letters of a constraint allow. */
import { UnsupportedError } from '../../../ir/errors.js';
import { range } from '../../common/inline/placement.js';
import { arithmeticImmediate, logicalImmediate, NO_FIT } from '../immediates.js';
import { Reg } from '../machine.js';
import { registerNamed } from './operands.js';

/** Those that must be saved come last. */
export const GENERAL = [...range(Reg.X8, 8), ...range(Reg.X0, 8), ...range(Reg.X18 + 1, 10)];
const VECTORS = [...range(Reg.V0, 8), ...range(Reg.V0 + 16, 16), ...range(Reg.V0 + 8, 8)];

const LETTERS: Record<string, readonly Reg[] | undefined> = {
  r: GENERAL,
  g: GENERAL,
  p: GENERAL,
  w: VECTORS,
  x: range(Reg.V0, 16),
  y: range(Reg.V0, 8),
};

export function isKnownCode(code: string): boolean {
  return /^(?:[rgpwxymoQinsSXI-NzZ]|\{.*\})$/.test(code);
}

/** The registers that one code allows. `X` allows whatever suits the value. */
export function registersFor(code: string, isInVector: boolean): readonly Reg[] | undefined {
  if (code === 'X') return isInVector ? VECTORS : GENERAL;
  if (code[0] !== '{') return LETTERS[code];
  const register = registerNamed(code.slice(1, -1));
  if (register === undefined || register === Reg.Fp || register === Reg.Sp || code[1] === 'z')
    throw new UnsupportedError(`an assembly operand in ${code}`);
  return [register];
}

/** The number as the text gets it, if the code accepts it. */
export function numberFor(code: string, signed: bigint, unsigned: bigint): bigint | undefined {
  if ('inXg'.includes(code)) return signed;
  if (code === 'J') return arithmeticImmediate(Number(-signed)) === NO_FIT ? undefined : signed;
  return fitsUnsigned(code, unsigned) ? BigInt.asIntN(64, unsigned) : undefined;
}

function fitsUnsigned(code: string, value: bigint): boolean {
  if (code === 'z' || code === 'Z') return value === 0n;
  if (code === 'I') return arithmeticImmediate(Number(value)) !== NO_FIT;
  const bits = code === 'K' || code === 'M' ? 32 : 64;
  if (!'KLMN'.includes(code) || BigInt.asUintN(bits, value) !== value) return false;
  const low = Number(BigInt.asIntN(32, value));
  if (logicalImmediate(low, bits === 32 ? low : Number(BigInt.asIntN(32, value >> 32n))) !== NO_FIT) return true;
  return (code === 'M' || code === 'N') && (isOneHalfword(value) || isOneHalfword(BigInt.asUintN(bits, ~value)));
}

function isOneHalfword(value: bigint): boolean {
  return [0n, 16n, 32n, 48n].some((shift) => (value & ~(0xffffn << shift)) === 0n);
}
