/** Turns the AIE2 table into the modules that the compiler and the assembler load. */
import { writeFileSync } from 'node:fs';
import { FORMATS, RELOCATIONS } from './formats.js';
import { CLASSES, INSTRUCTIONS, RESOURCES, SLOT_WIDTHS } from './instructions.js';

const TARGET = new URL('../../src/targets/aie2/', import.meta.url);

const source = (value) =>
  JSON.stringify(value)
    .replace(/"(\w+)":/g, '$1:')
    .replace(/"(Reg\.[^"]+)"/g, '$1');
const lines = (items) => `[\n${items.map((item) => `  ${item},\n`).join('')}]`;
const constant = (name, type, items) => `export const ${name}: readonly ${type}[] = ${lines(items.map(source))};\n`;

/** An array by opcode whose equal members are written once. */
function shared(name, type, items) {
  const texts = items.map(source);
  const distinct = [...new Set(texts)];
  return `const DISTINCT_${name}: ${type}[] = ${lines(distinct)};
export const ${name}: readonly (${type})[] = [${texts.map((text) => distinct.indexOf(text))}].map((index) => DISTINCT_${name}[index]);\n`;
}

const column = (key) => INSTRUCTIONS.map((row) => row[key]);
const write = (file, ...parts) => writeFileSync(new URL(file, TARGET), parts.join(''));

write('opcodes.generated.ts', `export const enum Aie {\n${column('name').join(',\n')},\n}\n`);
write(
  'table.generated.ts',
  `import { Reg } from './registers.js';
import type { BundleFormat, FieldRelocation, Operand, RegisterRun, Timing } from './table.js';
export const SLOT_WIDTHS: readonly number[] = ${source(Object.values(SLOT_WIDTHS))};
export const SLOTS = Uint8Array.of(${column('slot')});
export const FIXED_BITS = Float64Array.of(${column('bits')});\n`,
  constant(
    'CLASS_RUNS',
    'RegisterRun[]',
    CLASSES.map(({ runs }) => runs.map(({ first, codes }) => ({ first, codes }))),
  ),
  shared('OPERANDS', 'Operand[]', column('operands')),
  shared('TIMINGS', 'Timing', column('timing')),
  constant('RESOURCE_NAMES', 'string', Object.values(RESOURCES)),
  constant('FORMATS', 'BundleFormat', FORMATS),
  constant('FIELD_RELOCATIONS', 'FieldRelocation', RELOCATIONS),
);
write(
  'assembler/texts.generated.ts',
  '/** By opcode. Each `%` stands for an operand. */\n',
  constant('TEXTS', 'string', column('text')),
  `/** By opcode: the bits that tell it from others. */\nexport const FIXED_MASKS = Float64Array.of(${column('mask')});\n`,
);
