import { INITIAL_CAPACITY, withRoom } from '../../arena/columns.js';
import type { Body } from '../../ir/body.js';
import type { Value } from '../../ir/ids.js';

/**
 * Numbers values in the order in which they are asked for. A table that may miss hashes these rather than rows, since
 * debug records shift the rows, and must not decide what collides.
 */
export class Ordinals {
  private numbers: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private count = 0;
  private end = 0;

  reset(body: Body): void {
    this.numbers.fill(0, 0, this.end);
    this.numbers = withRoom(this.numbers, body.valueCount);
    this.count = this.end = 0;
  }

  of(value: Value): number {
    if (value >= this.end) this.numbers = withRoom(this.numbers, (this.end = value + INITIAL_CAPACITY));
    return (this.numbers[value] ||= ++this.count);
  }
}
