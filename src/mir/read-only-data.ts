import { IntList } from '../arena/int-list.js';
import { TupleMap } from '../arena/tuple-map.js';
import type { ConstantId } from '../ir/ids.js';

/** The constants and jump tables that one function reads. Each has its offset from the moment it is added. */
export class ReadOnlyData {
  size = 0;
  alignmentLog2 = 0;
  /** For each item in order: its offset, then a constant, or minus the number of its entries in `tableTargets`. */
  readonly items = new IntList();
  /** The machine blocks of all jump tables, one table after another. */
  readonly tableTargets = new IntList();
  /** For each jump table, the block that jumps through it. */
  readonly tableOwners = new IntList();
  private readonly constantOffsets = new TupleMap();

  reset(): void {
    if (this.size === 0) return;
    this.size = this.alignmentLog2 = 0;
    this.items.clear();
    this.tableTargets.clear();
    this.tableOwners.clear();
    this.constantOffsets.clear();
  }

  /** The offset of a constant, padded with zeros to `2 ** sizeLog2` bytes and aligned to as many. */
  addConstant(constant: ConstantId, sizeLog2: number): number {
    const known = this.constantOffsets.get(constant, sizeLog2, 0);
    if (known !== 0) return known - 1;
    const offset = this.add(constant, 1 << sizeLog2, sizeLog2);
    this.constantOffsets.set(constant, sizeLog2, 0, offset + 1);
    return offset;
  }

  /** The offset of a table of 32-bit entries, for the last `count` blocks pushed on `tableTargets`. */
  addJumpTable(count: number, owner: number): number {
    this.tableOwners.push(owner);
    return this.add(-count, count * 4, 2);
  }

  private add(item: number, size: number, alignmentLog2: number): number {
    const mask = (1 << alignmentLog2) - 1;
    const offset = (this.size + mask) & ~mask;
    this.size = offset + size;
    this.alignmentLog2 = Math.max(this.alignmentLog2, alignmentLog2);
    this.items.push(offset);
    this.items.push(item);
    return offset;
  }
}
