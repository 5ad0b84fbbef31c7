/** Reads the files of the AIE2 table, whose README describes the notation, and expands abbreviations and lists. */
import { readFileSync } from 'node:fs';

const FOLDER = new URL('../../src/targets/aie2/instructions/', import.meta.url);

const cellsOf = (line) => line.split('|').map((cell) => cell.trim());

export const wordsOf = (text) => text.match(/\S+/g) ?? [];

/** The list that is defined first varies fastest. */
function expandLists(line, lists) {
  const name = [...lists.keys()].findLast((candidate) => line.includes(`{${candidate}.`));
  if (name === undefined) return [line];
  const { columns, members } = lists.get(name);
  return members.flatMap((member) => {
    const filled = columns.reduce((text, column, index) => text.replaceAll(`{${name}.${column}}`, member[index]), line);
    if (filled.includes(`{${name}.`)) throw new Error(`the list '${name}' lacks a column: ${line}`);
    return expandLists(filled, lists);
  });
}

/** The cells of each row. */
export function readRows(file) {
  const abbreviations = new Map();
  const lists = new Map();
  const rows = [];
  let members;
  for (const written of readFileSync(new URL(file, FOLDER), 'utf8').split('\n')) {
    if (/^(#|$)/.test(written)) continue;
    const [, defined, rest] = /^(?:(\$\w+) = )?(.*)/.exec(written);
    const line = rest.replace(/\$\w+/g, (name) => {
      if (!abbreviations.has(name)) throw new Error(`${file}: ${name} is not defined`);
      return abbreviations.get(name);
    });
    const list = /^@(\w+) (.*)/.exec(line);
    if (defined) abbreviations.set(defined, line);
    else if (list) lists.set(list[1], { columns: cellsOf(list[2]), members: (members = []) });
    else if (line.startsWith(' ')) members.push(cellsOf(line));
    else rows.push(...expandLists(line, lists).map(cellsOf));
  }
  return rows;
}

/** One character for each bit, from the highest. */
export function spellBits(pattern) {
  return wordsOf(pattern)
    .map((word) => (/^[a-z]\d+$/.test(word) ? word[0].repeat(Number(word.slice(1))) : word))
    .join('');
}

/** The bits that are given, and which those are, as binary digits. */
export const fixedBits = (bits) => bits.replace(/[^1]/g, '0');
export const fixedMask = (bits) => bits.replace(/[01]/g, '1').replace(/[^1]/g, '0');
