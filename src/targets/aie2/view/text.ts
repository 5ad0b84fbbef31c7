import { Slot, SLOT_NAMES } from '../isa.js';
import { addressText, COLUMNS, columnWidths, heading, note } from './layout.js';
import type { Row, Schedule } from './schedule.js';

export function scheduleText(schedule: Schedule): string {
  const widths = columnWidths(schedule.rows);
  const line = (lead: string, cells: Row['cells'] = [], last = '') => {
    const textIn = (slot: Slot) => cells.find((cell) => cell.slot === slot)?.text;
    const slots = textIn(Slot.Lng) === undefined ? COLUMNS : [Slot.Lda, Slot.Ldb, Slot.St, Slot.Lng, Slot.Vec];
    return [lead, ...slots.map((slot) => (textIn(slot) ?? '').padEnd(widths[slot])), last].join(' | ').trimEnd();
  };
  const titles = COLUMNS.map((slot) => ({ slot, text: SLOT_NAMES[slot] }));
  const lines = [heading(schedule), line('cycle address size', titles)];
  for (const [index, row] of schedule.rows.entries()) {
    for (const label of row.labels) lines.push(`${label}:`);
    const lead = `${String(index + 1).padStart(5)} ${addressText(row).padStart(7)} ${String(row.size).padStart(4)}`;
    lines.push(line(lead, row.cells, note(row)));
  }
  return `${lines.join('\n')}\n`;
}
