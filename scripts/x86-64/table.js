/** Reads the x86-64 instruction table, whose notation src/targets/x86-64/instructions/README.md describes. */
import { WORK } from './scheduling.js';

const SIZES = { b: 8, w: 16, l: 32, q: 64 };
const ACCESS = { '': 'read', '=': 'write', '+': 'modify' };
const ACCUMULATORS = { 8: 'al', 16: 'ax', 32: 'eax', 64: 'rax' };
const LITERALS = ['1', 'ax', 'cl', 'dx', 'fs', 'gs', 'st', 'xmm0'];
const PREFIXES = ['', '66', 'F3', 'F2'];
const MAPS = ['', '0F', '0F38', '0F3A'];
const ATTRIBUTES = ['as', 'sizes', 'fields', 'commutative', 'sched'];
const SIZE_GENERIC = /^[=+]?(r|m|r\/m|acc|imm)$/;
const REGISTER_KINDS = ['gpr', 'xmm', 'segment', 'control', 'debug'];

/** For each spelling of an operand: its kind, its letter in an opcode's name, and its size if it has but one. */
const OPERANDS = {
  r: ['gpr', 'r'],
  m: ['memory', 'm'],
  mem: ['memory', 'm', 0],
  x: ['xmm', 'x', 128],
  imm: ['immediate', 'i'],
  simm: ['signExtended', 'i'],
  rel: ['relative', 'i'],
  moffs: ['absolute', 'o', 64],
  sti: ['stack', 's', 80],
  sreg: ['segment', 'g', 16],
  cr: ['control', 'k', 64],
  dr: ['debug', 'd', 64],
};

