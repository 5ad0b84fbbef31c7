/** Executes the cases of `.ll` files. All that compile with the same flags share one run of `stoa compile`. */
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { temporaryFolder } from './folders.js';
import { runOk, stoa } from './processes.js';
import { findTool } from './tools.js';

/** Starts every case. Maps each to a promise of its failure, which is undefined if it passed. */
export function startCases(cases) {
  const folder = temporaryFolder();
  const jobs = cases.map((testCase, index) => ({ ...testCase, stem: join(folder, `case${index}`) }));
  for (const job of jobs) writeFileSync(`${job.stem}.ll`, job.source);
  const batches = new Map();
  const batchOf = (job) => {
    const flags = job.args.join(' ');
    if (!batches.has(flags)) {
      const members = jobs.filter((other) => other.command !== 'STOA' && other.args.join(' ') === flags);
      batches.set(
        flags,
        stoa(['compile', ...job.args, ...members.map(({ stem }) => `${stem}.ll`), '--out-dir', folder]),
      );
    }
    return batches.get(flags);
  };
  const start = (job) => (job.command === 'STOA' ? runCommand(job) : runCompiled(job, batchOf(job)));
  return new Map(jobs.map((job, index) => [cases[index], start(job).catch((error) => error)]));
}

async function runCommand(job) {
  const input = `${job.stem}.ll`;
  const args = job.args.includes('%s') ? job.args : [...job.args, '%s'];
  const expanded = args.map((word) => word.replace('%s', input).replace('%t', job.stem));
  const result = await stoa(expanded, { cwd: job.folder });
  if (job.error !== undefined) expectDiagnostic(job, result);
  else expectResult(job, result);
}

async function runCompiled(job, batch) {
  const object = `${job.stem}.o`;
  const result = await resultInBatch(job, await batch);
  if (job.error !== undefined) {
    expectDiagnostic(job, result);
    assert.not(existsSync(object), 'a failed compile left an object behind');
    return;
  }
  assert.is(result.status, 0, `compiling failed:\n${result.stderr}`);
  if (job.inspect.length > 0) {
    const [tool, ...args] = job.inspect;
    expectChecks(job.checks, (await runOk(findTool(tool), [...args, object])).stdout);
  }
  if (job.command === 'RUN') {
    await runOk(job.machine.cc, [...job.machine.linkFlags, object, ...job.link, '-lm', '-o', job.stem], {
      cwd: job.folder,
    });
    expectResult(job.inspect.length > 0 ? { ...job, checks: [] } : job, await job.machine.run(job.stem));
  } else if (job.inspect.length === 0) {
    assert.is(job.checks.length + job.stdout.length, 0, 'COMPILE has no output to check without INSPECT');
  }
}

/** One file's share of a batch. If the batch says nothing of it, as after a crash, it is compiled again alone. */
function resultInBatch(job, batch) {
  const lines = batch.stderr.split('\n').filter((line) => line.startsWith(`${job.stem}.ll:`));
  if (lines.some((line) => line.includes('error: '))) return { status: batch.status, stderr: lines.join('\n') };
  if (existsSync(`${job.stem}.o`)) return { status: 0, stderr: '' };
  return stoa(['compile', ...job.args, `${job.stem}.ll`, '-o', `${job.stem}.o`]);
}

function expectDiagnostic({ error, stem }, { status, stderr }) {
  assert.is(status, 1, `expected the error "${error.text}", but got status ${status}\n${stderr}`);
  // Only the first line counts: the next quotes the source, with the directive in it.
  const diagnostic = stderr.split('\n').find((line) => line.includes('error: ')) ?? stderr;
  assert.ok(pattern(error.text).test(diagnostic), `expected the error "${error.text}", but got\n${diagnostic}`);
  if (error.isAlone) return;
  assert.ok(diagnostic.startsWith(`${stem}.ll:${error.line}:`), `expected it on line ${error.line}:\n${diagnostic}`);
}

function expectResult(job, { status, stdout, stderr }) {
  assert.is(String(status), job.status ?? '0', `ended with status ${status}\n${stdout}${stderr}`);
  if (job.stdout.length > 0) assert.fixture(stdout, job.stdout.map((line) => `${line}\n`).join(''));
  expectChecks(job.checks, stdout);
}

function expectChecks(checks, output) {
  let rest = output;
  let forbidden = [];
  const expectAbsent = (text) => {
    for (const check of forbidden) {
      assert.not(pattern(check.text).test(text), `line ${check.line}: found "${check.text}" in\n${text}`);
    }
    forbidden = [];
  };
  for (const check of checks) {
    if (check.key === 'CHECK-NOT') {
      forbidden.push(check);
      continue;
    }
    const match = pattern(check.text).exec(rest);
    assert.ok(match, `line ${check.line}: did not find "${check.text}" in\n${rest}`);
    expectAbsent(rest.slice(0, match.index));
    rest = rest.slice(match.index + match[0].length);
  }
  expectAbsent(rest);
}

/** Literal text, except that blanks match any run of blanks and `{{...}}` holds a regular expression. */
function pattern(text) {
  const literal = (part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/[ \t]+/g, '[ \\t]+');
  const parts = text.trim().split(/\{\{(.*?)\}\}/);
  return new RegExp(parts.map((part, index) => (index % 2 === 0 ? literal(part) : `(?:${part})`)).join(''), 'm');
}
