/**
 * Decides where each operand of inline assembly goes. Registers are chosen here, not by the allocator, which then sees
 * only copies to and from fixed registers around one instruction.
 */
import { InputError } from '../../../ir/errors.js';
import { Role, type Constraint } from '../../../isel/inline-assembly.js';
import type { Register } from '../../../mir/registers.js';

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
  candidates: (readonly Register[])[];
  /** Filled in by `assignRegisters`. */
  registers: Register[];
  tiedTo?: Request;
}

export function range(first: Register, count: number): Register[] {
  return Array.from({ length: count }, (_, index) => first + index);
}

export function isRegisterOutput({ constraint, holder }: Request): boolean {
  return constraint.role === Role.Output && holder === Holder.Register;
}

/** Gives inputs and outputs different registers where there are enough, and shares them only where that is allowed. */
export function assignRegisters(requests: Request[], clobbered: Set<Register>): void {
  const read = new Set<Register>();
  const written = new Set<Register>();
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
