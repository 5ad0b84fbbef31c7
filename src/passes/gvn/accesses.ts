/** Removes loads whose value is at hand, and stores of what has just been loaded from the same place. */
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

/** Work is counted in instructions stepped over. */
const MAX_SEARCH = 300;
/** For an address that only a phi or a later access in a loop could make known. */
const MAX_UNLIKELY_SEARCH = 150;
const MAX_STORE_SEARCH = 100;

export class Accesses {
  readonly recent = new RecentAccesses();
  private readonly availability: Availability;
  private readonly location = new MemoryLocation();

  constructor(edges: LiveEdges, expressions: Expressions) {
    this.availability = new Availability(edges, expressions);
  }

  reset(context: PassContext): void {
    this.availability.reset(context);
    this.recent.reset(context.body);
  }

  /** Returns whether the load is gone. In a loop header, its source may be an access that is still to come. */
  removeLoad(context: PassContext, load: Value, crossesJoins: boolean, isInHeader: boolean): boolean {
    const { body } = context;
    const { availability, recent } = this;
    const pointer = body.operand(load, 0);
    const time = recent.noteAccess(body, pointer, body.type[load]);
    let budget = MAX_SEARCH;
    if (!recent.isSinceUnknownCall(time) && !(recent.isInFunction(time) && this.survivesCalls(context, load))) {
      if (!crossesJoins || !(isInHeader || this.dependsOnPhiNearby(context, load))) return false;
      budget = MAX_UNLIKELY_SEARCH;
    }
    availability.scanner.budget = budget;
    const value = availability.valueFor(context, load, crossesJoins);
    if (value === NO_VALUE || value === load) return false;
    body.replace(load, value);
    availability.tidyPhis(context);
    eraseIfDead(context, pointer);
    return true;
  }

  /** Returns whether the store is gone. */
  removeStore(context: PassContext, store: Value): boolean {
    const { body } = context;
    const value = body.storedValue(store);
    const pointer = body.operand(store, 1);
    this.recent.noteAccess(body, pointer, body.type[value]);
    if (body.op[value] !== Op.Load || body.operand(value, 0) !== pointer) return false;
    return this.removeStoreBack(context, store, value);
  }

  private removeStoreBack(context: PassContext, store: Value, load: Value): boolean {
    const { body, module, attachmentNames } = context;
    const scanner = this.availability.scanner;
    scanner.budget = MAX_STORE_SEARCH;
    if (this.availability.findNearSource(context, store, body.type[load]) !== load) return false;
    const tag = module.metadata.findAttachment(body.attachments[store], attachmentNames.tbaa);
    if (tag !== module.metadata.findAttachment(body.attachments[load], attachmentNames.tbaa)) return false;
    eraseWithDeadOperands(context, store);
    return true;
  }

  private survivesCalls({ aliasing, body }: PassContext, load: Value): boolean {
    const object = aliasing.addresses.objectOf(body.operand(load, 0));
    return !aliasing.escapes(object) || aliasing.isConstantObject(object, body.attachments[load]);
  }

  private dependsOnPhiNearby({ aliasing, body }: PassContext, load: Value): boolean {
    if (body.op[body.firstInstruction[body.block[load]]] !== Op.Phi) return false;
    const { base, index } = aliasing.resolve(this.location.setToAccess(load));
    return isPhiNear(body, base, load) || isPhiNear(body, index, load);
  }
}

function isPhiNear(body: Body, value: Value, load: Value): boolean {
  return body.op[value] === Op.Phi && body.block[value] === body.block[load];
}
