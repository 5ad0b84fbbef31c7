import { ByteBuffer } from '../../arena/byte-buffer.js';
import type { ObjectFormat } from '../format.js';

/** The one string table of an object, for sections and symbols alike. A name is its offset. */
export class NameTable extends ByteBuffer {
  private readonly relocationPrefix: string;

  constructor(format: ObjectFormat, capacity: number) {
    super(capacity);
    this.relocationPrefix = format.hasExplicitAddends ? '.rela' : '.rel';
    this.byte(0);
  }

  appendAscii(text: string): void {
    for (let index = 0; index < text.length; index++) this.byte(text.charCodeAt(index));
  }

  addAscii(text: string): number {
    const name = this.length;
    this.appendAscii(text);
    this.byte(0);
    return name;
  }

  /** Starts the name of a section that may get relocations. It is the tail of `ofRelocations`. */
  beginSectionName(): number {
    this.appendAscii(this.relocationPrefix);
    return this.length;
  }

  ofRelocations(sectionName: number): number {
    return sectionName - this.relocationPrefix.length;
  }
}
