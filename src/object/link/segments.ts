/** Groups output sections into the segments that a loader or a debugger reads. */
import { SectionFlag, SectionType } from '../elf/constants.js';
import { fail } from './errors.js';
import { compare, has, larger, roundUp, type OutputSection } from './model.js';
import type { LinkTarget } from './target.js';

export const enum SegmentType {
  Load = 1,
  Note = 4,
  ThreadLocal = 7,
}

export interface Segment {
  type: number;
  sections: OutputSection[];
  address: bigint;
  size: bigint;
  fileSize: bigint;
  alignment: bigint;
}

export function makeSegments(outputs: OutputSection[], target: LinkTarget, pageSize: bigint): Segment[] {
  const allocated = outputs.filter((section) => has(section, SectionFlag.Allocate) && section.size > 0n);
  const groups: OutputSection[][] = [];
  for (const section of allocated.filter(({ takesMemory }) => takesMemory)) {
    const group = groups.at(-1);
    if (group && continues(group[group.length - 1], section, target)) group.push(section);
    else groups.push([section]);
  }
  const segments = groups.map((sections) => ({ ...segmentOf(SegmentType.Load, sections), alignment: pageSize }));
  segments.sort((left, right) => compare(left.address, right.address));

  const threadLocal = allocated.filter((section) => has(section, SectionFlag.ThreadLocal));
  if (threadLocal.length > 0) {
    const stranger = allocated[allocated.indexOf(threadLocal[0]) + threadLocal.length - 1] !== threadLocal.at(-1);
    if (stranger || threadLocal.some(({ address }) => address < threadLocal[0].address))
      fail(`the thread-local sections ${threadLocal.map(({ name }) => `'${name}'`).join(', ')} must follow each other`);
    segments.push(segmentOf(SegmentType.ThreadLocal, threadLocal));
  }
  for (const section of allocated) {
    if (section.type === SectionType.Note) segments.push(segmentOf(SegmentType.Note, [section]));
    if (section.type === target.unwindIndex?.sectionType)
      segments.push(segmentOf(target.unwindIndex.segmentType, [section]));
  }
  return segments;
}

function continues(last: OutputSection, next: OutputSection, target: LinkTarget): boolean {
  return (
    next.address >= last.end &&
    next.address <= roundUp(last.end, next.alignment) &&
    next.loadAddress - next.address === last.loadAddress - last.address &&
    has(next, SectionFlag.Write) === has(last, SectionFlag.Write) &&
    (last.isLoaded || !next.isLoaded) &&
    target.addressSpace?.(next.flags) === target.addressSpace?.(last.flags)
  );
}

function segmentOf(type: number, sections: OutputSection[]): Segment {
  const { address } = sections[0];
  const extent = (members: OutputSection[]) => members.reduce((most, { end }) => larger(most, end), address) - address;
  const alignment = sections.reduce((most, section) => larger(most, section.alignment), 1n);
  const fileSize = extent(sections.filter(({ isLoaded }) => isLoaded));
  return { type, sections, address, size: extent(sections), fileSize, alignment };
}
