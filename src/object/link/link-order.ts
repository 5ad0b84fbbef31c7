/** Orders the sections that describe other sections, such as the unwind index, by the addresses of those. */
import { SectionFlag } from '../elf/constants.js';
import { compare, has, type InputFile, type InputSection, type OutputSection, type Run } from './model.js';
import type { LinkTarget } from './target.js';

export class LinkOrder {
  /** The whole unwind index goes where its first section was put. */
  private readonly index?: { output: OutputSection; run: Run };

  constructor(
    private readonly outputs: OutputSection[],
    private readonly target: LinkTarget,
    private readonly file: InputFile,
  ) {
    const isIndex = ({ type }: InputSection) => type === target.unwindIndex?.sectionType;
    for (const output of outputs) {
      for (const run of output.runs.filter(({ sections }) => sections.some(isIndex))) {
        run.sections = run.sections.filter((section) => !isIndex(section));
        if (this.index) continue;
        this.index = { output, run: { kind: 'run', sections: [] } };
        output.items.splice(output.items.indexOf(run), 0, this.index.run);
      }
    }
  }

  /** Follows a pass of layout. */
  update(): void {
    const { index, outputs } = this;
    for (const run of outputs.flatMap(({ runs }) => runs)) {
      if (run === index?.run) continue;
      const ordered = run.sections
        .filter(({ linkedTo }) => linkedTo)
        .sort((left, right) => compare(left.linkedTo?.address ?? 0n, right.linkedTo?.address ?? 0n))
        .reverse();
      if (ordered.length > 1)
        run.sections = run.sections.map((section) => (section.linkedTo && ordered.pop()) ?? section);
    }
    if (!index || !this.target.unwindIndex) return;
    const code = outputs
      .flatMap((output) => (output.takesMemory ? output.inputs : []))
      .filter((section) => has(section, SectionFlag.Execute) && section.size > 0)
      .sort((left, right) => compare(left.address, right.address));
    index.run.sections = this.target.unwindIndex.arrange(code, index.output.address, this.file);
    for (const section of index.run.sections) section.output = index.output;
  }
}
