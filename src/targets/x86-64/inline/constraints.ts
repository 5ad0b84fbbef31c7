/** What the letters of a constraint allow. */
import { UnsupportedError } from '../../../ir/errors.js';
import { range } from '../../common/inline/placement.js';
import { Reg } from '../registers.js';
import { registerNamed } from './operands.js';

const LOW_BYTES = [Reg.Rax, Reg.Rcx, Reg.Rdx, Reg.Rbx];
export const GENERAL = [
  Reg.Rax,
  Reg.Rcx,
  Reg.Rdx,
  Reg.Rsi,
  Reg.Rdi,
  ...range(Reg.R8, 4),
  Reg.Rbx,
  ...range(Reg.R12, 4),
];
const XMM = range(Reg.Xmm0, 16);

// prettier-ignore
const LETTERS: Record<string, readonly Reg[] | undefined> = {
  r: GENERAL, q: GENERAL, l: GENERAL, g: GENERAL, p: GENERAL, Q: LOW_BYTES, R: [...LOW_BYTES, Reg.Rsi, Reg.Rdi],
  a: [Reg.Rax], A: [Reg.Rax], b: [Reg.Rbx], c: [Reg.Rcx], d: [Reg.Rdx], S: [Reg.Rsi], D: [Reg.Rdi],
  x: XMM, v: XMM, '^Yi': XMM, '^Yt': XMM, '^Y2': XMM, '^Yz': [Reg.Xmm0],
  t: [Reg.St0], u: [Reg.St0 + 1], f: range(Reg.St0, 7),
};

/** The registers that one code allows. `X` allows whatever suits the value. */
export function registersFor(code: string, isInXmm: boolean): readonly Reg[] | undefined {
  if (code === 'X') return isInXmm ? XMM : GENERAL;
  if (code[0] !== '{') return LETTERS[code];
  const register = registerNamed(code.slice(1, -1));
  if (register === undefined || /^\{([yz]mm|[a-d]h)/.test(code))
    throw new UnsupportedError(`an assembly operand in ${code}`);
  return [register];
}

/** Whether a constant code accepts this number. */
export function fitsCode(code: string, value: bigint, unsigned: bigint): boolean {
  const limits: Record<string, bigint | undefined> = { I: 31n, J: 63n, M: 3n, N: 255n, O: 127n, Z: 0xffffffffn };
  if (code === 'K' || code === 'e') return BigInt.asIntN(code === 'K' ? 8 : 32, value) === value;
  if (code === 'L') return [0xffn, 0xffffn, 0xffffffffn].includes(unsigned);
  return 'inXg'.includes(code) || unsigned <= (limits[code] ?? -1n);
}
