/**
 * Decides where each operand of inline assembly goes. Registers are chosen here, not by the allocator, which then sees
 * only copies to and from fixed registers around one instruction.
 */
import { InputError, UnsupportedError } from '../../../ir/errors.js';
import { Role, type Constraint } from '../../../isel/inline-assembly.js';
import { Reg } from '../registers.js';
import { registerNamed } from './operands.js';

export const enum Holder {
  Register,
  Memory,
  Constant,
  Flag,
}

export interface Request {
  constraint: Constraint;
  holder: Holder;
  /** The registers that would do, best first, for each part of the value or for the address of memory. */
  candidates: (readonly Reg[])[];
  /** Filled in by `assignRegisters`. */
  registers: Reg[];
  tiedTo?: Request;
}

const range = (first: Reg, count: number): Reg[] => Array.from({ length: count }, (_, index) => first + index);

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

/** Gives inputs and outputs different registers where there are enough, and shares them only where that is allowed. */
export function assignRegisters(requests: Request[], clobbered: Set<Reg>): void {
  const read = new Set<Reg>();
  const written = new Set<Reg>();
  const open = requests.filter((request) => request.tiedTo === undefined && request.candidates.length > 0);
  // The choosiest go first.
  open.sort((left, right) => left.candidates[0].length - right.candidates[0].length);
  for (const request of open) {
    const isOutput = request.constraint.role === Role.Output && request.holder === Holder.Register;
    const isRead = !isOutput || request.constraint.isEarly || requests.some((other) => other.tiedTo === request);
    for (const candidates of request.candidates) {
      const allowed = candidates.filter(
        (register) =>
          !clobbered.has(register) && !(isRead && read.has(register)) && !(isOutput && written.has(register)),
      );
      const unused = allowed.find((register) => !read.has(register) && !written.has(register));
      const register = candidates.length === 1 ? candidates[0] : (unused ?? allowed[0]);
      if (register === undefined) throw new InputError('this inline assembly needs more registers than there are');
      if (isRead) read.add(register);
      if (isOutput) written.add(register);
      request.registers.push(register);
    }
  }
  for (const request of requests) if (request.tiedTo !== undefined) request.registers = request.tiedTo.registers;
}
