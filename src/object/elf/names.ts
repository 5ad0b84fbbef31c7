import { ByteBuffer } from '../../arena/byte-buffer.js';
import type { StringId, StringTable } from '../../arena/string-table.js';
import type { ObjectFormat } from '../format.js';

/**
 * The one string table of an object, for sections and symbols alike. A name is its offset, so a name may be the tail of
 * another. To add one, `begin`, append its parts, and `end`.
 */
export class NameTable {
  readonly content: ByteBuffer;
  private readonly relocationPrefix: string;

  constructor(format: ObjectFormat, capacity: number) {
    this.content = new ByteBuffer(capacity);
    this.relocationPrefix = format.hasExplicitAddends ? '.rela' : '.rel';
    this.end();
  }

  begin(): number {
    return this.content.length;
  }

  /** Begins the name of a section that may get relocations, as the tail of `ofRelocations`. */
  beginSectionName(): number {
    this.appendAscii(this.relocationPrefix);
    return this.begin();
  }

  appendAscii(text: string): void {
    for (let index = 0; index < text.length; index++) this.content.byte(text.charCodeAt(index));
  }

  /** Leaves out the first `skipped` bytes. */
  appendString(strings: StringTable, string: StringId, skipped = 0): void {
    const start = strings.start[string];
    this.content.append(strings.pool, start + skipped, start + strings.length[string]);
  }

  end(): void {
    this.content.byte(0);
  }

  addAscii(text: string): number {
    const name = this.begin();
    this.appendAscii(text);
    this.end();
    return name;
  }

  ofRelocations(sectionName: number): number {
    return sectionName - this.relocationPrefix.length;
  }
}
