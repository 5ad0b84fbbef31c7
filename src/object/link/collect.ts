/** `--gc-sections`: keeps what the roots reach through relocations. */
import { Binding, SectionFlag, SectionType } from '../elf/constants.js';
import { has, type InputSection, type LinkSymbol } from './model.js';

const ROOT_TYPES = [SectionType.InitArray, SectionType.FiniArray, SectionType.PreinitArray, SectionType.Note];
const ROOT_NAME = /^\.(init|fini|jcr|eh_frame|(ctors|dtors|(pre)?init_array|fini_array)(\..*)?)$/;

/** Returns the sections that it removed. */
export function collectGarbage(allSections: InputSection[], roots: LinkSymbol[]): InputSection[] {
  const sections = allSections.filter(({ isLive }) => isLive);
  const bounded = new Map<string, InputSection[]>();
  for (const section of sections) {
    section.isLive = false;
    if (!/^\w+$/.test(section.name) || section.linkedTo) continue;
    if (!bounded.has(section.name)) bounded.set(section.name, []);
    bounded.get(section.name)?.push(section);
  }
  const pending: InputSection[] = [];
  const keep = (section: InputSection) => {
    if (section.isLive || section.isDiscarded) return;
    section.isLive = true;
    pending.push(section);
  };
  const keepSymbol = ({ section, name }: LinkSymbol) => {
    if (section !== undefined) return keep(section);
    const bound = /^__(?:start|stop)_(\w+)$/.exec(name)?.[1] ?? '';
    bounded.get(bound)?.forEach(keep);
    bounded.delete(bound);
  };
  roots.forEach(keepSymbol);
  sections.filter(isRoot).forEach(keep);
  for (const section of pending) {
    section.dependents.forEach(keep);
    section.group?.forEach(keep);
    if (section.linkedTo) keep(section.linkedTo);
    if (!has(section, SectionFlag.Allocate)) continue;
    const isFrames = section.name === '.eh_frame';
    for (const { symbol } of section.relocations) if (!isFrames || !isDescribedByFrame(symbol)) keepSymbol(symbol);
  }
  return sections.filter(({ isLive }) => !isLive);
}

function isRoot(section: InputSection): boolean {
  if (has(section, SectionFlag.Retain)) return true;
  // `KEEP(*(.ARM.exidx*))` is common, and is not meant to keep all code.
  if (section.linkedTo) return false;
  if (section.isKept) return true;
  if (!has(section, SectionFlag.Allocate)) return !section.group?.some((member) => has(member, SectionFlag.Allocate));
  return ROOT_NAME.test(section.name) || (ROOT_TYPES.includes(section.type) && !section.group);
}

/** A frame keeps its personality routine, but neither its function nor a table that is grouped with the function. */
function isDescribedByFrame({ binding, section }: LinkSymbol): boolean {
  return binding === Binding.Local && !!section && (has(section, SectionFlag.Execute) || !!section.group);
}