/** Returns a form for each size of each row, with register and memory operands told apart. */
export function parseTable(text, fileName) {
  const forms = [];
  let feature = '';
  let family = [];
  let defaults = '';
  for (const [index, source] of text.split('\n').entries()) {
    const line = source.replace(/#.*/, '').trim();
    try {
      if (line === '') continue;
      if (/^\[.*\]$/.test(line)) feature = line.slice(1, -1).replace(/^base$/, '');
      else if (line.startsWith('all ')) defaults = line.slice('all '.length);
      else if (line.startsWith('for ')) family = parseFamily(line);
      else {
        const rows = source.startsWith(' ') ? family.map((member) => substitute(line, member)) : [line];
        for (const row of rows) forms.push(...parseRow(row, feature, defaults));
      }
    } catch (error) {
      throw new Error(`${fileName}:${index + 1}: ${error.message}`, { cause: error });
    }
  }
  return forms;
}

function parseFamily(line) {
  const [names, members] = line.slice('for '.length).split(':');
  return members.split(',').map((member) => new Map(words(names).map((name, i) => [name, words(member)[i] ?? ''])));
}

function substitute(line, member) {
  return line.replace(/\{(\w+)\}/g, (_, name) => member.get(name) ?? fail(`unknown variable ${name}`));
}

function parseRow(row, feature, defaults) {
  const [syntax, encoding, attributeText = ''] = row.split('|');
  const [mnemonic, ...spellings] = words(syntax.replaceAll(',', ' '));
  const attributes = Object.fromEntries(
    words(`${defaults} ${attributeText}`).map((word) => [...word.split('='), true]),
  );
  for (const key of Object.keys(attributes)) if (!ATTRIBUTES.includes(key)) fail(`unknown attribute ${key}`);
  if (attributes.sched && !WORK.includes(attributes.sched)) fail(`unknown scheduling class ${attributes.sched}`);

  let sizes = [0];
  if (attributes.sizes || spellings.some((spelling) => SIZE_GENERIC.test(spelling))) {
    sizes = [...(attributes.sizes ?? (encoding.includes('+w') ? 'bwlq' : 'wlq'))].map((letter) => SIZES[letter]);
  }
  const fields = attributes.fields ?? defaultFields(spellings, encoding);
  const choices = spellings.some((spelling) => spelling.includes('/')) ? [0, 1] : [0];
  return choices.flatMap((choice) =>
    sizes.map((size) => {
      const operands = spellings.map((spelling) => parseOperand(spelling, choice, size));
      const letters = operands.map((operand) => operand.letter).join('');
      return {
        name: (attributes.as ?? mnemonic).toUpperCase() + (letters && `_${letters}`),
        mnemonic,
        feature,
        size,
        operands,
        work: attributes.sched,
        commutative: attributes.commutative === true && /^(rr|xx)$/.test(letters),
        word: size === 16,
        wide: size === 64,
        ...placeOperands(operands, fields),
        ...parseEncoding(encoding, size),
      };
    }),
  );
}

/** Whatever may be memory goes in the r/m field. Among registers alone, the last one does. */
function defaultFields(spellings, encoding) {
  const placed = spellings.filter((spelling) => isPlaced(parseOperand(spelling, 0, 32)));
  const memory = placed.findIndex((spelling) => parseOperand(spelling, 1, 32).kind === 'memory');
  if (placed.length > (/\/r/.test(encoding) ? 2 : 1)) fail('too many operands for the encoding');
  return placed.map((_, index) => (index === (memory < 0 ? placed.length - 1 : memory) ? 'M' : 'R')).join('');
}

const isPlaced = ({ kind }) => kind === 'memory' || REGISTER_KINDS.includes(kind);

function parseOperand(spelling, choice, rowSize) {
  const [, mark, body] = /^([=+]?)(.*)$/.exec(spelling);
  const access = ACCESS[mark];
  if (body === 'acc') return { kind: 'literal', size: rowSize, access, text: ACCUMULATORS[rowSize], letter: 'a' };
  if (LITERALS.includes(body))
    return { kind: 'literal', size: 0, access, text: body, letter: body === 'cl' ? 'c' : '' };

  // In `r/m8` the width belongs to both choices.
  const choices = body.replace(/^r\/m(\d+)$/, 'r$1/m$1').split('/');
  const [, stem, width] = /^([a-z]*)(\d*)$/.exec(choices[choice] ?? choices[0]) ?? [];
  const [kind, letter, fixedSize] = OPERANDS[stem] ?? fail(`unknown operand ${spelling}`);
  if (stem === 'imm' && !width && rowSize === 64) return { kind: 'signExtended', size: 32, access, letter };
  return { kind, size: fixedSize ?? (Number(width) || rowSize), access, letter };
}

/** Gives each register its slot, by the rule that opens encoder.ts, and says which operand each field holds. */
function placeOperands(operands, fields) {
  const registers = operands.filter(({ kind }) => REGISTER_KINDS.includes(kind));
  const result = registers.find(({ access }) => access !== 'read');
  const tied = result?.access === 'modify';
  let nextSlot = tied ? 2 : 1;
  for (const register of registers) register.slot = register === result ? 0 : nextSlot++;
  if (nextSlot > (operands.some(({ kind }) => kind === 'memory') ? 2 : 3)) fail('the operands need too many slots');
  const placed = operands.filter(isPlaced);
  const [reg, rm, vvvv] = [...'RMV'].map((field) => placed[fields.indexOf(field)]);
  return { tied, reg, rm, vvvv };
}

function parseEncoding(text, size) {
  const tokens = words(text);
  const take = (...choices) => (choices.includes(tokens[0]) ? tokens.shift() : '');
  const encoding = { vex: take('VEX') !== '', prefix: PREFIXES.indexOf(take(...PREFIXES)) };
  if (take('W')) encoding.wide = true;
  encoding.map = MAPS.indexOf(take(...MAPS));

  encoding.code = 0;
  for (const term of tokens.shift().split('+')) {
    if (term === 'r') encoding.inOpcode = true;
    else if (term === 'cc') encoding.conditional = true;
    else if (term === 'w') encoding.code += size === 8 ? 0 : 1;
    else encoding.code += hexadecimal(term);
  }

  const modRm = tokens.shift();
  encoding.hasModRm = modRm !== undefined;
  if (/^\/[0-7]$/.test(modRm)) encoding.digit = Number(modRm[1]);
  else if (encoding.hasModRm && modRm !== '/r') {
    const byte = hexadecimal(modRm.replace(/\+i$/, ''));
    if (byte < 0xc0) fail(`${modRm} is not a ModRM byte for registers`);
    Object.assign(encoding, { digit: (byte >> 3) & 7, fixedRm: byte & 7 });
  }
  if (tokens.length > 0) fail(`unexpected ${tokens[0]}`);
  return encoding;
}

const words = (text) => text.split(/\s+/).filter(Boolean);
const hexadecimal = (text) => (/^[0-9A-F]{1,2}$/.test(text) ? parseInt(text, 16) : fail(`${text} is not a byte`));

function fail(message) {
  throw new Error(message);
}
