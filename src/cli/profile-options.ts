/** The options that make and use profiles. Files are read here, once, so that threads get plain data. */
import type { ProfileOptions } from '../driver/options.js';
import type { Arguments, Option } from './arguments.js';

export const PROFILE_OPTIONS: Option[] = [
  {
    name: 'profile-generate',
    value: 'FOLDER',
    implied: '.',
    help: 'Count as the program runs, into FOLDER/default.proftext',
  },
  { name: 'profile-use', value: 'FILE', help: 'Optimize by the counts of an instrumented profile' },
  { name: 'profile-list', value: 'FILE', help: 'Instrument only what this list allows; may be repeated' },
  { name: 'profile-function-groups', value: 'N', help: 'Divide the functions into N groups, and instrument one' },
  { name: 'profile-selected-function-group', value: 'I', help: 'That group, from 0 (the default)' },
  { name: 'pseudo-probes', help: 'Mark blocks and calls with pseudo probes, for a sampling profiler' },
  { name: 'profile-sample-use', value: 'FILE', help: 'Optimize by a sample profile that is based on pseudo probes' },
];

/** The values given for one of `PROFILE_OPTIONS`. `stoa cc` has the same options, after `-f`. */
export type ProfileFlags = Pick<Arguments, 'value' | 'values'>;

export function asksForProbes(flags: ProfileFlags): boolean {
  return (
    flags.value('pseudo-probes') !== undefined || /(^|[\s,(])pseudo-probe($|[\s,)])/.test(flags.value('passes') ?? '')
  );
}

export function hasProfileOptions(flags: ProfileFlags): boolean {
  return asksForProbes(flags) || PROFILE_OPTIONS.some(({ name }) => flags.value(name) !== undefined);
}

export async function profileOptions(flags: ProfileFlags): Promise<ProfileOptions | undefined> {
  if (!hasProfileOptions(flags)) return undefined;
  return (await import('./profile-files.js')).readProfileOptions(flags);
}
