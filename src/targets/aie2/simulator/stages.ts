/** Spreads the meaning of an instruction over the cycles that the timing table gives. */
import { instructionText, type Instruction as Decoded } from '../assembler/decoder.js';
import { REGISTER_NAMES } from '../assembler/names.js';
import { Reg } from '../registers.js';
import type { OperandTiming } from '../table.js';
import { claimsOf, implicitTiming, memoryRead, memoryWrite, operandTiming, unitsOf } from '../timing.js';
import { meaningOf } from './meanings/index.js';
import type { Action, Meaning } from './meanings/meaning.js';
import { ADDRESS_MASK, Fault, LATCH_WORDS } from './state.js';

export interface Instruction extends Decoded {
  /** Of its bundle. */
  address: number;
}

/** The room for each unit in the register file. The widest ones have 256 bits. */
export const UNIT_WORDS = 8;

/** A copy between a unit and a latch. */
export interface Transfer {
  unit: number;
  /** In words, as is the size. */
  latch: number;
  size: number;
  /** The bits of each word that the unit has. */
  mask: number;
  bypass: number;
}

/** What an instruction does in one of its cycles. */
export class Stage {
  claims = 0;
  /** Pairs of a latch's word and its value. */
  readonly immediates: number[] = [];
  readonly reads: Transfer[] = [];
  readonly actions: Action[] = [];
  readonly writes: Transfer[] = [];
  store: Action | undefined = undefined;
  storeSize = 0;

  constructor(
    readonly instruction: Instruction,
    /** 0 in the cycle of issue. */
    readonly age: number,
  ) {}
}

export const textOf = ({ opcode, operands }: Instruction): string => instructionText(opcode, operands);

const isWithin = (unit: number, first: Reg, end: Reg) => unit >= first && unit < end;
const isVector = (unit: number) => isWithin(unit, Reg.Wl0, Reg.Sp);

export function maskOf(unit: number): number {
  const holdsAddress =
    isWithin(unit, Reg.P0, Reg.X0) ||
    isWithin(unit, Reg.Dn0, Reg.S0) ||
    (isWithin(unit, Reg.Sp, Reg.CrVaddSign) && unit !== Reg.Lc);
  return holdsAddress ? ADDRESS_MASK : -1;
}

function refuse(): never {
  throw new Fault('the meaning of this instruction is not simulated');
}

export function stagesOf(instruction: Instruction): Stage[] {
  const meaning = meaningOf(instruction.opcode);
  if (meaning !== undefined) return new StagePlanner(instruction).plan(meaning);
  const stage = new Stage(instruction, 0);
  stage.actions.push(refuse);
  return [stage];
}

type Timing = Pick<OperandTiming, 'read' | 'write'> & Partial<OperandTiming>;

class StagePlanner {
  private readonly byCycle: Stage[] = [];
  private lastRead = 1;

  constructor(private readonly instruction: Instruction) {}

  plan({ implicit = [], issue, compute, load, store, size = 0 }: Meaning): Stage[] {
    const { opcode, operands } = this.instruction;
    for (const [index, operand] of operands.entries()) {
      const timing = operandTiming(opcode, index, operand);
      if (timing.read === 0 && timing.write === 0) this.inCycle(1).immediates.push(index * LATCH_WORDS, operand);
      else this.connect(index, operand, timing);
    }
    for (const { register, read, write } of implicitTiming(opcode)) {
      const index = implicit.indexOf(register);
      if (index < 0)
        throw new Error(`the meaning of '${textOf(this.instruction)}' ignores ${REGISTER_NAMES[register]}`);
      this.connect(operands.length + index, register, { read, write });
    }
    if (issue) this.inCycle(1).actions.push(issue);
    if (compute) this.inCycle(this.lastRead).actions.push(compute);
    if (load) this.inCycle(memoryRead(opcode)).actions.push(load);
    if (store) {
      const stage = this.inCycle(memoryWrite(opcode));
      stage.store = store;
      stage.storeSize = size;
    }
    for (const [age, claims] of claimsOf(opcode, operands, 0).entries()) {
      if (claims !== 0) this.inCycle(age + 1).claims = claims;
    }
    return Object.values(this.byCycle);
  }

  private inCycle(cycle: number): Stage {
    return (this.byCycle[cycle] ??= new Stage(this.instruction, cycle - 1));
  }

  private connect(index: number, register: Reg, timing: Timing): void {
    const { read, write, readBypass = 0, writeBypass = 0 } = timing;
    this.lastRead = Math.max(this.lastRead, read);
    let latch = index * LATCH_WORDS;
    for (const unit of unitsOf(register)) {
      const [size, mask] = [isVector(unit) ? UNIT_WORDS : 1, maskOf(unit)];
      if (isWithin(unit, Reg.Q0, Reg.L0)) this.inCycle(1).actions.push(refuse);
      if (read > 0) this.inCycle(read).reads.push({ unit, latch, size, mask, bypass: readBypass });
      if (write > 0) this.inCycle(write).writes.push({ unit, latch, size, mask, bypass: writeBypass });
      latch += size;
    }
  }
}
