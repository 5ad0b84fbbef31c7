/** The regions of `MEMORY`. */
import { SectionFlag } from '../elf/constants.js';
import { has, larger, type OutputSection } from './model.js';

export class Region {
  /** Where the next section goes. */
  next: bigint;
  /** The end of the highest section. */
  top: bigint;
  /** Each with the address at which it lies here: its own, or that at which it is loaded. */
  readonly tenants: { section: OutputSection; start: bigint }[] = [];

  constructor(
    readonly name: string,
    private readonly attributes: string,
    readonly origin: bigint,
    readonly length: bigint,
  ) {
    this.next = this.top = origin;
  }

  get limit(): bigint {
    return this.origin + this.length;
  }

  contains(address: bigint): boolean {
    return address >= this.origin && address < this.limit;
  }

  /** Whether the attributes invite a section that names no region. */
  accepts(section: OutputSection): boolean {
    const traits = [
      'a',
      has(section, SectionFlag.Write) ? 'w' : 'r',
      ...(has(section, SectionFlag.Execute) ? 'x' : ''),
      ...(section.isLoaded ? 'il' : ''),
    ];
    const [wanted, unwanted = ''] = this.attributes.split('!');
    const mentions = (letters: string) => traits.some((trait) => letters.includes(trait));
    return mentions(wanted) && !mentions(unwanted);
  }

  occupy(section: OutputSection, start: bigint): void {
    this.next = start + section.size;
    if (section.size === 0n) return;
    this.top = larger(this.top, this.next);
    this.tenants.push({ section, start });
  }
}
