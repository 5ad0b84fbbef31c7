/** Writes a GNU `ar` archive, with an index of the symbols that its ELF members define. */
import { UnsupportedError } from '../ir/errors.js';
import { Binding } from './elf/constants.js';
import { readElf } from './elf/reader.js';

export interface NewMember {
  name: string;
  bytes: Uint8Array;
}

const MAGIC = '!<arch>\n';
const HEADER_SIZE = 60;
const ELF_MAGIC = [0x7f, 0x45, 0x4c, 0x46];

const encode = (text: string) => new TextEncoder().encode(text);

export function writeArchive(members: NewMember[]): Uint8Array[] {
  const symbols = members.map(({ bytes }) => definedNames(bytes));
  const symbolCount = symbols.flat().length;
  const symbolNames = encode(symbols.flat().reduce((text, name) => `${text}${name}\0`, ''));
  // The index is a count, the offset of the member of each symbol, and their names. The numbers are big-endian.
  const index = new Uint8Array(4 + 4 * symbolCount + symbolNames.length);
  const numbers = new DataView(index.buffer);
  numbers.setUint32(0, symbolCount);
  index.set(symbolNames, 4 + 4 * symbolCount);

  // Every name goes in the table of long ones, which takes any.
  const names = members.map(({ name }) => `${name}/\n`);
  const chunks = [encode(MAGIC), ...entry('/', index), ...entry('//', encode(names.join('')))];
  let offset = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  let nameOffset = 0;
  let written = 0;
  members.forEach(({ bytes }, member) => {
    if (offset >= 2 ** 32) throw new UnsupportedError('an archive of 4 GiB or more');
    for (const end = written + symbols[member].length; written < end;) numbers.setUint32(4 * ++written, offset);
    chunks.push(...entry(`/${nameOffset}`, bytes));
    nameOffset += encode(names[member]).length;
    offset += HEADER_SIZE + bytes.length + (bytes.length & 1);
  });
  return chunks;
}

function entry(name: string, bytes: Uint8Array): Uint8Array[] {
  const [time, owner, group, mode] = ['0'.padEnd(12), '0'.padEnd(6), '0'.padEnd(6), '644'.padEnd(8)];
  const header = `${name.padEnd(16)}${time}${owner}${group}${mode}${String(bytes.length).padEnd(10)}\`\n`;
  return [encode(header), bytes, encode(bytes.length & 1 ? '\n' : '')];
}

function definedNames(bytes: Uint8Array): string[] {
  if (ELF_MAGIC.some((byte, index) => bytes[index] !== byte)) return [];
  const { symbols } = readElf(bytes);
  return symbols
    .filter(({ binding, shortIndex }) => binding !== Binding.Local && shortIndex !== 0)
    .map(({ name }) => name);
}
