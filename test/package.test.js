/** Installs the package outside the checkout, as a user would. */
import { cpSync, existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ROOT, runOk, temporaryFolder } from './support/index.js';
import { chain } from './support/modules.js';

const NOT_SOURCE = new Set(['.git', 'node_modules', 'build', 'dist']);

/** From git, npm builds the package twice. */
const INSTALL_TIMEOUT_MS = 300_000;

function copyOfCheckout(alsoCopy) {
  const folder = temporaryFolder();
  const filter = (path) => path === ROOT || basename(path) === alsoCopy || !NOT_SOURCE.has(basename(path));
  cpSync(ROOT, folder, { recursive: true, filter });
  return folder;
}

async function installAndUse(specifier) {
  const cwd = temporaryFolder({ 'package.json': '{}', 'chain.ll': chain(12_000) });
  await runOk('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', specifier], {
    cwd,
    timeout: INSTALL_TIMEOUT_MS,
  });
  const command = join(cwd, 'node_modules/.bin/stoa');
  const { stderr } = await runOk(command, ['compile', '-j2', '--time-passes', 'chain.ll', '-o', 'chain.o'], { cwd });
  assert.match(stderr, 'on 2 threads');
  assert.ok(existsSync(join(cwd, 'chain.o')));
  const { stdout } = await runOk(command, ['run', 'node_modules/stoa-compiler/examples/mandelbrot.ll'], { cwd });
  assert.match(stdout, /^ [ .:-]*.*@{40}/m);
  await useLibrary(cwd);
}

async function useLibrary(cwd) {
  const use = `const generator = new stoa.LtoCodeGenerator();
    generator.addModule(new stoa.LtoModule(Buffer.from('@x = global i8 0'), 'x.ll'));
    process.stdout.write(generator.generateCode().subarray(1, 4));`;
  for (const [type, load] of [
    ['module', "import * as stoa from 'stoa-compiler';"],
    ['commonjs', "const stoa = require('stoa-compiler');"],
  ]) {
    assert.is((await runOk(process.execPath, [`--input-type=${type}`], { cwd, input: load + use })).stdout, 'ELF');
  }
  assert.ok(existsSync(join(cwd, 'node_modules/stoa-compiler/dist/index.d.cts')));
}

test('from the tarball of npm pack', async () => {
  const cwd = copyOfCheckout('dist');
  // npm would run `prepare` even with --ignore-scripts. The install from git tests that script.
  await runOk('npm', ['pkg', 'delete', 'scripts.prepare'], { cwd });
  const { stdout } = await runOk('npm', ['pack', '--silent'], { cwd });
  await installAndUse(join(cwd, stdout.trim()));
});

async function installFromGit() {
  const cwd = copyOfCheckout();
  const git = (...args) => runOk('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], { cwd });
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '-m', 'Snapshot');
  await installAndUse(`git+file://${cwd}`);
}

// npm fetches the build tools and builds from scratch, which takes over a minute.
if (process.env.STOA_NO_SKIPS) test('from a git URL', installFromGit);
else console.log('skipped, as it is slow and STOA_NO_SKIPS is not set: installing from a git URL');

test.run();
