/** The flags for profiles, which are stoa's own options after `-f`. Neither Clang nor the linker sees them. */
import { UsageError } from '../arguments.js';
import { PROFILE_OPTIONS, type ProfileFlags } from '../profile-options.js';

/** Clang's name for `--pseudo-probes`. */
const respelled = (flag: string) => flag.replace(/^(-f(?:no-)?)pseudo-probe-for-profiling$/, '$1pseudo-probes');

export function isProfileFlag(flag: string): boolean {
  const name = /^-f(?:no-)?([^=]+)/.exec(respelled(flag))?.[1];
  return PROFILE_OPTIONS.some((option) => option.name === name);
}

export function profileFlags(given: string[]): ProfileFlags {
  const flags = given.map(respelled);
  const values = (name: string) =>
    flags.slice(flags.lastIndexOf(`-fno-${name}`) + 1).flatMap((flag) => {
      if (flag !== `-f${name}` && !flag.startsWith(`-f${name}=`)) return [];
      return flag.slice(`-f${name}=`.length) || impliedValue(name);
    });
  return { values, value: (name) => values(name).at(-1) };
}

/** For Clang. Samples know a function only by its name, so static ones need names of their own. */
export function wordsForProbes(given: string[]): string[] {
  const flags = profileFlags(given);
  const isProbed = (flags.value('pseudo-probes') ?? flags.value('profile-sample-use')) !== undefined;
  return isProbed && !given.includes('-fno-unique-internal-linkage-names') ? ['-funique-internal-linkage-names'] : [];
}

function impliedValue(name: string): string {
  if (name === 'profile-generate' || name === 'profile-use') return '.';
  if (PROFILE_OPTIONS.some((option) => option.name === name && option.value === undefined)) return 'true';
  throw new UsageError(`'-f${name}' needs a value after '='`);
}
