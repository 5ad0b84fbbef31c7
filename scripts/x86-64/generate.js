/**
 * Generates TypeScript from the x86-64 instruction table: the opcodes and their packed encodings, which are all that
 * compiling loads, and the forms that an assembler needs.
 */
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { keepsFlags, readsFlags, replacesFlags } from './flag-effects.js';
import { SCHEDULING_BITS, schedulingEntry, WORK } from './scheduling.js';
import { parseTable } from './table.js';

const TARGET = new URL('../../src/targets/x86-64/', import.meta.url);
const TABLE = new URL('instructions/', TARGET);
const NO_SLOT = 3;

/** What follows the opcode byte. `Hole` marks a number that no form has. */
const LAYOUTS = ['Hole', 'Bare', 'InOpcode', 'Register', 'Memory', 'Stack'];

/** The two words that encode a form: each field's name, width and value, from the lowest bit up. */
const WORDS = {
  Main: [
    ['Code', 8, (form) => form.code],
    ['Map', 2, (form) => form.map],
    ['Prefix', 2, (form) => form.prefix],
    ['Layout', 3, (form) => LAYOUTS.indexOf(layoutOf(form))],
    ['Digit', 3, (form) => form.digit],
    ['RegSlot', 2, (form) => form.reg?.slot ?? NO_SLOT],
    ['RmSlot', 2, (form) => form.rm?.slot ?? NO_SLOT],
    ['ImmediateSize', 4, immediateSize],
    ['Word', 1, (form) => form.word],
    ['Wide', 1, (form) => form.wide],
    ['ByteReg', 1, (form) => isByteRegister(form.reg)],
    ['ByteRm', 1, (form) => isByteRegister(form.rm)],
    ['Conditional', 1, (form) => form.conditional],
    ['Vex', 1, (form) => form.vex],
  ],
  // The shorter forms come last, so that one shift tells whether there is any.
  Extra: [
    ['FixedRm', 3, (form) => form.fixedRm],
    ['VexSlot', 2, (form) => form.vvvv?.slot ?? NO_SLOT],
    ['Relative', 1, (form) => has(form, 'relative')],
    ['NarrowIsOne', 1, (form) => form.narrow && immediateSize(form.narrow) === 0],
    ['Narrow', 12, (form) => form.narrow?.opcode],
    ['Accumulator', 12, (form) => form.accumulator?.opcode],
  ],
};

/** These may leave their target as it was. */
const MAY_NOT_WRITE = /^(bs[fr]|[lt]zcnt|cmpxchg|lar|lsl)$/;

/** The bits of `OPCODE_TRAITS`, from the lowest up. */
const TRAITS = {
  Tied: (form) => form.tied,
  Commutative: (form) => form.commutative,
  ReadsFlags: readsFlags,
  ReplacesFlags: replacesFlags,
  KeepsFlags: keepsFlags,
  Writes32: ({ mnemonic, operands }) =>
    !MAY_NOT_WRITE.test(mnemonic) &&
    operands.some(({ kind, size, access, slot }) => kind === 'gpr' && size === 32 && access !== 'read' && slot === 0),
};

const has = (form, kind) => form.operands.some((operand) => operand.kind === kind);
const isByteRegister = (operand) => operand?.kind === 'gpr' && operand.size === 8;

function immediateSize({ operands }) {
  const trailing = operands.filter(({ kind }) => ['immediate', 'signExtended', 'relative', 'absolute'].includes(kind));
  return trailing.reduce((total, { size }) => total + size / 8, 0);
}

function layoutOf(form) {
  if (has(form, 'stack')) return 'Stack';
  if (has(form, 'memory')) return 'Memory';
  if (form.inOpcode) return 'InOpcode';
  return form.hasModRm ? 'Register' : 'Bare';
}

/**
 * Numbers the forms from 1 and returns the number of each name. The first form of a name and size takes the name's
 * place; later ones are other encodings of the same instruction, and have a number but no name.
 */
function numberForms(forms) {
  const names = new Map();
  const taken = new Set();
  const unnamed = [];
  let next = 1;
  for (const form of forms) {
    if (!names.has(form.name)) {
      names.set(form.name, { first: next, generic: form.size !== 0 });
      next += form.size ? 4 : 1;
    }
    const { first, generic } = names.get(form.name);
    if (generic !== (form.size !== 0)) throw new Error(`${form.name} is both size-generic and fixed`);
    form.opcode = first + (generic ? Math.log2(form.size / 8) : 0);
    if (taken.has(form.opcode)) unnamed.push(form);
    taken.add(form.opcode);
  }
  for (const form of unnamed) form.opcode = next++;
  return names;
}

/** Links each form that has an immediate to those the encoder may use in its stead. */
function linkShorterForms(forms) {
  const byName = new Map();
  for (const form of forms) byName.set(form.name, [...(byName.get(form.name) ?? []), form]);
  const find = (name, size, test = () => true) => byName.get(name)?.find((form) => form.size === size && test(form));
  for (const form of forms) {
    const { name, size } = form;
    if (!name.endsWith('i') || has(form, 'relative')) continue;
    if (immediateSize(form) > 1) form.narrow = find(name, size, (other) => immediateSize(other) === 1);
    form.narrow ??= find(name.slice(0, -1), size, (other) => other.operands.at(-1).text === '1');
    if (name === 'MOV_ri' && size === 64) form.narrow = find(name, 32);
    if (name.endsWith('_ri')) {
      form.accumulator = find(name.replace(/ri$/, 'ai'), size, (other) => immediateSize(other) === immediateSize(form));
    }
  }
}

