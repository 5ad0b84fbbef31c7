/** Runs a linked AIE2 program cycle by cycle. docs/aie2-simulator.md says what is modelled. */
import { InputError } from '../../../ir/errors.js';
import { readElf } from '../../../object/elf/reader.js';
import type { Simulation, SimulationOptions } from '../../common/simulation.js';
import { Slot, SLOT_NAMES } from '../isa.js';
import { AIE2_OBJECT_FORMAT } from '../object-format.js';
import { Reg } from '../registers.js';
import { Core } from './core.js';
import { Image } from './image.js';
import type { Program } from './program.js';
import { ADDRESS_SPACE } from './state.js';
import { Tracer } from './trace.js';

export { SimulationError } from './state.js';

const DEFAULT_CYCLE_LIMIT = 100_000_000;

/** Throws a `SimulationError` if the program does not reach `done`. */
export function simulate(bytes: Uint8Array, options: SimulationOptions = {}): Simulation {
  const { cycleLimit = DEFAULT_CYCLE_LIMIT, memorySize = ADDRESS_SPACE, trace } = options;
  const file = readElf(bytes, false);
  if (file.machine !== AIE2_OBJECT_FORMAT.machine) throw new InputError('this is not a program for AIE2');
  if (memorySize > ADDRESS_SPACE || memorySize % 4 !== 0) {
    throw new InputError(`data memory is a whole number of words, and at most ${ADDRESS_SPACE} bytes`);
  }
  const image = new Image(file, memorySize);
  const core = new Core(image, trace && new Tracer(trace));
  const cycles = core.run(cycleLimit);
  return {
    result: core.register(Reg.R0),
    cycles,
    ...countUse(core.program),
    readSymbol: (name, size) => image.readSymbol(name, size),
  };
}

function countUse({ bundles }: Program): Pick<Simulation, 'slotUse' | 'emptyCycles'> {
  const counts = new Array<number>(Slot.Lng + 1).fill(0);
  let emptyCycles = 0;
  for (const { instructions, count } of bundles.values()) {
    if (instructions.length === 0) emptyCycles += count;
    for (const { slot } of instructions) counts[slot] += count;
  }
  return { slotUse: Object.fromEntries(counts.map((count, slot) => [SLOT_NAMES[slot], count])), emptyCycles };
}
