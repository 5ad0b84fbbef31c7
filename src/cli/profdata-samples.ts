/** What `stoa profdata` does with sample profiles. */
import { printError } from '../driver/files.js';
import type { InstrumentedProfile } from '../profile/instrumented.js';
import { mergeSamples, type SampleProfile } from '../profile/samples/samples.js';
import { supplement } from '../profile/samples/supplement.js';
import { readSamples } from '../profile/samples/text.js';
import { UsageError, type Arguments, type Option } from './arguments.js';
import type { WeightedInput } from './profdata.js';
import { readProfileFile } from './profile-files.js';

export const SAMPLE_OPTIONS: Option[] = [
  { name: 'sample', help: 'The inputs are sample profiles' },
  {
    name: 'supplement-instr-with-sample',
    value: 'FILE',
    help: 'For merge: warm the cold functions that have these samples',
  },
  { name: 'suppl-min-size-threshold', value: 'N', help: 'Supplement only functions with N counters or more (10)' },
  { name: 'zero-counter-threshold', value: 'SHARE', help: 'Scale counts only up to this share of zeros (0.7)' },
  { name: 'instr-prof-cold-threshold', value: 'N', help: 'Supplement only functions with no count above N' },
];

export function sumSamples(inputs: WeightedInput[]): SampleProfile {
  const sum: SampleProfile = new Map();
  for (const { path, weight } of inputs) readProfileFile(path, (text) => mergeSamples(sum, readSamples(text), weight));
  return sum;
}

/** Changes `profile`, if the options ask for that. */
export function supplemented(profile: InstrumentedProfile, args: Arguments): InstrumentedProfile {
  const path = args.value('supplement-instr-with-sample');
  if (path === undefined) return profile;
  const number = (name: string, form: RegExp, what: string) => {
    const text = args.value(name);
    if (text !== undefined && !form.test(text)) throw new UsageError(`--${name} needs ${what}, not '${text}'`);
    return text;
  };
  const warnings = supplement(profile, readProfileFile(path, readSamples), {
    leastCounters: Number(number('suppl-min-size-threshold', /^\d+$/, 'a whole number') ?? 10),
    mostZeros: Number(number('zero-counter-threshold', /^(0|0?\.\d+|1(\.0*)?)$/, 'a number from 0 to 1') ?? 0.7),
    coldCount: BigInt(number('instr-prof-cold-threshold', /^\d+$/, 'a whole number') ?? 0),
  });
  for (const warning of warnings) printError(`${path}: warning: ${warning}\n`);
  return profile;
}
