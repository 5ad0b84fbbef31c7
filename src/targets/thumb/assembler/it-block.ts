import { sizeOf } from './forms.js';

/** Follows the instructions that `it` makes conditional, as the processor does. */
export class ItBlock {
  /** The next condition, and below it the rest of the mask. */
  private state = 0;

  /** Of the next instruction. Undefined outside a block. */
  get condition(): number | undefined {
    return this.state === 0 ? undefined : this.state >> 4;
  }

  get isAtLast(): boolean {
    return (this.state & 7) === 0;
  }

  /** Passes an instruction. */
  advance(word: number): void {
    if (sizeOf(word) === 2 && word >> 8 === 0xbf && (word & 15) !== 0) this.state = word & 0xff;
    else this.state = this.isAtLast ? 0 : (this.state & 0xe0) | ((this.state << 1) & 0x1f);
  }

  leave(): void {
    this.state = 0;
  }
}
