/** The targets that stoa can simulate, and whose schedules it can draw, by the machine number of an ELF file. */
import { UnsupportedError } from '../ir/errors.js';
import type { ElfFile } from '../object/elf/reader.js';
import { AIE2_OBJECT_FORMAT } from './aie2/object-format.js';
import { simulate } from './aie2/simulator/index.js';
import { viewSchedule } from './aie2/view/index.js';
import type { ScheduleViewOptions, Simulation, SimulationOptions } from './common/simulation.js';

export function findSimulator(machine: number): (image: Uint8Array, options: SimulationOptions) => Simulation {
  if (machine === AIE2_OBJECT_FORMAT.machine) return simulate;
  throw new UnsupportedError(`simulating ELF machine ${machine}`);
}

export function findScheduleView(machine: number): (file: ElfFile, options: ScheduleViewOptions) => string {
  if (machine === AIE2_OBJECT_FORMAT.machine) return viewSchedule;
  throw new UnsupportedError(`--schedule for ELF machine ${machine}`);
}
