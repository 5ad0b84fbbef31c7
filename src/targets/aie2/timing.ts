/** When an instruction reads and writes its registers and memory, and which slots and ports it takes meanwhile. */
import type { IntList } from '../../arena/int-list.js';
import { isInClass } from './isa.js';
import type { Aie } from './opcodes.generated.js';
import { Reg } from './registers.js';
import { TIMINGS } from './table.generated.js';
import { NO_CLASS, type ImplicitTiming, type OperandTiming } from './table.js';

export { RESOURCE_NAMES } from './table.generated.js';

export const DELAY_SLOTS = 5;
export const UNIT_LIMIT: number = Reg.L0;

function listUnits(): number[][] {
  const units = Array.from({ length: Reg.Limit }, (_, register) => [register]);
  const compose = (first: number, count: number, parts: (index: number) => number[]) => {
    for (let index = 0; index < count; index++) units[first + index] = parts(index).flatMap((part) => units[part]);
  };
  compose(Reg.X0, 12, (index) => [Reg.Wl0 + index, Reg.Wh0 + index]);
  compose(Reg.Y0, 6, (index) => [Reg.X0 + 2 * index, Reg.X0 + 2 * index + 1]);
  compose(Reg.Qx0, 4, (index) => [Reg.X0 + index, Reg.Q0 + index]);
  compose(Reg.Bml0, 9, (index) => [Reg.Amll0 + index, Reg.Amlh0 + index]);
  compose(Reg.Bmh0, 9, (index) => [Reg.Amhl0 + index, Reg.Amhh0 + index]);
  compose(Reg.Cm0, 9, (index) => [Reg.Bml0 + index, Reg.Bmh0 + index]);
  compose(Reg.L0, 8, (index) => [Reg.R0 + 16 + 2 * index, Reg.R0 + 17 + 2 * index]);
  compose(Reg.D0, 8, (index) => [Reg.M0 + index, Reg.Dn0 + index, Reg.Dj0 + index, Reg.Dc0 + index]);
  compose(Reg.Ds0, 4, (index) => [Reg.D0 + index, Reg.D0 + index + 4]);
  return units;
}

const UNITS = listUnits();

/** A walk changes only its counters. */
const WRITTEN_UNITS = UNITS.map((units, register) =>
  register >= Reg.D0 && register < Reg.Y0 ? units.filter((unit) => unit >= Reg.Dc0) : units,
);

/** The registers without parts that make it up, from the lowest. */
export const unitsOf = (register: number): readonly number[] => UNITS[register];

export const memoryRead = (opcode: Aie): number => TIMINGS[opcode].memoryRead;
export const memoryWrite = (opcode: Aie): number => TIMINGS[opcode].memoryWrite;
export const implicitTiming = (opcode: Aie): readonly ImplicitTiming[] => TIMINGS[opcode].implicit;

const withoutBypasses = new Map<OperandTiming, OperandTiming>();

/** The bypasses of `vmov` and `vconv` serve only some registers, so for those the answer needs the `register`. */
export function operandTiming(opcode: Aie, index: number, register?: number): OperandTiming {
  const timing = TIMINGS[opcode].operands[index];
  if (timing.bypassed === NO_CLASS || register === undefined || isInClass(timing.bypassed, register)) return timing;
  let plain = withoutBypasses.get(timing);
  if (plain === undefined) withoutBypasses.set(timing, (plain = { ...timing, readBypass: 0, writeBypass: 0 }));
  return plain;
}

function appendUnits(rows: IntList, units: readonly number[], cycle: number, writes: number, bypass: number): void {
  for (let index = 0; index < units.length; index++) {
    rows.push(units[index]);
    rows.push(cycle);
    rows.push(writes);
    rows.push(bypass);
  }
}

/** Appends a row of `Touch` for each unit that is read or written. */
export function appendTouches(opcode: Aie, operands: ArrayLike<number>, start: number, rows: IntList): void {
  const timing = TIMINGS[opcode];
  for (let index = 0; index < timing.operands.length; index++) {
    const register = operands[start + index];
    const { read, write, readBypass, writeBypass } = operandTiming(opcode, index, register);
    if (read > 0) appendUnits(rows, UNITS[register], read, 0, readBypass);
    if (write > 0) appendUnits(rows, WRITTEN_UNITS[register], write, 1, writeBypass);
  }
  for (let index = 0; index < timing.implicit.length; index++) {
    const { register, read, write } = timing.implicit[index];
    if (read > 0) appendUnits(rows, UNITS[register], read, 0, 0);
    if (write > 0) appendUnits(rows, UNITS[register], write, 1, 0);
  }
}

/** By opcode, and then by the set of its choices that hold. */
const knownClaims = TIMINGS.map((): (number[] | undefined)[] | undefined => undefined);

/** For cycles 1, 2 and so on, a bit for each of `RESOURCE_NAMES` that is taken. */
export function claimsOf(opcode: Aie, operands: ArrayLike<number>, start: number): readonly number[] {
  const { claims, choices } = TIMINGS[opcode];
  let chosen = 0;
  for (let index = 0; index < choices.length; index++) {
    if (isInClass(choices[index].registers, operands[start + choices[index].operand])) chosen |= 1 << index;
  }
  if (chosen === 0) return claims;
  return ((knownClaims[opcode] ??= [])[chosen] ??= claimsWith(opcode, chosen));
}

function claimsWith(opcode: Aie, chosen: number): number[] {
  const claims = [...TIMINGS[opcode].claims];
  for (const { cycle, bit } of TIMINGS[opcode].choices.filter((_, index) => chosen & (1 << index))) {
    while (claims.length < cycle) claims.push(0);
    claims[cycle - 1] |= bit;
  }
  return claims;
}
