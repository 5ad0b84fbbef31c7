/** The objects of a link appear together or not at all. */
import { existsSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createFolder, FileError, fileError, fileIdentity, unfinishedPrefix } from '../files.js';
import type { Unit } from './inputs.js';
import { ObjectState, type LinkedModule } from './steps.js';

/** The `fileIdentity` of each input. */
export type Identities = ReadonlySet<string | undefined>;

const HELD_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const LONGEST_STEM = 100;

/** A file name for each module, without an extension, that is safe in any shell and build file. */
export function chooseStems(units: Unit[]): string[] {
  const taken = new Set<string>();
  const lastCount = new Map<string, number>();
  return units.map(({ name }) => {
    const [, archive, member] = /^(.*)\((.*)\)$/s.exec(name) ?? [];
    const own = member === undefined ? basename(name) : `${basename(archive)}-${basename(member)}`;
    const stem = own
      .replace(/(?<=.)\.[^.]*$/, '')
      .replace(/^\W|[^\w.+-]/g, '_')
      .slice(-LONGEST_STEM);
    let unique = stem;
    // Some file systems ignore case.
    while (taken.has(unique.toLowerCase())) {
      lastCount.set(stem, (lastCount.get(stem) ?? 0) + 1);
      unique = `${stem}.${lastCount.get(stem)}`;
    }
    taken.add(unique.toLowerCase());
    return unique;
  });
}

export function refuseOverwriting(outputs: string[], inputs: Identities): void {
  for (const output of outputs) {
    const identity = fileIdentity(output);
    if (identity !== undefined && inputs.has(identity)) throw new FileError(`the output '${output}' is also an input`);
    if (identity === undefined && existsSync(output)) throw new FileError(`cannot write '${output}': it is not a file`);
  }
}

export class OutputFolder {
  private readonly staging: string;

  constructor(readonly path: string) {
    this.staging = `${unfinishedPrefix(path)}objects`;
  }

  stagedPath(name: string): string {
    return join(this.staging, name);
  }

  /** Refuses what would stop `commit` halfway, or destroy an input. */
  open(outputs: string[], inputs: Identities): void {
    if (existsSync(this.path)) refuseOverwriting(outputs, inputs);
    createFolder(this.path);
    this.discard();
    createFolder(this.staging);
  }

  /** A signal that comes meanwhile takes effect afterwards. */
  async commit(modules: LinkedModule[], states: ObjectState[]): Promise<void> {
    let received: NodeJS.Signals | undefined;
    const hold = (signal: NodeJS.Signals) => (received = signal);
    for (const signal of HELD_SIGNALS) process.on(signal, hold);
    try {
      const time = new Date();
      modules.forEach(({ output, stagedOutput }, index) => {
        try {
          if (states[index] === ObjectState.Current) utimesSync(output, time, time);
          else renameSync(stagedOutput, output);
        } catch (error) {
          throw fileError(`write '${output}'`, error);
        }
      });
      await new Promise(setImmediate);
    } finally {
      for (const signal of HELD_SIGNALS) process.off(signal, hold);
    }
    if (received !== undefined) process.kill(process.pid, received);
  }

  discard(): void {
    if (existsSync(this.staging)) rmSync(this.staging, { recursive: true, force: true, maxRetries: 3 });
  }
}
