/** One line for each cycle: the bundle that issues, and the writes that land at the cycle's end. */
import { REGISTER_NAMES } from '../assembler/names.js';
import type { Bundle } from './program.js';
import { textOf } from './stages.js';
import { hex } from './state.js';

const WRITES_COLUMN = 64;

/** As one number, so the lowest lane comes last. */
function spell(words: Int32Array): string {
  if (words.length === 1) return hex(words[0]);
  const digits = Array.from(words, (word) => (word >>> 0).toString(16).padStart(8, '0'));
  return `0x${digits.reverse().join('_')}`;
}

export class Tracer {
  private line = '';
  private writes: string[] = [];

  constructor(private readonly print: (line: string) => void) {}

  /** There is no bundle while the pipeline empties. */
  begin(cycle: number, bundle: Bundle | undefined): void {
    this.finish();
    this.line = String(cycle).padStart(7);
    if (bundle === undefined) return;
    this.line += `  ${bundle.address.toString(16).padStart(5, '0')}  ${bundle.instructions.map(textOf).join('; ') || 'nop'}`;
  }

  wroteRegister(unit: number, words: Int32Array): void {
    this.writes.push(`${REGISTER_NAMES[unit]}=${spell(words)}`);
  }

  /** A part-word store shows the whole word, as that is what it writes. */
  wroteMemory(address: number, size: number, memory: Int32Array): void {
    const first = address >> 2;
    this.writes.push(`[${hex(4 * first)}]=${spell(memory.subarray(first, first + Math.ceil(size / 4)))}`);
  }

  finish(): void {
    const { line, writes } = this;
    this.line = '';
    this.writes = [];
    if (line !== '') this.print(writes.length > 0 ? `${line.padEnd(WRITES_COLUMN)} | ${writes.join(' ')}` : line);
  }
}
