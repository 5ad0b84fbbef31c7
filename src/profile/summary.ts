/** The distribution of a profile's counts, which says what is hot. A module has it as the flag `ProfileSummary`. */
import type { MetadataId, TypeId } from '../ir/ids.js';
import { MetadataKind } from '../ir/metadata.js';
import type { Module } from '../ir/module.js';
import { Type } from '../ir/types.js';
import { asInteger, asText, asTuple } from '../ir/verifier/metadata-values.js';
import { Behavior } from '../ir/verifier/module-flags.js';

/** The `blockCount` largest counts make up `cutoff` millionths of the total, and the least of them is `count`. */
export interface Cutoff {
  cutoff: number;
  count: bigint;
  blockCount: number;
}

export interface ProfileSummary {
  format: 'InstrProf' | 'SampleProfile';
  totalCount: bigint;
  maxCount: bigint;
  maxInternalCount: bigint;
  maxFunctionCount: bigint;
  blockCount: number;
  functionCount: number;
  cutoffs: Cutoff[];
}

/** A count is hot from `hot` upwards, and cold up to `cold`. */
export interface Thresholds {
  hot: number;
  cold: number;
}

export const MAX_COUNT = 2n ** 64n - 1n;
const FLAG_LIST = 'llvm.module.flags';
const FLAG = 'ProfileSummary';
const MILLION = 1_000_000n;
const HOT_CUTOFF = 990000;
const COLD_CUTOFF = 999999;
const CUTOFFS = [
  10000, 100000, 200000, 300000, 400000, 500000, 600000, 700000, 800000, 900000, 950000, 990000, 999000, 999900, 999990,
  999999,
];

export function saturated(count: bigint): bigint {
  return count > MAX_COUNT ? MAX_COUNT : count;
}

/** The first count of each function is that of its entry. */
export function summarizeCounts(
  format: ProfileSummary['format'],
  functions: readonly (readonly bigint[])[],
): ProfileSummary {
  const largest = (counts: bigint[]) => counts.reduce((most, count) => (count > most ? count : most), 0n);
  const sorted = BigUint64Array.from(functions.flat()).sort().reverse();
  const total = sorted.reduce((sum, count) => sum + count, 0n);
  let taken = 0;
  let sum = 0n;
  const cutoffs = CUTOFFS.map((cutoff) => {
    const wanted = (total * BigInt(cutoff)) / MILLION;
    while (sum < wanted || (taken > 0 && sorted[taken] === sorted[taken - 1])) sum += sorted[taken++];
    return { cutoff, count: sorted[taken - 1] ?? 0n, blockCount: taken };
  });
  return {
    format,
    totalCount: saturated(total),
    maxCount: sorted[0] ?? 0n,
    maxInternalCount: largest(functions.flatMap((counts) => counts.slice(1))),
    maxFunctionCount: largest(functions.map((counts) => counts[0] ?? 0n)),
    blockCount: sorted.length,
    functionCount: functions.length,
    cutoffs,
  };
}

/** Replaces the one that the module has. */
export function setProfileSummary(module: Module, summary: ProfileSummary): void {
  const { metadata, strings, constants } = module;
  const tuple = (...operands: MetadataId[]) => metadata.node(MetadataKind.Tuple, operands);
  const text = (value: string) => metadata.string(strings.internText(value));
  const integer = (type: TypeId, value: bigint | number) =>
    metadata.constant(constants.bigInteger(type, BigInt(value)));
  const field = (name: string, value: bigint | number) => tuple(text(name), integer(Type.I64, value));
  const rows = summary.cutoffs.map(({ cutoff, count, blockCount }) =>
    tuple(integer(Type.I32, cutoff), integer(Type.I64, count), integer(Type.I32, blockCount)),
  );
  const value = tuple(
    tuple(text('ProfileFormat'), text(summary.format)),
    field('TotalCount', summary.totalCount),
    field('MaxCount', summary.maxCount),
    field('MaxInternalCount', summary.maxInternalCount),
    field('MaxFunctionCount', summary.maxFunctionCount),
    field('NumCounts', summary.blockCount),
    field('NumFunctions', summary.functionCount),
    tuple(text('DetailedSummary'), tuple(...rows)),
  );
  const others = module.namedNodes(FLAG_LIST).filter((flag) => asText(module, asTuple(module, flag)?.[1]) !== FLAG);
  module.setNamedNodes(FLAG_LIST, [...others, tuple(integer(Type.I32, Behavior.Error), text(FLAG), value)]);
}

export function thresholdsOf(cutoffs: readonly Pick<Cutoff, 'cutoff' | 'count'>[]): Thresholds | undefined {
  const [hot, cold] = [HOT_CUTOFF, COLD_CUTOFF].map((least) => cutoffs.find(({ cutoff }) => cutoff >= least));
  if (hot === undefined || cold === undefined) return undefined;
  const hotCount = Math.max(1, Number(hot.count));
  return { hot: hotCount, cold: Math.min(Number(cold.count), hotCount - 1) };
}

/** None if the module has no profile. */
export function profileThresholds(module: Module): Thresholds | undefined {
  const named = (nodes: readonly MetadataId[] | undefined, place: number, name: string) =>
    nodes?.map((node) => asTuple(module, node)).find((row) => asText(module, row?.[place]) === name)?.[place + 1];
  const fields = asTuple(module, named(module.namedNodes(FLAG_LIST), 1, FLAG));
  const rows = asTuple(module, named(fields, 0, 'DetailedSummary')) ?? [];
  return thresholdsOf(
    rows.flatMap((row) => {
      const [cutoff, count] = (asTuple(module, row) ?? []).map((node) => asInteger(module, node));
      if (cutoff === undefined || count === undefined) return [];
      const { constants } = module;
      return { cutoff: constants.numberValue(cutoff), count: BigInt.asUintN(64, constants.bigValue(count)) };
    }),
  );
}
