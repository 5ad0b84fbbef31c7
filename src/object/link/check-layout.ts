/** Finds sections that do not fit their regions or the machine, or that overlap. */
import { hex, type Problem } from './errors.js';
import type { Layout } from './layout.js';
import { compare, larger, symbolAround, type OutputSection } from './model.js';
import type { Region } from './regions.js';
import type { LinkTarget } from './target.js';

export function checkLayout({ regions, sections }: Layout, target: LinkTarget): Problem[] {
  const messages = [...new Set(regions.values())].flatMap((region) => checkRegion(region, target));
  const occupied = sections.filter(({ size, takesMemory }) => size > 0n && takesMemory);
  for (const { name, address, loadAddress, size } of sections) {
    if (
      loadAddress < 0n ||
      larger(address, loadAddress) + size > 1n << BigInt(target.addressBits ?? 8 * target.wordSize)
    )
      messages.push(`section '${name}', of ${size} bytes at ${hex(address)}, does not fit in the address space`);
  }
  // An overflow usually runs into the next region, which is no news.
  if (messages.length === 0) messages.push(...findOverlaps(occupied, 'address', target));
  const loaded = occupied.filter(({ isLoaded }) => isLoaded);
  if (messages.length === 0) messages.push(...findOverlaps(loaded, 'loadAddress', target));
  return messages.map((message) => ({ message }));
}

function checkRegion({ name, origin, limit, top, tenants }: Region, { functionBit }: LinkTarget): string[] {
  const messages = tenants
    .filter(({ start }) => start < origin)
    .map(({ section, start }) => `section '${section.name}' at ${hex(start)} lies before its region '${name}'`);
  const first = tenants.find(({ section, start }) => start + section.size > limit);
  if (first === undefined) return messages;
  const { section, start } = first;
  const edge = section.address + limit - start;
  const input = section.inputs.find(({ end, size }) => size > 0 && end > edge);
  const symbol = input && symbolAround(input, larger(edge - input.address, 0n), functionBit);
  const culprit = input ? `, from ${symbol ? `'${symbol.name}' in ` : ''}${input.describe()} on` : '';
  return [
    ...messages,
    `region '${name}' overflows by ${top - limit} bytes: section '${section.name}' does not fit${culprit}`,
  ];
}

function findOverlaps(sections: OutputSection[], key: 'address' | 'loadAddress', target: LinkTarget): string[] {
  const messages: string[] = [];
  const highest = new Map<number, OutputSection>();
  const end = (section: OutputSection) => section[key] + section.size;
  const show = (section: OutputSection) => `'${section.name}' [${hex(section[key])}, ${hex(end(section))})`;
  for (const section of sections.toSorted((left, right) => compare(left[key], right[key]))) {
    const space = target.addressSpace?.(section.flags) ?? 0;
    const other = highest.get(space);
    if (other && end(other) > section[key])
      messages.push(
        `sections ${show(other)} and ${show(section)} overlap${key === 'address' ? '' : ' where they are loaded'}`,
      );
    if (!other || end(section) > end(other)) highest.set(space, section);
  }
  return messages;
}