function pack(fields, form) {
  let word = 0;
  let shift = 0;
  for (const [name, width, valueOf] of fields) {
    const value = Number(valueOf(form) ?? 0);
    if (value >> width !== 0) throw new Error(`${name} of ${form.name} does not fit its field`);
    word |= value << shift;
    shift += width;
  }
  return word;
}

function fieldMembers(fields) {
  let shift = 0;
  return fields.flatMap(([name, width]) => {
    const start = shift;
    shift += width;
    if (shift > 32) throw new Error(`${name} does not fit its word`);
    return width === 1 ? [`${name} = 1 << ${start}`] : [`${name}Shift = ${start}`, `${name}Mask = ${2 ** width - 1}`];
  });
}

// An ambient enumeration leaves nothing to load at run time.
const enumeration = (name, members) => `export declare const enum ${name} {\n  ${members.join(',\n  ')},\n}`;

function opcodesSource(names, byOpcode) {
  const traits = byOpcode.map((form) =>
    Object.values(TRAITS).reduce((bits, test, bit) => bits | (form && test(form) ? 1 << bit : 0), 0),
  );
  return [
    enumeration(
      'X86',
      [...names].map(([name, { first }]) => `${name} = ${first}`),
    ),
    enumeration(
      'OpcodeTrait',
      Object.keys(TRAITS).map((name, bit) => `${name} = ${1 << bit}`),
    ),
    `export const OPCODE_TRAITS: Uint8Array = new Uint8Array([${traits}]);`,
  ];
}

function encodingsSource(byOpcode) {
  const words = byOpcode.flatMap((form) => Object.values(WORDS).map((fields) => (form ? pack(fields, form) : 0)));
  return [
    enumeration(
      'Layout',
      LAYOUTS.map((name, index) => `${name} = ${index}`),
    ),
    ...Object.entries(WORDS).map(([name, fields]) => enumeration(name, fieldMembers(fields))),
    `export const ENCODINGS: Int32Array = new Int32Array([${words}]);`,
  ];
}

function schedulingSource(byOpcode) {
  const entries = byOpcode.map((form) => (form ? schedulingEntry(form) : 0));
  return [
    enumeration(
      'Work',
      WORK.map((name, index) => `${name[0].toUpperCase()}${name.slice(1)} = ${index}`),
    ),
    enumeration(
      'SchedulingBit',
      Object.entries(SCHEDULING_BITS).map(([name, bits]) => `${name} = ${bits}`),
    ),
    `export const SCHEDULING: Uint8Array = new Uint8Array([${entries}]);`,
  ];
}

function formsSource(forms, names) {
  const shared = new Map();
  const share = ({ kind, size, access, slot, text }) => {
    const source = JSON.stringify({ kind, size, access, slot, text });
    if (!shared.has(source)) shared.set(source, `operand${shared.size}`);
    return shared.get(source);
  };
  const rows = forms.map(
    ({ opcode, mnemonic, size, feature, operands }) =>
      `  form(${opcode}, '${mnemonic}', ${size}, '${feature}', [${operands.map(share)}]),`,
  );
  const numbers = Object.fromEntries([...names].map(([name, { first }]) => [name, first]));
  return [
    `import type { InstructionForm, OperandForm } from './instruction-form.js';`,
    'const form = (opcode: number, mnemonic: string, size: number, feature: string, operands: OperandForm[]):',
    '  InstructionForm => ({ opcode, mnemonic, size, feature, operands });',
    ...[...shared].map(([source, name]) => `const ${name}: OperandForm = ${source};`),
    `export const FORMS: readonly InstructionForm[] = [\n${rows.join('\n')}\n];`,
    `export const OPCODES_BY_NAME: Readonly<Record<string, number>> = ${JSON.stringify(numbers)};`,
  ];
}

/** Leaves an unchanged file alone, so that watchers and incremental builds see no change. */
function write(name, parts) {
  const file = new URL(`${name}.generated.ts`, TARGET);
  const text = ['// Generated from instructions/*.txt by `npm run generate`.', ...parts, ''].join('\n');
  if (!existsSync(file) || readFileSync(file, 'utf8') !== text) writeFileSync(file, text);
}

const forms = readdirSync(TABLE)
  .filter((name) => name.endsWith('.txt'))
  .sort()
  .flatMap((name) => parseTable(readFileSync(new URL(name, TABLE), 'utf8'), name));
const names = numberForms(forms);
linkShorterForms(forms);
const sparse = [];
for (const form of forms) sparse[form.opcode] = form;
const byOpcode = Array.from(sparse);

write('opcodes', opcodesSource(names, byOpcode));
write('encodings', encodingsSource(byOpcode));
write('scheduling', schedulingSource(byOpcode));
write('forms', formsSource(forms, names));
