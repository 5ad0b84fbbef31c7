/** What the text and the picture have in common. Widths are in characters. */
import { Slot } from '../isa.js';
import type { Row, Schedule } from './schedule.js';

/** A long instruction has no column of its own: it lies across those of the two slots that it displaces. */
export const COLUMNS = [Slot.Lda, Slot.Ldb, Slot.St, Slot.Alu, Slot.Mv, Slot.Vec];
export const GAP = 3;
export const UNDECODED = '<not a bundle>';

const NARROWEST = 3;

export function columnWidths(rows: readonly Row[]): number[] {
  const widths = new Array<number>(Slot.Lng + 1).fill(NARROWEST);
  for (const { cells = [] } of rows)
    for (const { slot, text } of cells) widths[slot] = Math.max(widths[slot], text.length);
  widths[Slot.Mv] = Math.max(widths[Slot.Mv], widths[Slot.Lng] - widths[Slot.Alu] - GAP);
  widths[Slot.Lng] = widths[Slot.Alu] + GAP + widths[Slot.Mv];
  return widths;
}

export const addressText = ({ address }: Row): string => address.toString(16).padStart(5, '0');

const count = (number: number, noun: string) => `${number} ${noun}${number === 1 ? '' : 's'}`;

export function heading({ name, rows }: Schedule): string {
  const bytes = rows.reduce((sum, { size }) => sum + size, 0);
  const instructions = rows.reduce((sum, { cells = [] }) => sum + cells.length, 0);
  return `${name}: ${count(rows.length, 'bundle')}, ${count(instructions, 'instruction')}, ${count(bytes, 'byte')}`;
}

const LOOP_NOTES = { start: 'loop start', body: 'loop', end: 'loop end', only: 'loop start, end' };

export function note({ delaySlot, loop, cells }: Row): string {
  const notes = [loop && LOOP_NOTES[loop], delaySlot > 0 && `delay ${delaySlot}`, !cells && UNDECODED];
  return notes.filter(Boolean).join(', ');
}
