/**
 * What selectors look for in the operands of operations on 128-bit vectors. A `size` is the logarithm of a lane's bytes.
 *
 * Whatever its type, a shuffle is taken as 16 *picks*: for each byte of the result, a byte of the first source (0 to
 * 15), of the second (16 to 31), or `ANY`.
 */
import type { Body } from '../ir/body.js';
import { ConstantKind } from '../ir/constants.js';
import type { ConstantId, Value } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Op, isConstantOp } from '../ir/opcodes.js';
import { Type } from '../ir/types.js';

export type Picks = readonly number[];

export const VECTOR_BYTES = 16;
export const ANY = -1;
export const SECOND = VECTOR_BYTES;

export function mapBytes<Item>(make: (position: number) => Item): Item[] {
  return Array.from({ length: VECTOR_BYTES }, (_, position) => make(position));
}

/** A constant, from a function of the position of each byte. */
export function vectorOfBytes({ constants, types }: Module, byteAt: (position: number) => number): ConstantId {
  const members = mapBytes((position) => constants.integer(Type.I8, (byteAt(position) << 24) >> 24));
  return constants.aggregate(types.vector(Type.I8, VECTOR_BYTES), members);
}

export function picksOf(body: Body, shuffle: Value, size: number): Picks {
  const sources = [body.operand(shuffle, 0), body.operand(shuffle, 1)];
  return mapBytes((position) => {
    const lane = body.extra(shuffle, position >> size);
    const pick = (lane << size) + (position % (1 << size));
    if (lane < 0 || body.op[sources[+(pick >= SECOND)]] === Op.Poison) return ANY;
    return sources[0] === sources[1] ? pick % SECOND : pick;
  });
}

/** The same shuffle with its sources exchanged. */
export function swapped(picks: Picks): Picks {
  return picks.map((pick) => (pick === ANY ? ANY : pick ^ SECOND));
}

export function matches(picks: Picks, pattern: (position: number) => number): boolean {
  return picks.every((pick, position) => pick === ANY || pick === pattern(position));
}

/** The same shuffle as picks of wider lanes, if it keeps those whole. */
export function asLanes(picks: Picks, size: number): Picks | undefined {
  const lanes = new Array<number>(VECTOR_BYTES >> size).fill(ANY);
  picks.forEach((pick, position) => {
    if (pick !== ANY) lanes[position >> size] = pick >> size;
  });
  return matches(picks, (position) => (lanes[position >> size] << size) + (position % (1 << size))) ? lanes : undefined;
}

/** How far down the first byte that is picked moves. */
export function firstDistance(picks: Picks): number {
  const position = picks.findIndex((pick) => pick !== ANY);
  return position < 0 ? 0 : picks[position] - position;
}

export function isZeroVector(body: Body, vector: Value): boolean {
  return isConstantOp(body.op[vector]) && body.module.constants.isZero(body.constantOf(vector));
}

/** The constant by which a shift moves all lanes, other than those whose count is undefined. */
export function uniformShiftCount(body: Body, counts: Value, size: number): number | undefined {
  const { constants } = body.module;
  if (!isConstantOp(body.op[counts])) return undefined;
  const distinct = new Set<number>();
  for (let lane = 0; lane < VECTOR_BYTES >> size; lane++) {
    const member = constants.member(body.constantOf(counts), lane);
    if (member === 0) return undefined;
    const kind = constants.kind(member);
    // A count of the lane's width or more yields poison, so its upper bits do not matter.
    if (kind === ConstantKind.Integer) distinct.add(Number(BigInt.asUintN(size + 3, constants.bigValue(member))));
    else if (kind !== ConstantKind.Poison && kind !== ConstantKind.Undef) return undefined;
  }
  return distinct.size === 1 ? [...distinct][0] : undefined;
}
