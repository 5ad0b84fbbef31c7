/** Removes loads whose value is at hand, and stores of what memory already holds. */
import { withRoom, zeroed } from '../../arena/columns.js';
import { MemoryLocation } from '../../analysis/aliasing.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { eraseIfDead, eraseWithDeadOperands } from '../utilities/dead-code.js';
import { Availability } from './availability.js';
import type { Expressions } from './expressions.js';
import type { LiveEdges } from './live-edges.js';
import { CLOBBERED } from './sources.js';

/** Work is counted in instructions stepped over. One search may use what cheaper ones have saved. */
const MAX_SEARCH = 1600;
const MAX_STORE_SEARCH = 100;
const INITIAL_ALLOWANCE = 20_000;
const ALLOWANCE_PER_LOAD = 120;

const ALL_BYTES = -1;

export class Accesses {
  private readonly availability: Availability;
  private readonly location = new MemoryLocation();
  /**
   * By base: a bit for each 8 bytes, modulo 256, that the walk has seen accessed from it. Most loads are the first of
   * their address, and this spares them a search.
   */
  private touched: Int32Array = new Int32Array(16);
  private touchedCount = 0;
  private allowance = 0;

  constructor(edges: LiveEdges, expressions: Expressions) {
    this.availability = new Availability(edges, expressions);
  }

  reset(context: PassContext): void {
    this.availability.reset(context);
    this.touchedCount = context.body.valueCount;
    this.touched = zeroed(this.touched, this.touchedCount);
    this.allowance = INITIAL_ALLOWANCE;
  }

  /** A `memset` or `memcpy` writes here. */
  noteFill(context: PassContext, pointer: Value): void {
    this.touch(context.aliasing.addresses.baseOf(pointer), ALL_BYTES);
  }

  /** Returns whether the load is gone. In a loop header, its source may be an access that is still to come. */
  removeLoad(context: PassContext, load: Value, crossesJoins: boolean, isInHeader: boolean): boolean {
    const { body } = context;
    const { availability, location } = this;
    this.allowance += ALLOWANCE_PER_LOAD;
    if (!this.noteAccess(context, load) && !isInHeader) {
      const op = body.op[location.base];
      const mayHaveSource = op === Op.Phi || op === Op.Alloca || op === Op.Call || body.op[location.index] === Op.Phi;
      if (!mayHaveSource) return false;
    }
    const budget = (availability.scanner.budget = Math.min(this.allowance, MAX_SEARCH));
    const value = availability.valueFor(context, load, crossesJoins);
    this.allowance -= budget - Math.max(availability.scanner.budget, 0);
    if (value === NO_VALUE || value === load) return false;
    const pointer = body.operand(load, 0);
    body.replace(load, value);
    availability.tidyPhis(context);
    eraseIfDead(context, pointer);
    return true;
  }

  /** Returns whether the store is gone. */
  removeStore(context: PassContext, store: Value): boolean {
    const { body, module, attachmentNames } = context;
    const scanner = this.availability.scanner;
    const value = body.storedValue(store);
    if (!this.noteAccess(context, store)) return false;
    // Any other value has just been computed, unless something else uses it too.
    if (body.op[value] !== Op.Load && body.useCount[value] === 1) return false;
    scanner.budget = MAX_STORE_SEARCH;
    const source = this.availability.findNearSource(context, store, body.type[value]);
    if (source === CLOBBERED || source === NO_VALUE) return false;
    if (value !== (body.op[source] === Op.Store ? body.storedValue(source) : source)) return false;
    const tag = module.metadata.findAttachment(body.attachments[store], attachmentNames.tbaa);
    if (body.op[source] !== Op.Store && body.op[source] !== Op.Load) return false;
    if (tag !== module.metadata.findAttachment(body.attachments[source], attachmentNames.tbaa)) return false;
    eraseWithDeadOperands(context, store);
    return true;
  }

  /** Returns whether the same bytes may have been accessed before. */
  private noteAccess(context: PassContext, access: Value): boolean {
    const { base, offset, size } = context.aliasing.resolve(this.location.setToAccess(access));
    const bits = size > 16 ? ALL_BYTES : (1 << (offset >> 3)) | (1 << ((offset + size - 1) >> 3));
    return this.touch(base, bits);
  }

  private touch(base: Value, bits: number): boolean {
    if (base >= this.touchedCount) {
      this.touched = withRoom(this.touched, base + 1);
      while (this.touchedCount <= base) this.touched[this.touchedCount++] = 0;
    }
    const wasTouched = (this.touched[base] & bits) !== 0;
    this.touched[base] |= bits;
    return wasTouched;
  }
}
