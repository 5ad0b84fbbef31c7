/** Chooses the bundle of each cycle: delay slots and zero-overhead loops. */
import { Reg } from '../registers.js';
import { DELAY_SLOTS } from '../timing.js';
import type { Bundle, Program } from './program.js';
import { UNIT_WORDS } from './stages.js';
import { ADDRESS_MASK, Fault, hex } from './state.js';

const TARGET_ALIGNMENT = 16;
/** The least distance from the start of the bundle in which ls, le or lc is written to that of the loop's last one. */
const SETUP_CYCLES = 7;
const SETUP_BYTES = 112;
const NOT_TAKEN = -1;

function checkAlignment(address: number, what: string): void {
  if (address % TARGET_ALIGNMENT !== 0) throw new Fault(`${what} ${hex(address)} is not aligned to 16 bytes`);
}

export class Sequencer {
  /** The bundles still to be issued before a branch takes effect, its own included. */
  private untilBranch = 0;
  private target = NOT_TAKEN;
  /** Both stop counting once they are large enough. */
  private cyclesSinceSetup = SETUP_CYCLES;
  private bytesSinceSetup = SETUP_BYTES;

  constructor(
    private readonly program: Program,
    private readonly registers: Int32Array,
  ) {}

  first(entry: number): Bundle {
    checkAlignment(entry, 'the entry');
    return this.program.at(entry);
  }

  branch(kind: string, target: number, isTaken: boolean): void {
    if (this.untilBranch > 0) {
      throw new Fault(`a branch in delay slot ${DELAY_SLOTS + 1 - this.untilBranch} of another`);
    }
    this.untilBranch = DELAY_SLOTS + 1;
    this.target = isTaken ? target & ADDRESS_MASK : NOT_TAKEN;
    if (!isTaken) return;
    checkAlignment(this.target, `the ${kind} target`);
    if (!this.program.has(this.target)) throw new Fault(`there is no code at the ${kind} target ${hex(this.target)}`);
  }

  returnAddress(call: Bundle): number {
    let last = call;
    for (let slot = 0; slot < DELAY_SLOTS; slot++) last = this.program.after(last);
    return last.address + last.size;
  }

  /** ls, le or lc has been written in this cycle. */
  noteSetup(): void {
    this.cyclesSinceSetup = this.bytesSinceSetup = 0;
  }

  /** The address of the bundle that follows, once all of this one's cycle is done. */
  next(bundle: Bundle): number {
    const { registers } = this;
    let next = bundle.address + bundle.size;
    if (bundle.address === registers[Reg.Le * UNIT_WORDS]) {
      this.checkLoop(next);
      if (--registers[Reg.Lc * UNIT_WORDS] !== 0) next = registers[Reg.Ls * UNIT_WORDS];
    } else if (this.untilBranch > 0 && --this.untilBranch === 0 && this.target !== NOT_TAKEN) {
      next = this.target;
    }
    if (this.cyclesSinceSetup < SETUP_CYCLES || this.bytesSinceSetup < SETUP_BYTES) {
      this.cyclesSinceSetup++;
      this.bytesSinceSetup += bundle.size;
    }
    return next;
  }

  private checkLoop(exit: number): void {
    const { registers, cyclesSinceSetup, bytesSinceSetup } = this;
    if (cyclesSinceSetup < SETUP_CYCLES || bytesSinceSetup < SETUP_BYTES) {
      throw new Fault(
        `the loop was set up ${cyclesSinceSetup} bundles and ${bytesSinceSetup} bytes before its end, ` +
          `and needs ${SETUP_CYCLES} and ${SETUP_BYTES}`,
      );
    }
    if (registers[Reg.Lc * UNIT_WORDS] === 0) throw new Fault('a loop was entered with lc = 0');
    if (this.untilBranch > 0) throw new Fault('a loop ends in a branch or its delay slots');
    checkAlignment(registers[Reg.Ls * UNIT_WORDS], 'the loop start');
    checkAlignment(registers[Reg.Le * UNIT_WORDS], 'the loop end');
    checkAlignment(exit, 'the loop exit');
  }
}
