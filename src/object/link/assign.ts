/** Decides which output section each input section goes to, and in which order. */
import { SectionFlag, SectionType } from '../elf/constants.js';
import { compare, has, OutputSection, type InputFile, type InputSection, type Step } from './model.js';
import type { Assignment, FilePattern, InputDescription, SortKey, Statement } from './script/syntax.js';
import type { LinkTarget } from './target.js';

const INHERITED_FLAGS = SectionFlag.Allocate | SectionFlag.Write | SectionFlag.Execute | SectionFlag.ThreadLocal;
const DEFAULT_PRIORITY = 65536;

/** The first description that matches a section takes it. Of the assignments, only those in `active` are kept. */
export function assignSections(statements: Statement[], active: Set<Assignment>, sections: InputSection[]): Step[] {
  const steps: Step[] = [];
  const free = new Set(sections);
  for (const statement of statements) {
    if (statement.kind !== 'output') {
      if (statement.kind === 'assertion' || active.has(statement)) steps.push(statement);
      continue;
    }
    const output = new OutputSection(statement);
    for (const item of statement.items) {
      if (item.kind === 'input') output.items.push({ kind: 'run', sections: takeMatches(item, free) });
      else if (item.kind !== 'assignment' || active.has(item)) output.items.push(item);
    }
    if (output.name === '/DISCARD/') for (const section of output.inputs) section.discard();
    else {
      for (const section of output.inputs) section.output = output;
      steps.push(output);
    }
  }
  return steps;
}

function takeMatches(description: InputDescription, free: Set<InputSection>): InputSection[] {
  const { patterns } = description;
  // Neighbouring patterns that sort alike form one list, and their sections mingle.
  const lists = patterns.map((): InputSection[] => []);
  for (let index = 1; index < patterns.length; index++) {
    if (String(patterns[index].sortKeys) === String(patterns[index - 1].sortKeys)) lists[index] = lists[index - 1];
  }
  for (const section of free) {
    const matches = (pattern: FilePattern) => matchesFile(pattern, section.file);
    const index = patterns.findIndex(({ name, excluded }) => name.test(section.name) && !excluded.some(matches));
    if (index < 0 || !matches(description.file) || description.excluded.some(matches)) continue;
    lists[index].push(section);
    free.delete(section);
    section.isKept = description.isKept;
  }
  const taken = lists.flatMap((list, index) => {
    if (list === lists[index - 1]) return [];
    const { sortKeys } = patterns[index];
    return list.sort((left, right) => sortKeys.reduce((order, key) => order || compareBy(key, left, right), 0));
  });
  return description.sortsFiles ? taken.sort((left, right) => compare(left.file.name, right.file.name)) : taken;
}

function matchesFile(pattern: FilePattern, { path, archive }: InputFile): boolean {
  if (pattern.archive) return pattern.archive.test(archive ?? '') && pattern.path.test(path);
  return pattern.path.test(path) || (archive !== undefined && pattern.path.test(archive));
}

function compareBy(key: SortKey, left: InputSection, right: InputSection): number {
  if (key === 'name') return compare(left.name, right.name);
  return key === 'alignment' ? right.alignment - left.alignment : priorityOf(left) - priorityOf(right);
}

function priorityOf({ name }: InputSection): number {
  const digits = /\.(\d+)$/.exec(name)?.[1];
  if (digits === undefined) return DEFAULT_PRIORITY;
  // The older tables run backwards.
  return /^\.[cd]tors/.test(name) ? DEFAULT_PRIORITY - 1 - Number(digits) : Number(digits);
}

/** Drops dead sections, and gives each *orphan*, which no description took, a place among its like. */
export function completeSections(
  steps: Step[],
  sections: InputSection[],
  target: LinkTarget,
  sectionStarts: Map<string, bigint>,
): void {
  const outputs = new Map<string, OutputSection>();
  for (const step of steps) {
    if (step.kind !== 'section') continue;
    for (const run of step.runs) run.sections = run.sections.filter(({ isLive }) => isLive);
    outputs.set(step.name, step);
  }
  const orphans = new Map<string, InputSection[]>();
  for (const section of sections) {
    if (!section.isLive || section.output) continue;
    const families = ['.init_array', '.fini_array', ...(target.unwindIndex?.sectionNames ?? [])];
    const name = families.find((family) => section.name.startsWith(family)) ?? section.name;
    if (!orphans.has(name)) orphans.set(name, []);
    orphans.get(name)?.push(section);
  }
  const added: OutputSection[] = [];
  for (const [name, members] of orphans) {
    const output = outputs.get(name) ?? new OutputSection({ kind: 'output', name, items: [] });
    if (name.endsWith('_array')) members.sort((left, right) => compareBy('priority', left, right));
    output.items.push({ kind: 'run', sections: members });
    for (const member of members) member.output = output;
    if (!outputs.has(name)) added.push(output);
  }
  for (const step of [...steps, ...added]) if (step.kind === 'section') deriveKind(step);
  for (const output of added) if (!sectionStarts.has(output.name)) insertOrphan(steps, output);
  // An orphan with an address of its own comes last, or it would take the sections after it along.
  steps.push(...added.filter(({ name }) => sectionStarts.has(name)));
}

