/** Describes an instrumented profile for a reader. */
import {
  byFallingCount,
  sortedRecords,
  summarizeProfile,
  ValueKind,
  type FunctionCounts,
  type InstrumentedProfile,
} from './instrumented.js';

export interface ReportOptions {
  /** Functions with this in their names are listed. */
  namePart?: string;
  showsCounts: boolean;
  showsTargets: boolean;
  hottestCount: number;
}

export function showInstrumented(profile: InstrumentedProfile, options: ReportOptions): string {
  const { namePart, hottestCount } = options;
  const records = sortedRecords(profile);
  const summary = summarizeProfile(profile);
  const listed = records.filter(({ name }) => namePart !== undefined && name.includes(namePart));
  const hottest = records
    .map(({ name, counts }) => ({ name, most: counts.reduce((most, count) => (count > most ? count : most)) }))
    .sort((first, second) => Number(second.most - first.most))
    .slice(0, hottestCount);
  const lines = [
    ...listed.flatMap((record) => describe(record, options)),
    `Instrumentation level: ${profile.flags.some((flag) => flag.endsWith('ir')) ? 'IR' : 'Front-end'}`,
    `Total functions: ${summary.functionCount}`,
    `Maximum function count: ${summary.maxFunctionCount}`,
    `Maximum internal block count: ${summary.maxInternalCount}`,
    `Total count: ${summary.totalCount}`,
    ...(hottest.length > 0 ? ['Functions with the largest counts:'] : []),
    ...hottest.map(({ name, most }) => `  ${name}: ${most}`),
  ];
  return `${lines.join('\n')}\n`;
}

function describe(
  { name, hash, counts, sites }: FunctionCounts,
  { showsCounts, showsTargets }: ReportOptions,
): string[] {
  const calls = showsTargets ? sites[ValueKind.CallTarget] : [];
  return [
    `${name}:`,
    `  Hash: 0x${hash.toString(16).padStart(16, '0')}`,
    `  Counters: ${counts.length}`,
    ...(showsCounts ? [`  Counts: [${counts.join(', ')}]`] : []),
    ...calls.flatMap((site, index) =>
      byFallingCount(site).map(([target, count]) => `  Indirect call ${index}: ${target}, ${count}`),
    ),
  ];
}
