/** Turns the AArch64 instruction table into the modules that the compiler loads. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const TARGET = new URL('../../src/targets/aarch64/', import.meta.url);
const TABLE = new URL('instructions/', TARGET);
const NO_FIELD = 255;

function parseRow(line) {
  const [name, assembly, spaced, attributes = ''] = line.split(' | ').map((cell) => cell.trim());
  const bits = spaced.replaceAll(' ', '');
  if (bits.length !== 32) throw new Error(`${name} has ${bits.length} bits`);
  const slots = /slots=(\S{4})/.exec(attributes)?.[1] ?? 'dnma';
  const shifts = [...slots].map((field) => (bits.includes(field) ? 31 - bits.lastIndexOf(field) : NO_FIELD));
  return {
    name,
    assembly,
    word: parseInt(bits.replace(/[^1]/g, '0'), 2) | 0,
    shifts,
    isTied: /\btied\b/.test(attributes),
  };
}

const rows = readdirSync(TABLE)
  .filter((name) => name.endsWith('.txt'))
  .sort()
  .flatMap((name) => readFileSync(new URL(name, TABLE), 'utf8').split('\n'))
  .filter((line) => /^\w/.test(line))
  .map(parseRow);

writeFileSync(
  new URL('opcodes.generated.ts', TARGET),
  `export const enum A64 {\n${rows.map(({ name }) => `  ${name},\n`).join('')}}
/** By opcode: its fixed bits. */
export const BASE_WORDS = Int32Array.of(${rows.map(({ word }) => word)});
/** Four for each opcode: where the register of each slot goes, or ${NO_FIELD}. */
export const SLOT_SHIFTS = Uint8Array.of(${rows.flatMap(({ shifts }) => shifts)});
export const TIED_OPCODES: readonly number[] = [${rows.flatMap(({ isTied }, opcode) => (isTied ? [opcode] : []))}];
`,
);