function deriveKind(output: OutputSection): void {
  const { inputs, items, description } = output;
  const types = new Set(inputs.map(({ type }) => type));
  if (items.some(({ kind }) => kind === 'data')) types.add(SectionType.ProgramBits);
  output.type = types.size > 1 ? SectionType.ProgramBits : ([...types][0] ?? SectionType.NoBits);
  output.flags = inputs.reduce((flags, input) => flags | (input.flags & INHERITED_FLAGS), 0);
  // With nothing in it but a move of `.`, it reserves memory, as for a stack.
  if (inputs.length === 0) output.flags = SectionFlag.Allocate | (types.size === 0 ? SectionFlag.Write : 0);
  if (types.size === 0 && (description.fill || items.some(({ kind }) => kind === 'fill'))) {
    output.type = SectionType.ProgramBits;
    output.flags = SectionFlag.Allocate;
  }
  if (description.type === 'NOLOAD') {
    output.type = SectionType.NoBits;
    output.flags |= SectionFlag.Allocate;
  } else if (description.type === 'COPY') output.flags &= ~SectionFlag.Allocate;
  else if (description.type === 'READONLY') output.flags &= ~SectionFlag.Write;
}

const enum Rank {
  Code,
  Constants,
  ThreadData,
  ThreadZeros,
  Data,
  Zeros,
  Unallocated,
}

/** For an output section that got no input. */
const RANKS_BY_NAME = new Map([
  ['.text', Rank.Code],
  ['.rodata', Rank.Constants],
  ['.data', Rank.Data],
  ['.bss', Rank.Zeros],
]);

function rankOf(output: OutputSection): Rank | undefined {
  if (output.runs.every(({ sections }) => sections.length === 0)) return RANKS_BY_NAME.get(output.name);
  if (!has(output, SectionFlag.Allocate)) return Rank.Unallocated;
  if (has(output, SectionFlag.ThreadLocal)) return output.isLoaded ? Rank.ThreadData : Rank.ThreadZeros;
  if (!output.isLoaded) return Rank.Zeros;
  if (has(output, SectionFlag.Write)) return Rank.Data;
  return has(output, SectionFlag.Execute) ? Rank.Code : Rank.Constants;
}

/** After the last section of its rank, or failing that of the nearest rank below, and in the same regions. */
function insertOrphan(steps: Step[], orphan: OutputSection): void {
  const rank = rankOf(orphan) ?? Rank.Unallocated;
  const ranks = steps.map((step) => {
    if (step.kind !== 'section') return undefined;
    // Start-up code copies only what the script told it of, so constants and code stay where they are loaded.
    const isCopied = step.description.loadRegion !== undefined || step.description.loadAddress !== undefined;
    const { region, loadRegion } = step.description;
    return rank <= Rank.Constants && isCopied && (region === undefined || region !== loadRegion)
      ? undefined
      : rankOf(step);
  });
  let index = -1;
  if (rank === Rank.ThreadData || (rank === Rank.ThreadZeros && !ranks.includes(Rank.ThreadData)))
    index = ranks.includes(rank) ? ranks.lastIndexOf(rank) : ranks.lastIndexOf(Rank.Data);
  for (let wanted: number = rank; index < 0 && wanted >= 0; wanted--) index = ranks.lastIndexOf(wanted);
  const anchor = steps[index];
  if (rank === Rank.Unallocated || anchor?.kind !== 'section') return void steps.push(orphan);
  orphan.description.follows = anchor.description;
  // Symbols that mark the end of the anchor stay with it.
  do index++;
  while (index < steps.length && steps[index].kind === 'assignment' && (steps[index] as Assignment).name !== '.');
  steps.splice(index, 0, orphan);
}
