/**
 * Chooses the members of archives that a link takes. As in lld, a member is taken if it is the first to define a name
 * that is needed and that nothing else taken defines, wherever its archive stands.
 */
import { StringTable, type StringId } from '../../arena/string-table.js';
import { Linkage } from '../../ir/symbols.js';
import { isBackEndName } from '../runtime-names.js';
import { internName, type NativeFile, type SummarizedModule } from './program.js';
import { isModuleLocal, isOffered, linkageOf, symbolCount, SymbolWord, Trait } from './summary.js';

export interface Candidate {
  content: SummarizedModule | NativeFile;
  /** Whether it is taken only if needed. */
  isLazy: boolean;
  /** Whether it is a later module of the same file as the candidate before it. They are taken together. */
  continuesFile?: boolean;
}

/** Calls of these appear only when code is made. */
const ALWAYS_NEEDED = ['memcpy', 'memmove', 'memset'];

/** Says for each candidate whether it is taken. */
export function chooseMembers(candidates: Candidate[], neededNames: string[]): boolean[] {
  const isTaken = candidates.map(({ isLazy }) => !isLazy);
  if (!isTaken.includes(false)) return isTaken;
  const names = new StringTable();
  const lists = candidates.map(({ content }) => listNames(content, names));
  const needed = [...neededNames, ...ALWAYS_NEEDED].map((name) => names.internText(name));
  for (const { content, isLazy } of candidates)
    if (isLazy && 'summary' in content) needed.push(...supportRoutines(content, names));
  const isDefined = new Uint8Array(names.count);
  const supplier = new Int32Array(names.count).fill(-1);
  const take = (index: number): void => {
    const { content } = candidates[index];
    isTaken[index] = true;
    for (const name of lists[index].needs) needed.push(name);
    // A shared library gives way to an archive that stands before it.
    if (!('isShared' in content && content.isShared)) for (const name of lists[index].offers) isDefined[name] = 1;
    if (candidates[index].continuesFile && !isTaken[index - 1]) take(index - 1);
    if (candidates[index + 1]?.continuesFile && !isTaken[index + 1]) take(index + 1);
  };
  lists.forEach(({ offers }, index) => {
    for (const name of offers) if (supplier[name] < 0) supplier[name] = index;
    if (isTaken[index]) take(index);
  });
  // Iterating over an array also reaches what is added meanwhile.
  for (const name of needed)
    if (!isDefined[name] && supplier[name] >= 0 && !isTaken[supplier[name]]) take(supplier[name]);
  return isTaken;
}

/** Calls of these too appear only when code is made, and the system's linker cannot then take a member that is IR. */
function supportRoutines({ summary }: SummarizedModule, names: StringTable): StringId[] {
  const found: StringId[] = [];
  for (let number = 0; number < symbolCount(summary); number++) {
    const traits = summary.symbols[number * SymbolWord.Count + SymbolWord.Traits];
    if ((traits & Trait.Pinned) === 0 || isModuleLocal(traits) || !isOffered(traits)) continue;
    const name = internName(names, summary, number);
    if (isBackEndName(names.text(name))) found.push(name);
  }
  return found;
}

function listNames(content: Candidate['content'], names: StringTable): { offers: StringId[]; needs: StringId[] } {
  const intern = (texts: string[]) => texts.map((text) => names.internText(text));
  if (!('summary' in content))
    return { offers: intern([...content.strong, ...content.weak]), needs: intern(content.references) };
  const { summary } = content;
  const offers = intern(summary.notes.assemblyDefinitions);
  const needs = intern(summary.notes.assemblyNames);
  for (let number = 0; number < symbolCount(summary); number++) {
    const traits = summary.symbols[number * SymbolWord.Count + SymbolWord.Traits];
    if (isModuleLocal(traits) || linkageOf(traits) === Linkage.ExternWeak) continue;
    (isOffered(traits) ? offers : needs).push(internName(names, summary, number));
  }
  return { offers, needs };
}
