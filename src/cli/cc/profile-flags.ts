/** The flags for profiles, which are stoa's own options after `-f`. Neither Clang nor the linker sees them. */
import { UsageError } from '../arguments.js';
import { PROFILE_OPTIONS, type ProfileFlags } from '../profile-options.js';

export function isProfileFlag(flag: string): boolean {
  const name = /^-f(?:no-)?([^=]+)/.exec(flag)?.[1];
  return PROFILE_OPTIONS.some((option) => option.name === name);
}

export function profileFlags(flags: string[]): ProfileFlags {
  const values = (name: string) =>
    flags.slice(flags.lastIndexOf(`-fno-${name}`) + 1).flatMap((flag) => {
      if (flag !== `-f${name}` && !flag.startsWith(`-f${name}=`)) return [];
      return flag.slice(`-f${name}=`.length) || impliedValue(name);
    });
  return { values, value: (name) => values(name).at(-1) };
}

function impliedValue(name: string): string {
  if (name === 'profile-generate' || name === 'profile-use') return '.';
  if (PROFILE_OPTIONS.some((option) => option.name === name && option.value === undefined)) return 'true';
  throw new UsageError(`'-f${name}' needs a value after '='`);
}
