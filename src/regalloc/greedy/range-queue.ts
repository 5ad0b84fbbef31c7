import { INITIAL_CAPACITY, resized } from '../../arena/columns.js';
import type { Range } from './ranges.js';

/** A binary heap of ranges, with the highest priority on top. */
export class RangeQueue {
  length = 0;
  private ranges: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private priorities: Float64Array = new Float64Array(INITIAL_CAPACITY);

  hasAtLeast(priority: number): boolean {
    return this.length > 0 && this.priorities[0] >= priority;
  }

  push(range: Range, priority: number): void {
    let place = this.length++;
    if (place === this.ranges.length) {
      this.ranges = resized(this.ranges, place * 2);
      this.priorities = resized(this.priorities, place * 2);
    }
    const { ranges, priorities } = this;
    for (let above = (place - 1) >> 1; place > 0 && priorities[above] < priority; above = (place - 1) >> 1) {
      ranges[place] = ranges[above];
      priorities[place] = priorities[above];
      place = above;
    }
    ranges[place] = range;
    priorities[place] = priority;
  }

  pop(): Range {
    const { ranges, priorities } = this;
    const top = ranges[0];
    const last = --this.length;
    let place = 0;
    for (let below = 1; below < last; below = place * 2 + 1) {
      if (below + 1 < last && priorities[below + 1] > priorities[below]) below++;
      if (priorities[below] <= priorities[last]) break;
      ranges[place] = ranges[below];
      priorities[place] = priorities[below];
      place = below;
    }
    ranges[place] = ranges[last];
    priorities[place] = priorities[last];
    return top;
  }
}
