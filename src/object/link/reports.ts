/** Tells people where everything went. */
import { SectionFlag } from '../elf/constants.js';
import type { Image } from './image.js';
import { compare, has, type InputSection, type LinkSymbol } from './model.js';

/** In the columns of lld's map. */
export function mapText({ sections, files, globals, target }: Image): string {
  const width = 2 * target.wordSize;
  const row = (cells: string[], depth: number, text: string) =>
    `${cells.map((cell, index) => cell.padStart([width, width, 8, 5][index])).join(' ')} ${' '.repeat(8 * depth)}${text}\n`;
  const numbers = (address: bigint, distance: bigint, size: bigint | number, alignment: bigint | number) => [
    ...[address, address + distance, size].map((value) => value.toString(16)),
    String(alignment),
  ];
  const symbolsOf = new Map<InputSection, LinkSymbol[]>();
  for (const symbol of new Set(files.flatMap(({ symbols }) => symbols))) {
    const { section, name, isScripted } = symbol;
    if (!section || isScripted || /^($|\$|\.L)/.test(name)) continue;
    if (!symbolsOf.has(section)) symbolsOf.set(section, []);
    symbolsOf.get(section)?.push(symbol);
  }
  const byAddress = (left: LinkSymbol, right: LinkSymbol) => compare(left.address, right.address);

  const lines = [row(['VMA', 'LMA', 'Size', 'Align'], 0, 'Out     In      Symbol')];
  for (const output of sections) {
    const distance = output.loadAddress - output.address;
    lines.push(row(numbers(output.address, distance, output.size, output.alignment), 0, output.name));
    for (const input of output.inputs.filter(({ size }) => size > 0)) {
      lines.push(row(numbers(input.address, distance, input.size, input.alignment), 1, input.describe()));
      if (!has(output, SectionFlag.Allocate)) continue;
      for (const { address, size, name } of symbolsOf.get(input)?.sort(byAddress) ?? [])
        lines.push(row(numbers(address, distance, size, 1), 2, name));
    }
  }
  const scripted = globals.filter(({ isScripted }) => isScripted).sort(byAddress);
  if (scripted.length > 0) lines.push('\nDefined by the linker or its script:\n');
  for (const { address, name } of scripted) lines.push(row([address.toString(16)], 0, name));
  return lines.join('');
}

/** In the form of GNU ld, which build tools parse. */
export function memoryUsageText({ regions }: Image): string {
  const rows = regions.map(({ name, origin, top, length }) => {
    const share = length === 0n ? '' : `${((100 * Number(top - origin)) / Number(length)).toFixed(2).padStart(10)}%`;
    return `${name.padStart(16)}: ${sizeText(top - origin)}${sizeText(length)}${share}\n`;
  });
  return `Memory region         Used Size  Region Size  %age Used\n${rows.join('')}`;
}

function sizeText(size: bigint): string {
  const power = [3, 2, 1].find((candidate) => size > 0n && size % 1024n ** BigInt(candidate) === 0n) ?? 0;
  return `${size >> BigInt(10 * power)} ${['B', 'KB', 'MB', 'GB'][power]}`.padStart(13);
}
