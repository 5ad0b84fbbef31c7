/** The directives that choose a section. */
import type { AssembledSection } from '../object/assembled.js';
import { SectionFlag, SectionType } from '../object/elf/constants.js';
import { defaultsOfSection } from '../object/section-chooser.js';
import type { StatementReader } from './statement.js';
import type { Section, Unit } from './unit.js';

const FLAGS: Record<string, SectionFlag | undefined> = {
  a: SectionFlag.Allocate,
  w: SectionFlag.Write,
  x: SectionFlag.Execute,
  M: SectionFlag.Merge,
  S: SectionFlag.Strings,
  T: SectionFlag.ThreadLocal,
  R: SectionFlag.Retain,
  e: SectionFlag.Exclude,
};

const TYPES = new Map([
  ['progbits', SectionType.ProgramBits],
  ['nobits', SectionType.NoBits],
  ['note', SectionType.Note],
  ['init_array', SectionType.InitArray],
  ['fini_array', SectionType.FiniArray],
  ['preinit_array', SectionType.PreinitArray],
]);

export function standardSection(name: string): AssembledSection {
  return { name, ...defaultsOfSection(name), entrySize: 0, group: '' };
}

export class SectionDirectives {
  private previous: Section | undefined;
  private readonly stack: [current: Section, previous: Section | undefined][] = [];

  constructor(private readonly unit: Unit) {}

  /** False if the directive is of another kind. */
  parse(name: string, statement: StatementReader): boolean {
    const { unit } = this;
    if (name === '.pushsection') this.stack.push([unit.section, this.previous]);
    if (name === '.section' || name === '.pushsection') this.enter(unit.sectionFor(this.parseHeader(statement)));
    else if (name === '.previous') this.enter(this.previous ?? statement.fail('there is no previous section'));
    else if (name === '.popsection') {
      [unit.section, this.previous] = this.stack.pop() ?? statement.fail("'.popsection' has no '.pushsection'");
    } else if (/^\.(text|data|bss|rodata|tdata|tbss)$/.test(name)) {
      if (!statement.atEnd() && statement.parseConstant() !== 0n) statement.refuse('a subsection');
      this.enter(this.sectionNamed(name));
    } else return false;
    return true;
  }

  /** Inline assembly says `.text` to return to its function, whatever section that is in. */
  private sectionNamed(name: string): Section {
    return name === '.text' ? this.unit.first : this.unit.sectionFor(standardSection(name));
  }

  private enter(section: Section): void {
    this.previous = this.unit.section;
    this.unit.section = section;
  }

  private parseHeader(statement: StatementReader): AssembledSection {
    const header = standardSection(statement.parseWord());
    if (header.name === '' || header.name.includes('\0')) statement.fail('bad section name');
    if (!statement.accept(',')) return header;
    const token = statement.peek();
    const letters = statement.parseName();
    for (const letter of letters.replace(/[G?]/g, '')) {
      header.flags |= FLAGS[letter] ?? statement.refuse(`the section flag '${letter}'`, token);
    }
    if (statement.accept(',')) {
      const type = statement.parseWord().replace(/^[@%]/, '');
      header.type = TYPES.get(type) ?? statement.refuse(`the section type '${type}'`);
    }
    if (letters.includes('M')) {
      statement.expect(',');
      header.entrySize = statement.parseInRange(1, 2 ** 30);
    }
    if (letters.includes('?')) header.group = this.unit.section.header.group;
    if (letters.includes('G')) {
      statement.expect(',');
      header.group = statement.parseWord();
      if (!statement.accept(',') || !statement.accept('comdat')) statement.refuse("a group that is not 'comdat'");
    }
    // Sections that differ only in this number may as well be one.
    if (statement.accept(',')) {
      statement.expect('unique');
      statement.expect(',');
      statement.parseConstant();
    }
    return header;
  }
}
