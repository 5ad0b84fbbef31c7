/** Runs `stoa cc` on a folder of sources. */
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { temporaryFolder } from './folders.js';
import { ROOT, run, runOk } from './processes.js';

/** Commands are given as text, with one blank between words. `stoa`, `stoa-cc` and `stoa-c++` are on the PATH. */
export function project(files) {
  const cwd = temporaryFolder(files);
  const bin = temporaryFolder();
  for (const name of ['stoa', 'stoa-cc', 'stoa-c++']) symlinkSync(join(ROOT, `dist/${name}.cjs`), join(bin, name));
  const env = { PATH: `${bin}${delimiter}${process.env.PATH}`, TMPDIR: join(bin, 'temporary') };
  mkdirSync(env.TMPDIR);
  const start = (runner) => (text, options) => {
    const [command, ...words] = text.split(' ');
    return runner(command, words, { cwd, ...options, env: { ...env, ...options?.env } });
  };
  return {
    cwd,
    bin,
    env,
    attempt: start(run),
    /** Resolves to the standard output. A failure throws. */
    run: async (text, options) => (await start(runOk)(text, options)).stdout,
    files: () => readdirSync(cwd).sort(),
    temporaries: () => readdirSync(env.TMPDIR),
  };
}
