/**
 * Removes a copy between two objects by making them one, as a register allocator coalesces a move (Chaitin, 1982).
 *
 * The copy must cover all of a stack slot, the guest, which moves into the matching bytes of the other object, the
 * host: a slot or the function's result. That is right if neither is written while the other is live. It covers a call
 * that builds its result in a temporary, a move from one variable to another, and a payload moved into or out of a
 * larger value.
 *
 * The destination's address may be captured. From then on anything may touch it, so the source must be done with.
 */
import { UNKNOWN_SIZE } from '../../analysis/dereferenceable.js';
import { UNKNOWN_OFFSET } from '../../analysis/pointers.js';
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { alignmentFlags, alignmentLog2Of, Flag } from '../../ir/flags.js';
import type { Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import type { SlotVariables } from '../debug/slot-variables.js';
import { eventLiveness as liveness, Role } from '../utilities/event-liveness.js';
import { alignmentAt, forgetAliasPromises, offsetPointer } from '../utilities/memory-intrinsics.js';
import { objectUses as uses, Use } from '../utilities/object-uses.js';

/** The uses of both objects, in order. */
const events = new IntList();
/** By event: whether it is a lifetime marker that cannot stay. */
const isDropped = new IntList();

// The attempt in hand.
let copy: Value = 0;
let guest = 0;
let host = 0;
/** The guest's bytes in the host. */
let start = 0;
let end = 0;

/** `read` and `write` are the two uses that a copy makes. */
export function coalesce(
  context: PassContext,
  read: number,
  write: number,
  variables: SlotVariables | undefined,
): boolean {
  const source = uses.owner.at(read);
  const destination = uses.owner.at(write);
  if (source === destination || uses.unexplained.at(source) !== 0 || uses.unexplained.at(destination) !== 0)
    return false;
  if ((uses.bits.at(read) & uses.bits.at(write) & Use.IsExact) === 0 || liveness.isExhausted) return false;
  if (!chooseHost(context, read, write) && !chooseHost(context, write, read)) return false;
  copy = uses.instruction.at(read);
  const captured = gatherEvents();
  if (isOverwrittenWhileLive(context, source) || (captured !== 0 && captured !== destination)) return false;
  if (isOverwrittenWhileLive(context, destination)) return false;
  if (captured !== 0 && isWrittenAfterCapture(context, source)) return false;
  settleMarkers(context, captured);
  uses.erase(context, read);
  variables?.loseSlot(uses.object.at(guest));
  variables?.loseSlot(uses.object.at(host));
  merge(context);
  return true;
}

function chooseHost(context: PassContext, guestUse: number, hostUse: number): boolean {
  const { body, module } = context;
  guest = uses.owner.at(guestUse);
  host = uses.owner.at(hostUse);
  start = uses.offset.at(hostUse);
  end = start + uses.length.at(hostUse);
  const slot = uses.object.at(guest);
  const home = uses.object.at(host);
  if (body.op[slot] !== Op.Alloca || uses.offset.at(guestUse) !== 0 || uses.size.at(guest) !== end - start)
    return false;
  if (body.type[slot] !== body.type[home] || uses.size.at(host) === UNKNOWN_SIZE || end > uses.size.at(host))
    return false;
  const needed = alignmentLog2Of(body.flags[slot]);
  if (alignmentAt(needed, start) < needed) return false;
  if (body.op[home] === Op.Alloca) return true;
  const set = module.attributes.ofParameter(module.symbols.attributes[body.symbol], 0);
  return (module.attributes.integer(set, Attribute.Align) || 1) >= 2 ** needed;
}

/** Returns the object that is captured: 0 for neither, and -1 for both. */
function gatherEvents(): number {
  let captured = 0;
  events.length = isDropped.length = 0;
  for (let left = uses.firstUse.at(guest), right = uses.firstUse.at(host); left !== 0 || right !== 0;) {
    const use = right === 0 || (left !== 0 && left < right) ? left : right;
    if (use === left) left = uses.nextUse.at(use);
    else right = uses.nextUse.at(use);
    if (uses.bits.at(use) === 0) continue;
    events.push(use);
    isDropped.push(0);
    if ((uses.bits.at(use) & Use.Captures) === 0) continue;
    captured = captured === 0 || captured === uses.owner.at(use) ? uses.owner.at(use) : -1;
  }
  return captured;
}

/** What a use does to the bytes that the two would share. */
function sharedBits(use: number): number {
  return uses.owner.at(use) === guest || uses.overlaps(use, start, end) ? uses.bits.at(use) : 0;
}

/** It also notes which starts of the other object's lifetime would wipe this one. */
function isOverwrittenWhileLive(context: PassContext, object: number): boolean {
  const from = object === guest ? 0 : start;
  for (let event = 0; event < events.length; event++) {
    const use = events.at(event);
    let role = Role.Watches;
    if (uses.owner.at(use) === object) {
      if ((sharedBits(use) & Use.Reads) !== 0) role = Role.Needs;
      else if (uses.overwrites(use, from, from + end - start)) role = Role.Kills;
    }
    liveness.add(context, uses.instruction.at(use), role);
  }
  liveness.solve(context);
  for (let event = 0; event < events.length; event++) {
    const use = events.at(event);
    if (uses.owner.at(use) === object || uses.instruction.at(use) === copy) continue;
    const bits = sharedBits(use);
    if ((bits & Use.Writes) !== 0 && (liveness.isLiveAfter(event) || sharesInstruction(event, object))) return true;
    if ((bits & Use.StartsLife) !== 0 && liveness.isLiveAfter(event)) isDropped.items[event] = 1;
  }
  return false;
}

function sharesInstruction(event: number, object: number): boolean {
  const instruction = uses.instruction.at(events.at(event));
  while (event > 0 && uses.instruction.at(events.at(event - 1)) === instruction) event--;
  for (; event < events.length && uses.instruction.at(events.at(event)) === instruction; event++) {
    if (uses.owner.at(events.at(event)) === object && sharedBits(events.at(event)) !== 0) return true;
  }
  return false;
}

function isWrittenAfterCapture(context: PassContext, source: number): boolean {
  for (let event = 0; event < events.length; event++) {
    const use = events.at(event);
    const isUsed = uses.owner.at(use) === source && (sharedBits(use) & (Use.Accesses | Use.StartsLife)) !== 0;
    liveness.add(context, uses.instruction.at(use), isUsed ? Role.Needs : Role.Watches);
  }
  liveness.solve(context);
  for (let event = 0; event < events.length; event++) {
    if ((uses.bits.at(events.at(event)) & Use.Captures) !== 0 && liveness.isLiveAfter(event)) return true;
  }
  return false;
}

/** Keeps the markers under which every access still finds the merged object alive. */
function settleMarkers(context: PassContext, captured: number): void {
  const isSlot = context.body.op[uses.object.at(host)] === Op.Alloca;
  const isSameSize = end - start === uses.size.at(host);
  for (let event = 0; event < events.length; event++) {
    const use = events.at(event);
    const bits = uses.bits.at(use);
    if ((bits & Use.Marks) !== 0 && (!isSlot || (uses.owner.at(use) === guest && !isSameSize)))
      isDropped.items[event] = 1;
    const kills = (bits & Use.StartsLife) !== 0 && isDropped.at(event) === 0;
    const role = (bits & Use.Accesses) !== 0 ? Role.Needs : kills ? Role.Kills : Role.Watches;
    liveness.add(context, uses.instruction.at(use), role);
  }
  liveness.solve(context);
  // A captured object has accesses that are not among the events. They are safe only within its own markers.
  let keepsEnds = true;
  for (let event = 0; event < events.length; event++) {
    const use = events.at(event);
    const isStart = (uses.bits.at(use) & Use.StartsLife) !== 0;
    if (isStart && uses.owner.at(use) === captured && isDropped.at(event) !== 0) keepsEnds = false;
  }
  for (let event = 0; event < events.length; event++) {
    const use = events.at(event);
    const bits = uses.bits.at(use);
    if ((bits & Use.Marks) === 0) continue;
    const isSafeEnd =
      !liveness.isLiveAfter(event) && (captured === 0 || (keepsEnds && uses.owner.at(use) === captured));
    const stays = !liveness.isLiveAtEntry && isDropped.at(event) === 0 && ((bits & Use.StartsLife) !== 0 || isSafeEnd);
    if (!stays) uses.erase(context, use);
  }
}

function merge(context: PassContext): void {
  const { body, builder } = context;
  const slot = uses.object.at(guest);
  const home = uses.object.at(host);
  let position = body.firstInstruction[body.entryBlock];
  if (body.op[home] === Op.Alloca) {
    const alignment = Math.max(alignmentLog2Of(body.flags[home]), alignmentLog2Of(body.flags[slot]));
    body.flags[home] = (body.flags[home] & ~Flag.Alignment) | alignmentFlags(alignment);
    if (position !== home) {
      body.unlink(home);
      body.insertBefore(position, home);
    }
    position = body.next[home];
  }
  builder.before(position);
  body.replace(slot, offsetPointer(context, home, start));
  uses.firstUse.items[guest] = 0;
  uses.firstUse.items[host] = events.at(0);
  for (let event = 0; event < events.length; event++) {
    const use = events.at(event);
    if (uses.owner.at(use) === guest && uses.offset.at(use) !== UNKNOWN_OFFSET) uses.offset.items[use] += start;
    uses.owner.items[use] = host;
    uses.nextUse.items[use] = event + 1 < events.length ? events.at(event + 1) : 0;
    if ((uses.bits.at(use) & Use.Accesses) !== 0) forgetAliasPromises(context, uses.instruction.at(use));
  }
}
