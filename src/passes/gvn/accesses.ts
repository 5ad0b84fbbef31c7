/** Removes loads whose value is at hand, and stores of what memory already holds. */
import { MemoryLocation } from '../../analysis/aliasing.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { eraseIfDead, eraseWithDeadOperands } from '../utilities/dead-code.js';
import { Availability } from './availability.js';
import type { Expressions } from './expressions.js';
import type { LiveEdges } from './live-edges.js';
import { RecentAccesses } from './recent-accesses.js';
import { CLOBBERED } from './sources.js';

/** Work is counted in instructions stepped over. One search may use what cheaper ones have saved. */
const MAX_SEARCH = 1000;
/** For an address that only a phi or a later access in a loop could make known. */
const MAX_UNLIKELY_SEARCH = 250;
const MAX_STORE_SEARCH = 100;
const INITIAL_ALLOWANCE = 20_000;
const ALLOWANCE_PER_LOAD = 120;

export class Accesses {
  readonly recent = new RecentAccesses();
  private readonly availability: Availability;
  private readonly location = new MemoryLocation();
  private allowance = 0;

  constructor(edges: LiveEdges, expressions: Expressions) {
    this.availability = new Availability(edges, expressions);
  }

  reset(context: PassContext): void {
    this.availability.reset(context);
    this.recent.reset(context.body);
    this.allowance = INITIAL_ALLOWANCE;
  }

  /** Returns whether the load is gone. In a loop header, its source may be an access that is still to come. */
  removeLoad(context: PassContext, load: Value, crossesJoins: boolean, isInHeader: boolean): boolean {
    const { body } = context;
    const { availability, location } = this;
    this.allowance += ALLOWANCE_PER_LOAD;
    let budget = Math.min(this.allowance, MAX_SEARCH);
    if (!this.noteAccess(context, load)) {
      if (
        !crossesJoins ||
        !(isInHeader || isPhiNear(body, location.base, load) || isPhiNear(body, location.index, load))
      )
        return false;
      budget = Math.min(budget, MAX_UNLIKELY_SEARCH);
    }
    availability.scanner.budget = budget;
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

  /** Returns whether an earlier access to the same bytes may still be of use. */
  private noteAccess({ aliasing }: PassContext, access: Value): boolean {
    const { recent, location } = this;
    const time = recent.noteAccess(aliasing.resolve(location.setToAccess(access)));
    if (recent.isSinceUnknownCall(time)) return true;
    return recent.isInFunction(time) && (!aliasing.escapes(location.object) || aliasing.isConstant(location));
  }
}

function isPhiNear(body: Body, value: Value, load: Value): boolean {
  return body.op[value] === Op.Phi && body.block[value] === body.block[load];
}
