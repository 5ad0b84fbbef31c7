/** The last read and write of each unit by some earlier operations, which all later ones must follow. */
import { IntList } from '../../arena/int-list.js';
import { forwarding, type Footprints } from './footprints.js';
import { Touch } from './model.js';
import type { Operation } from './operations.js';

export class InFlight {
  /** From this bundle on, any operation may issue. */
  safeFrom = 0;
  private readonly units = new IntList();
  /** By twice the unit, plus 1 for the write. Cycles are those of an operation in bundle 0, and 0 means none. */
  private readonly cycles: Int32Array;
  private readonly bypasses: Int32Array;

  constructor(private readonly footprints: Footprints) {
    this.cycles = new Int32Array(2 * (footprints.memoryUnit + 1));
    this.bypasses = new Int32Array(this.cycles.length);
  }

  clear(): void {
    const { units, cycles, bypasses } = this;
    while (units.length > 0) {
      const read = 2 * units.pop();
      cycles[read] = cycles[read + 1] = bypasses[read] = bypasses[read + 1] = 0;
    }
    this.safeFrom = 0;
  }

  /** Adds the touches of an operation that has its cycle. */
  addOperation(operation: Operation): void {
    const { touches, firstTouch, touchEnd, code } = this.footprints;
    this.addRows(touches.items, firstTouch[operation], touchEnd[operation], code.cycle[operation]);
  }

  /** Adds rows of `Touch`, as of an operation in that bundle. */
  addRows(rows: Int32Array, start: number, end: number, bundle: number): void {
    for (let row = start; row < end; row += Touch.Width) {
      const cycle = bundle + rows[row + Touch.Cycle];
      this.add(rows[row + Touch.Unit], cycle, rows[row + Touch.Writes], rows[row + Touch.Bypass]);
    }
  }

  /** Appends a row of `Touch` for all that matters from that bundle on, with cycles that count from there. */
  appendRows(bundle: number, rows: IntList): void {
    const { units, cycles, bypasses } = this;
    if (this.safeFrom <= bundle) return;
    for (let index = 0; index < units.length; index++) {
      const unit = units.at(index);
      for (let writes = 0; writes < 2; writes++) {
        const cycle = cycles[2 * unit + writes];
        const bypass = bypasses[2 * unit + writes];
        if (this.footprints.safeBundle(unit, cycle, writes, bypass) <= bundle) continue;
        rows.push(unit);
        rows.push(cycle - bundle);
        rows.push(writes);
        rows.push(bypass);
      }
    }
  }

  /** The first bundle in which the operation follows all of it. */
  earliest(operation: Operation): number {
    if (this.safeFrom === 0) return 0;
    const { cycles, bypasses } = this;
    const { touches, firstTouch, touchEnd } = this.footprints;
    const rows = touches.items;
    let earliest = 0;
    for (let row = firstTouch[operation], end = touchEnd[operation]; row < end; row += Touch.Width) {
      const read = 2 * rows[row + Touch.Unit];
      const bypass = rows[row + Touch.Bypass];
      let cycle = cycles[read + 1] + 1;
      if (rows[row + Touch.Writes] === 0) cycle -= forwarding(bypasses[read + 1], bypass);
      else cycle = Math.max(cycle, cycles[read] + forwarding(bypass, bypasses[read]));
      earliest = Math.max(earliest, cycle - rows[row + Touch.Cycle]);
    }
    return earliest;
  }

  private add(unit: number, cycle: number, writes: number, bypass: number): void {
    const { cycles, bypasses } = this;
    const index = 2 * unit + writes;
    if (cycle < cycles[index]) return;
    if (cycle === cycles[index] && bypass !== bypasses[index]) {
      // One entry must be as strict as both touches. A bypass relaxes a write, but makes a read stricter.
      if (writes !== 0) bypass = 0;
      else if (bypass === 0) return;
      else if (bypasses[index] !== 0) {
        cycle++;
        bypass = 0;
      }
    }
    if ((cycles[2 * unit] | cycles[2 * unit + 1]) === 0) this.units.push(unit);
    cycles[index] = cycle;
    bypasses[index] = bypass;
    this.safeFrom = Math.max(this.safeFrom, this.footprints.safeBundle(unit, cycle, writes, bypass));
  }
}
