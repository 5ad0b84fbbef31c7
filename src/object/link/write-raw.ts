/** The formats that hold only what is loaded, at its load address. */
import { fail, hex } from './errors.js';
import { checkSize, type Image } from './image.js';
import { compare, type OutputSection } from './model.js';

const enum RecordType {
  Data = 0,
  End = 1,
  UpperAddress = 4,
  Entry = 5,
}

const RECORD_SIZE = 16;
const BANK_SIZE = 0x10000;

function loadedSections({ sections, target }: Image): OutputSection[] {
  const loaded = sections.filter(({ isLoaded }) => isLoaded);
  if (new Set(loaded.map(({ flags }) => target.addressSpace?.(flags))).size > 1)
    fail('the program lies in several address spaces, which only ELF can tell apart');
  return loaded.sort((left, right) => compare(left.loadAddress, right.loadAddress));
}

/** Starts at the lowest address, and has zeros in the gaps. */
export function writeBinary(image: Image): Uint8Array {
  const sections = loadedSections(image);
  if (sections.length === 0) return new Uint8Array();
  const [first, last] = [sections[0], sections[sections.length - 1]];
  const size = last.loadAddress + last.size - first.loadAddress;
  checkSize(
    size,
    `a raw image from '${first.name}' at ${hex(first.loadAddress)} to '${last.name}' at ${hex(last.loadAddress)}`,
  );
  const file = new Uint8Array(Number(size));
  for (const { bytes, loadAddress } of sections) file.set(bytes, Number(loadAddress - first.loadAddress));
  return file;
}

export function writeIntelHex(image: Image): Uint8Array {
  const lines: string[] = [];
  let bank = 0;
  for (const { name, bytes, loadAddress, size } of loadedSections(image)) {
    if (loadAddress + size > 1n << 32n) fail(`section '${name}' lies beyond the 32 bits of Intel HEX`);
    for (let offset = 0; offset < bytes.length;) {
      const address = Number(loadAddress) + offset;
      if (address >>> 16 !== bank)
        lines.push(record(RecordType.UpperAddress, 0, bigEndian((bank = address >>> 16), 2)));
      const data = bytes.subarray(offset, offset + Math.min(RECORD_SIZE, BANK_SIZE - (address % BANK_SIZE)));
      lines.push(record(RecordType.Data, address % BANK_SIZE, [...data]));
      offset += data.length;
    }
  }
  if (image.entry >= 1n << 32n) fail('the entry point lies beyond the 32 bits of Intel HEX');
  if (image.entry !== 0n) lines.push(record(RecordType.Entry, 0, bigEndian(Number(image.entry), 4)));
  return new TextEncoder().encode(lines.join('') + record(RecordType.End, 0, []));
}

function bigEndian(value: number, size: number): number[] {
  return Array.from({ length: size }, (_, index) => (value >>> (8 * (size - 1 - index))) & 0xff);
}

function record(type: RecordType, address: number, data: number[]): string {
  const bytes = [data.length, ...bigEndian(address, 2), type, ...data];
  bytes.push(-bytes.reduce((sum, byte) => sum + byte) & 0xff);
  return `:${bytes.map((byte) => byte.toString(16).padStart(2, '0').toUpperCase()).join('')}\r\n`;
}
