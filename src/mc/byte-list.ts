/** Disassembles bytes that are written as numbers, such as `0x48 0x89 0xe5`. */
import { InputError } from '../ir/errors.js';
import type { Disassembler, PrintOptions } from './disassembler.js';

const TOKEN = /#.*|[^\s,[\]#]+/g;
const NUMBER = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)$/i;

/** One instruction a line. An error's offset counts characters of `text`. */
export function disassembleByteList(text: string, disassembler: Disassembler, options: PrintOptions): string {
  const tokens = [...text.matchAll(TOKEN)].filter(([token]) => !token.startsWith('#'));
  const bytes = Uint8Array.from(tokens, ({ 0: token, index }) => {
    const value = /^0\d/.test(token) ? parseInt(token, 8) : Number(token);
    if (!NUMBER.test(token) || value > 255) throw new InputError('expected a byte, such as 0x90', index);
    return value;
  });
  let listing = '';
  for (let offset = 0; offset < bytes.length;) {
    const instruction = disassembler.decode(bytes, offset);
    if (instruction === undefined) throw new InputError('unknown or incomplete instruction', tokens[offset].index);
    listing += `\t${instruction.text(options)}\n`;
    offset += instruction.length;
  }
  return listing;
}
