/**
 * Merges the static allocas whose lifetimes never overlap. It runs last before legalization, which drops the markers:
 * afterwards two objects may have one address, and alias analysis must not be asked again.
 *
 * A forward flow of bit sets finds the objects that may be alive at the start of each block. Two objects conflict if
 * one may be alive where the other starts. The largest first, each then joins the first group that it has no conflict
 * with.
 */
import type { Analyses } from '../analysis/analyses.js';
import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import { Attribute } from '../ir/attribute-kinds.js';
import type { Body } from '../ir/body.js';
import { Flag, alignmentFlags, alignmentLog2Of, zoneOf } from '../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op, isCallOp, isConstantOp } from '../ir/opcodes.js';

const MAX_OBJECTS = 2048;
/** Of all the blocks' sets together. */
const MAX_WORDS = 1 << 19;
const MAX_ROUNDS = 12;
const MAX_GROUPS_TRIED = 64;

class SlotSharing {
  private readonly objects = new IntList<Value>();
  /** By value: one more than its index in `objects`. */
  private numbers: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** An object's index where it starts and `~index` where it ends. A block's run from `firstMarker` to `endMarker`. */
  private readonly markers = new IntList();
  private firstMarker: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private endMarker: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private hasStart: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private words = 0;
  /** A set for each block. That of block 0 is the one being worked on. */
  private alive: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** For each object, those that may be alive where it starts; for a group's leader, where any member does. */
  private conflicts: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private members: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly bySize = new IntList();
  private readonly leaders = new IntList();

  run(analyses: Analyses): void {
    const body = analyses.body;
    if (!this.findObjects(body) || !this.findMarkers(body)) return;
    const words = (this.words = (this.objects.length + 31) >> 5);
    this.alive = zeroed(this.alive, body.blockCount * words);
    this.conflicts = zeroed(this.conflicts, this.objects.length * words);
    for (let round = 0; this.flow(analyses); round++) if (round === MAX_ROUNDS) return;
    this.merge(body);
  }

  private findObjects(body: Body): boolean {
    const objects = this.objects;
    const limit = Math.min(MAX_OBJECTS, Math.floor(MAX_WORDS / body.blockCount) * 32);
    objects.clear();
    for (let value = body.firstInstruction[body.entryBlock]; value !== NO_VALUE; value = body.next[value]) {
      if (body.op[value] !== Op.Alloca || (body.flags[value] & (Flag.InAlloca | Flag.SwiftError)) !== 0) continue;
      const count = body.operand(value, 0);
      if (objects.length < limit && body.isInt32(count) && body.lowWord(count) > 0) objects.push(value);
    }
    return objects.length > 1;
  }

