/** Measures what a profile gains: it builds a program at -O2 without one, trains it, and builds it again. */
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { CLI, temporaryFolder } from '../test/support/index.js';

const USAGE = `Usage: npm run bench:profile -- [options] MODULE... [-- ARGUMENT...]

  --runs N     Run each build this many times, in turn (default 9)
  --link FLAG  One more argument for the link, such as --link=-lstdc++

The modules are unoptimized IR. The program gets the arguments, in training and in timing alike.`;

const OPTIONS = {
  runs: { type: 'string', default: '9' },
  link: { type: 'string', multiple: true, default: [] },
  help: { type: 'boolean', short: 'h' },
};

function run(command, args, variables = {}) {
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...variables };
  const started = performance.now();
  const { status, stdout, stderr, error } = spawnSync(command, args, { env, maxBuffer: Infinity });
  if (status !== 0) throw new Error(`${command} failed: ${error?.message ?? stderr}`);
  return { stdout, seconds: (performance.now() - started) / 1000 };
}

const stoa = (...args) => run(process.execPath, [CLI, ...args]);

function buildBoth(modules, link, programArguments) {
  const folder = temporaryFolder();
  const build = (name, ...flags) => {
    const path = join(folder, name);
    return { path, seconds: stoa('cc', '-O2', ...flags, ...modules, ...link, '-lm', '-o', path).seconds, times: [] };
  };
  const [counts, profile] = ['counts', 'profile'].map((name) => join(folder, name));
  run(build('training', '-fprofile-generate').path, programArguments, { LLVM_PROFILE_FILE: counts });
  stoa('profdata', 'merge', counts, '-o', profile);
  return [build('plain'), build('guided', `-fprofile-use=${profile}`)];
}

function main() {
  const args = process.argv.slice(2);
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const { values, positionals } = parseArgs({ args: args.slice(0, end), options: OPTIONS, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const runs = Number(values.runs);
  if (!Number.isInteger(runs) || runs < 1) throw new Error('--runs takes a whole number above 0');
  if (positionals.length === 0) throw new Error('name the modules of a program; see --help');
  const programArguments = args.slice(end + 1);
  const builds = buildBoth(positionals, values.link, programArguments);
  for (let round = 0; round < runs; round++) {
    const results = builds.map(({ path }) => run(path, programArguments));
    if (!results[0].stdout.equals(results[1].stdout)) throw new Error('the two builds print different things');
    results.forEach(({ seconds }, index) => builds[index].times.push(seconds));
  }
  const [plain, guided] = builds.map(({ path, seconds, times }) => ({
    'median s': Number(times.sort((left, right) => left - right)[runs >> 1].toFixed(3)),
    'least s': Number(times[0].toFixed(3)),
    'build s': Number(seconds.toFixed(1)),
    kilobytes: Math.round(statSync(path).size / 1000),
  }));
  console.table({ 'without a profile': plain, 'with one': guided });
  console.log(`With a profile it takes ${((100 * guided['median s']) / plain['median s']).toFixed(1)}% of the time.`);
}

try {
  main();
} catch (error) {
  console.error(`bench: error: ${error.message}`);
  process.exitCode = 1;
}
