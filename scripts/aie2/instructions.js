/** Parses the register classes and the instructions of the AIE2 table. */
import { fixedBits, fixedMask, readRows, spellBits, wordsOf } from './table.js';

/** In the order of `Slot`. */
export const SLOT_WIDTHS = { lda: 21, ldb: 16, st: 21, alu: 20, mv: 22, vec: 26, lng: 42, none: 0 };
export const SLOTS = Object.keys(SLOT_WIDTHS);

/** By bit of a claim: the table's word for a resource, and the user's. */
export const RESOURCES = {
  ...Object.fromEntries(SLOTS.slice(0, 6).map((slot) => [slot, `the ${slot} slot`])),
  writeX: 'the r write port X',
  writeA: 'the r write port A',
  writeM: 'the r and s write port M',
  writeP: 'the p write port',
  writeModifier: 'the m write port',
  writeDn: 'the dn write port',
  writeDj: 'the dj write port',
  writeDc: 'the dc write port',
  writeVectorA: 'the vector write port A',
  writeVectorM: 'the vector write port M',
  writeAccumulatorA: 'the accumulator write port A',
  writeAccumulatorM: 'the accumulator write port M',
  readV: 'the r read port V',
  readP: 'the pointer read port',
  readVector: 'the vector read port',
  readAccumulator: 'the accumulator read port',
  memoryA: 'memory, from load unit A or a part-word store',
  memoryB: 'memory, from load unit B or a part-word store',
  memoryS: 'memory, from the store unit or a part-word store',
  store: 'the store unit',
  upshift: 'the upshift unit',
  locks: 'the lock interface',
  bus: 'the processor bus',
};

