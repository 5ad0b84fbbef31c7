/** Reads the files that profile options name. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { FileError } from '../driver/files.js';
import type { ProfileOptions } from '../driver/options.js';
import { displayName, findSource, readWhole } from '../driver/source.js';
import { ProfileError, summarizeProfile, type InstrumentedProfile } from '../profile/instrumented.js';
import { readInstrumented } from '../profile/instrumented-text.js';
import { applicable } from '../profile/samples/apply.js';
import { readSamples } from '../profile/samples/text.js';
import { readProfileList, type Selection } from '../profile/selection.js';
import { UsageError } from './arguments.js';
import { asksForProbes, type ProfileFlags } from './profile-options.js';

const DEFAULT_FILE = 'default.proftext';

/** How LLVM's raw, indexed and sample profiles start, in Latin-1. */
const BINARY_PROFILE = /^(?:\x81[rR]forpl\xff|\xfflprof[rRi]\x81)/;
const BINARY_SAMPLES = /^[\x80-\xff]\xe4\xd0\xb1\xf4\xc9\x94\xa8\x53/;

export function readProfileOptions(flags: ProfileFlags): ProfileOptions {
  const options: ProfileOptions = {};
  const folder = flags.value('profile-generate');
  const used = flags.value('profile-use');
  const selection = readSelection(flags);
  if (folder !== undefined && used !== undefined)
    throw new UsageError('a build generates a profile or uses one, not both');
  if (folder !== undefined) options.generate = { path: join(folder, DEFAULT_FILE), selection };
  if (used !== undefined) options.use = readUsedProfile(used);
  const sampled = flags.value('profile-sample-use');
  if (sampled !== undefined && used !== undefined) throw new UsageError('a build uses counts or samples, not both');
  if (sampled !== undefined) options.samples = readProfileFile(sampled, (text) => applicable(readSamples(text)));
  options.addsProbes = sampled !== undefined || asksForProbes(flags);
  return options;
}

/** Gives the text of a file to `read`, and its place to any fault that that finds. */
export function readProfileFile<Result>(path: string, read: (text: string) => Result): Result {
  try {
    const bytes = Buffer.from(readWhole(findSource(path)));
    const start = bytes.toString('latin1', 0, 16);
    if (BINARY_PROFILE.test(start) || BINARY_SAMPLES.test(start)) {
      const command = `llvm-profdata merge${BINARY_SAMPLES.test(start) ? ' --sample' : ''} --text ${path} -o OUTPUT`;
      throw new ProfileError(`LLVM's binary profiles are not supported; convert this one with '${command}'`);
    }
    return read(bytes.toString());
  } catch (error) {
    if (!(error instanceof ProfileError || error instanceof FileError)) throw error;
    const line = error instanceof ProfileError && error.line !== undefined ? `:${error.line}` : '';
    throw new FileError(`${displayName(path)}${line}: ${error.message}`);
  }
}

function readUsedProfile(path: string): ProfileOptions['use'] {
  const profile = readProfileFile(isFolder(path) ? join(path, DEFAULT_FILE) : path, (text): InstrumentedProfile => {
    const read = readInstrumented(text);
    if (!read.flags.includes('ir'))
      throw new ProfileError("a profile of Clang's front end, without ':ir', is not supported");
    return read;
  });
  return { profile, summary: summarizeProfile(profile) };
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    // Reading it will say why.
    return false;
  }
}

function readSelection(flags: ProfileFlags): Selection {
  const groupCount = wholeNumber(flags, 'profile-function-groups') ?? 1;
  const group = wholeNumber(flags, 'profile-selected-function-group') ?? 0;
  if (groupCount === 0) throw new UsageError('profile-function-groups must be 1 or more');
  if (group >= groupCount)
    throw new UsageError(`profile-selected-function-group must be less than the number of groups, ${groupCount}`);
  return {
    rules: flags.values('profile-list').flatMap((path) => readProfileFile(path, readProfileList)),
    groupCount,
    group,
  };
}

function wholeNumber(flags: ProfileFlags, name: string): number | undefined {
  const text = flags.value(name);
  if (text !== undefined && !/^\d+$/.test(text)) throw new UsageError(`${name} needs a whole number, not '${text}'`);
  return text === undefined ? undefined : Number(text);
}
