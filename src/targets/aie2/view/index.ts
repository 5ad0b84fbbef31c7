/** Draws the bundles of an object or a program: cycles down, slots across. */
import type { ElfFile } from '../../../object/elf/reader.js';
import type { ScheduleViewOptions } from '../../common/simulation.js';
import { readSchedules } from './schedule.js';
import { scheduleSvg } from './svg.js';
import { scheduleText } from './text.js';

export function viewSchedule(file: ElfFile, { format, symbols }: ScheduleViewOptions): string {
  const schedules = readSchedules(file, symbols);
  return format === 'svg' ? scheduleSvg(schedules) : schedules.map(scheduleText).join('\n');
}