  /** Returns whether they are enough to go on, and can be trusted. */
  private findMarkers(body: Body): boolean {
    const { objects, markers } = this;
    const numbers = (this.numbers = zeroed(this.numbers, body.valueCount));
    const hasStart = (this.hasStart = zeroed(this.hasStart, objects.length));
    this.firstMarker = zeroed(this.firstMarker, body.blockCount);
    this.endMarker = zeroed(this.endMarker, body.blockCount);
    for (let index = 0; index < objects.length; index++) numbers[objects.at(index)] = index + 1;
    markers.clear();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      this.firstMarker[block] = markers.length;
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        if (!isCallOp(body.op[value])) continue;
        const intrinsic = body.intrinsic(value);
        if (intrinsic !== Intrinsic.LifetimeStart && intrinsic !== Intrinsic.LifetimeEnd) {
          if (intrinsic === Intrinsic.BuiltinSetJump || body.callHas(value, Attribute.ReturnsTwice)) return false;
          continue;
        }
        const object = body.callArgument(value, 0);
        if (body.op[object] !== Op.Alloca && !isConstantOp(body.op[object])) return false;
        const index = numbers[object] - 1;
        if (index < 0) continue;
        if (intrinsic === Intrinsic.LifetimeStart) hasStart[index] = 1;
        markers.push(intrinsic === Intrinsic.LifetimeStart ? index : ~index);
      }
      this.endMarker[block] = markers.length;
    }
    return markers.length > 2;
  }

  /** One round. Returns whether a set has grown that the round had already passed. */
  private flow(analyses: Analyses): boolean {
    const { alive, conflicts, markers, words } = this;
    const body = analyses.body;
    const order = analyses.order();
    let mustRepeat = false;
    for (let position = 0; position < order.count; position++) {
      const block = order.blocks[position];
      for (let word = 0; word < words; word++) alive[word] = alive[block * words + word];
      for (let marker = this.firstMarker[block]; marker < this.endMarker[block]; marker++) {
        const index = markers.at(marker);
        if (index < 0) {
          alive[~index >> 5] &= ~(1 << ~index);
          continue;
        }
        for (let word = 0; word < words; word++) conflicts[index * words + word] |= alive[word];
        alive[index >> 5] |= 1 << index;
      }
      const terminator = body.lastInstruction[block];
      for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--) {
        const successor = body.successor(terminator, edge);
        for (let word = 0; word < words; word++) {
          if ((alive[word] & ~alive[successor * words + word]) === 0) continue;
          alive[successor * words + word] |= alive[word];
          if (order.position[successor] <= position + 1) mustRepeat = true;
        }
      }
    }
    return mustRepeat;
  }

  private merge(body: Body): void {
    const { objects, bySize, leaders, conflicts, words } = this;
    const members = (this.members = zeroed(this.members, objects.length * words));
    bySize.clear();
    leaders.clear();
    for (let index = 0; index < objects.length; index++) if (this.hasStart[index] !== 0) bySize.push(index);
    bySize.items
      .subarray(0, bySize.length)
      .sort((left, right) => sizeOf(body, objects.at(right)) - sizeOf(body, objects.at(left)) || left - right);
    for (let rank = 0; rank < bySize.length; rank++) {
      const index = bySize.at(rank);
      let leader = this.findGroup(body, index);
      if (leader < 0) leaders.push((leader = index));
      members[leader * words + (index >> 5)] |= 1 << index;
      if (leader === index) continue;
      for (let word = 0; word < words; word++) conflicts[leader * words + word] |= conflicts[index * words + word];
      absorb(body, objects.at(leader), objects.at(index));
    }
  }

  /** The leader of a group that the object may join, or -1. */
  private findGroup(body: Body, index: number): number {
    const { objects, leaders, conflicts, members, words } = this;
    for (let group = Math.max(0, leaders.length - MAX_GROUPS_TRIED); group < leaders.length; group++) {
      const leader = leaders.at(group);
      let overlap = conflicts[leader * words + (index >> 5)] & (1 << index);
      for (let word = 0; word < words && overlap === 0; word++) {
        overlap = conflicts[index * words + word] & members[leader * words + word];
      }
      if (overlap === 0 && areAlike(body, objects.at(leader), objects.at(index))) return leader;
    }
    return -1;
  }
}

function areAlike(body: Body, first: Value, second: Value): boolean {
  return body.type[first] === body.type[second] && zoneOf(body.flags[first]) === zoneOf(body.flags[second]);
}

function sizeOf(body: Body, alloca: Value): number {
  return body.module.layout.size(body.elementType(alloca)) * body.lowWord(body.operand(alloca, 0));
}

/** `kept` is at least as large. */
function absorb(body: Body, kept: Value, removed: Value): void {
  const alignmentLog2 = Math.max(alignmentLog2Of(body.flags[kept]), alignmentLog2Of(body.flags[removed]));
  body.flags[kept] = (body.flags[kept] & ~Flag.Alignment) | alignmentFlags(alignmentLog2);
  // It must come before the uses of both.
  if (body.firstInstruction[body.entryBlock] !== kept) {
    body.unlink(kept);
    body.insertBefore(body.firstInstruction[body.entryBlock], kept);
  }
  body.replace(removed, kept);
}

const sharing = new SlotSharing();

export function shareStackSlots(analyses: Analyses): void {
  sharing.run(analyses);
}