const FILES = ['scalar.txt', 'memory.txt', 'vector.txt', 'accumulator.txt'];
const BYPASSES = ['', 'm', 'v'];
const OPERAND = /(#?)\b([a-z]):(\w+)/g;
const TOUCH = /^(\w+)([<>])(\d+)([mv]?)(?:\?(\w+))?$/;
const CLAIM = /^(\w+)@(\d+)(?:-(\d+))?(?:\?([a-z]):(\w+))?$/;
const ANY = -1;

function indexIn(list, item, what) {
  const index = list.indexOf(item);
  if (index < 0) throw new Error(`'${item}' is no ${what}`);
  return index;
}

/** The source text of a register's number, which may be any of a bank. */
const registerSource = (name) => `Reg.${name.replace(/\d+$/, (index) => (index === '0' ? '0' : `0 + ${index}`))}`;

function parseRun(run) {
  const [, first, count = 1, pattern] = /^(\w+)(?:\+(\d+))?(.*)/.exec(run);
  const bits = spellBits(pattern);
  const codes = Array.from({ length: Number(count) }, (_, index) => {
    const digits = (bits.includes('o') ? index >> 1 : index).toString(2);
    const filled = bits.replace(/n+/, (field) => digits.padStart(field.length, '0')).replace('o', index & 1);
    return parseInt(`0${filled}`, 2);
  });
  return { first: registerSource(first), codes, width: bits.length };
}

export const CLASSES = readRows('classes.txt').map(([name, ...cells]) => ({ name, runs: cells.map(parseRun) }));

const CLASS_NAMES = CLASSES.map(({ name }) => name);
const classNamed = (name) => (name === undefined ? ANY : indexIn(CLASS_NAMES, name, 'register class'));

/** A position and a width for each run of the letter, from the lowest. */
function piecesOf(bits, letter) {
  const runs = [...bits.matchAll(new RegExp(`${letter}+`, 'g'))].reverse();
  return runs.flatMap(({ 0: { length }, index }) => [bits.length - index - length, length]);
}

function parseOperand([, hash, letter, kind], bits, scale) {
  const pieces = piecesOf(bits, letter);
  const width = bits.split(letter).length - 1;
  if (!hash) {
    const registers = classNamed(kind);
    if (CLASSES[registers].runs.some((run) => run.width !== width)) throw new Error(`'${letter}' has ${width} bits`);
    return { registers, least: 0, most: 0, scale: 1, pieces };
  }
  const half = 2 ** (width - 1);
  const [least, most] = {
    signed: [-half, half - 1],
    unsigned: [0, 2 * half - 1],
    negative: [-2 * half, -1],
    either: [-half, 2 * half - 1],
  }[kind];
  return { registers: ANY, least: least * scale, most: most * scale, scale, pieces };
}

function parseTiming(words, slot, letters, operands) {
  const bitOf = (name) => 1 << indexIn(Object.keys(RESOURCES), name, 'resource');
  const issue = { lng: ['alu', 'mv'], none: [] }[slot] ?? [slot];
  const timing = { memoryRead: 0, memoryWrite: 0, claims: [0], choices: [] };
  for (const name of issue) timing.claims[0] |= bitOf(name);
  const touches = new Map();
  const blank = { read: 0, write: 0, readBypass: 0, writeBypass: 0, bypassed: ANY };
  for (const word of words) {
    if (TOUCH.test(word)) {
      const [, name, direction, cycle, bypass, bypassed] = TOUCH.exec(word);
      const key = direction === '<' ? 'read' : 'write';
      if (name === 'memory') timing[direction === '<' ? 'memoryRead' : 'memoryWrite'] = Number(cycle);
      else {
        if (!/^[A-Z]/.test(name)) indexIn(letters, name, 'operand');
        const facts = { [key]: Number(cycle), [`${key}Bypass`]: BYPASSES.indexOf(bypass) };
        touches.set(name, { ...(touches.get(name) ?? blank), ...facts, bypassed: classNamed(bypassed) });
      }
    } else if (CLAIM.test(word)) {
      const [, name, first, last = first, letter, registers] = CLAIM.exec(word);
      for (let cycle = Number(first); cycle <= Number(last); cycle++) {
        if (letter === undefined) timing.claims[cycle - 1] |= bitOf(name);
        else {
          const operand = indexIn(letters, letter, 'operand');
          timing.choices.push({ operand, registers: classNamed(registers), cycle, bit: bitOf(name) });
        }
      }
    } else if (!word.startsWith('scale=')) throw new Error(`'${word}' says nothing about timing`);
  }
  return {
    ...timing,
    claims: Array.from(timing.claims, (bits) => bits ?? 0),
    operands: letters.map(
      (letter, index) => touches.get(letter) ?? { ...blank, read: operands[index].registers === ANY ? 0 : 1 },
    ),
    implicit: [...touches]
      .filter(([name]) => !letters.includes(name))
      .map(([name, { read, write }]) => ({ register: registerSource(name), read, write })),
  };
}

function parseInstruction([name, text, slot, pattern, timing]) {
  const bits = spellBits(pattern);
  if (bits.length !== SLOT_WIDTHS[slot]) throw new Error(`it has ${bits.length} bits`);
  const scale = Number(/scale=(\d+)/.exec(timing)?.[1] ?? 1);
  const written = [...text.matchAll(OPERAND)];
  const letters = written.map((match) => match[2]);
  for (const letter of bits.match(/[^-01]/g) ?? []) indexIn(letters, letter, 'operand');
  const operands = written.map((match) => parseOperand(match, bits, scale));
  return {
    name: name.replace('*', wordsOf(text)[0].toUpperCase().replaceAll('.', '_')),
    text: text.replace(OPERAND, '$1%'),
    slot: SLOTS.indexOf(slot),
    bits: parseInt(`0${fixedBits(bits)}`, 2),
    mask: parseInt(`0${fixedMask(bits)}`, 2),
    operands,
    timing: parseTiming(wordsOf(timing), slot, letters, operands),
  };
}

export const INSTRUCTIONS = FILES.flatMap((file) =>
  readRows(file).map((cells) => {
    try {
      return parseInstruction(cells);
    } catch (error) {
      throw new Error(`${file}: ${cells[1]}: ${error.message}`, { cause: error });
    }
  }),
);
