import { withRoom } from '../arena/columns.js';
import type { Claim } from './model.js';

/** Which units are busy in each cycle of a region. A claim takes the lowest of its units that is free. */
export class Reservations {
  private busy: Int32Array = new Int32Array(64);
  private end = 0;

  clear(): void {
    this.busy.fill(0, 0, this.end);
    this.end = 0;
  }

  /** The first cycle from `cycle` on in which an instruction with these claims can issue. */
  firstFit(claims: readonly Claim[], cycle: number): number {
    for (let index = 0; index < claims.length; index++) {
      if (this.freeUnits(claims[index], cycle) !== 0) continue;
      cycle++;
      index = -1;
    }
    return cycle;
  }

  reserve(claims: readonly Claim[], cycle: number): void {
    for (let index = 0; index < claims.length; index++) {
      const { start, length } = claims[index];
      const free = this.freeUnits(claims[index], cycle);
      this.end = Math.max(this.end, cycle + start + length);
      this.busy = withRoom(this.busy, this.end);
      for (let step = 0; step < length; step++) this.busy[cycle + start + step] |= free & -free;
    }
  }

  private freeUnits({ units, start, length }: Claim, cycle: number): number {
    const end = Math.min(this.end, cycle + start + length);
    for (let at = cycle + start; at < end; at++) units &= ~this.busy[at];
    return units;
  }
}
