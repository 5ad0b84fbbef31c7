/** One picture of all the schedules. It has no style sheet or ids, so a page can hold it without clashes. */
import { Slot, SLOT_NAMES } from '../isa.js';
import { addressText, COLUMNS, columnWidths, GAP, heading, note } from './layout.js';
import type { Row, Schedule } from './schedule.js';

/** In pixels. A character is a little wider than in common monospaced fonts of this size. */
const FONT_SIZE = 12;
const CHARACTER = 7.3;
const ROW_HEIGHT = 20;
const BASELINE = 14;

/** In characters. The three numbers of a row end at theirs. */
const MARGIN = 2;
const NUMBER_ENDS = [7, 15, 20];
const FIRST_COLUMN = 24;

/** By slot. */
const FILLS = ['#cfe3fa', '#cdeef0', '#fbdcc4', '#d5efcf', '#f6ecb9', '#e6d7f7', '#f8d3de'];
const INK = '#1c2128';
const FAINT_INK = '#59636e';
const RULE = '#e1e4e8';
const DELAY_FILL = '#eef0f2';
const LOOP_FILL = '#e7f0ff';
const LOOP_INK = '#1f5fc4';

const escape = (text: string) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
const pixels = (characters: number) => Math.round(characters * CHARACTER);

class Picture {
  private readonly elements: string[] = [];
  /** The top of the current row. */
  private top = ROW_HEIGHT / 2;
  private right = 0;

  box(start: number, width: number, fill: string, inset = 0, height = ROW_HEIGHT - 2 * inset): void {
    const place = `x="${pixels(start)}" y="${this.top + inset}" width="${pixels(width)}" height="${height}"`;
    this.elements.push(`<rect ${place} rx="${2 * inset}" fill="${fill}"/>`);
    this.right = Math.max(this.right, start + width);
  }

  text(start: number, text: string, fill = INK, isBold = false): void {
    if (text === '') return;
    const style = `fill="${fill}"${isBold ? ' font-weight="bold"' : ''}`;
    this.elements.push(`<text x="${pixels(start)}" y="${this.top + BASELINE}" ${style}>${escape(text)}</text>`);
    this.right = Math.max(this.right, start + text.length);
  }

  numbers(texts: string[]): void {
    texts.forEach((text, index) => this.text(NUMBER_ENDS[index] - text.length, text, FAINT_INK));
  }

  nextRow(): void {
    this.top += ROW_HEIGHT;
  }

  finish(): string {
    const size = `width="${pixels(this.right + MARGIN)}" height="${this.top}"`;
    return [
      `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="monospace" font-size="${FONT_SIZE}">`,
      `<rect ${size} fill="#fff"/>`,
      ...this.elements,
      '</svg>\n',
    ].join('\n');
  }
}

export function scheduleSvg(schedules: readonly Schedule[]): string {
  const picture = new Picture();
  for (const schedule of schedules) draw(picture, schedule);
  return picture.finish();
}

function draw(picture: Picture, schedule: Schedule): void {
  const widths = columnWidths(schedule.rows);
  const starts: number[] = [];
  let end = FIRST_COLUMN;
  for (const slot of COLUMNS) {
    starts[slot] = end;
    end += widths[slot] + GAP;
  }
  starts[Slot.Lng] = starts[Slot.Alu];

  const drawRow = (row: Row, cycle: number) => {
    if (row.loop || row.delaySlot > 0) picture.box(MARGIN, end - MARGIN - 1, row.loop ? LOOP_FILL : DELAY_FILL);
    if (row.loop) picture.box(end - 1.5, 0.5, LOOP_INK);
    picture.box(MARGIN, end - MARGIN - 1, RULE, 0, 1);
    picture.numbers([String(cycle), addressText(row), String(row.size)]);
    for (const { slot, text } of row.cells ?? []) {
      picture.box(starts[slot] - 1, widths[slot] + 2, FILLS[slot], 2);
      picture.text(starts[slot], text);
    }
    picture.text(end, note(row), row.loop ? LOOP_INK : FAINT_INK);
  };

  picture.text(MARGIN, heading(schedule), INK, true);
  picture.nextRow();
  picture.numbers(['cycle', 'address', 'size']);
  for (const slot of COLUMNS) picture.text(starts[slot], SLOT_NAMES[slot], FAINT_INK);
  picture.nextRow();
  for (const [index, row] of schedule.rows.entries()) {
    for (const label of row.labels) {
      picture.text(MARGIN, `${label}:`, INK, true);
      picture.nextRow();
    }
    drawRow(row, index + 1);
    picture.nextRow();
  }
  picture.nextRow();
}
