/** Runs programs for tests, as many at once as there are cores. */
import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = fileURLToPath(new URL('../../dist/stoa.cjs', import.meta.url));

const TIMEOUT_MS = 60_000;

// Loading extra certificates doubles the time Node takes to start.
const environment = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, FORCE_COLOR: undefined };

let freeSlots = availableParallelism();
const waiting = [];

/**
 * Resolves to `{ status, stdout, stderr, bytes }`, whatever the program's fate. `status` is the exit status, or the
 * name of the signal that ended it; `bytes` is the raw standard output. Options: `input`, `cwd`, `env`, `timeout`.
 */
export async function run(command, args = [], options = {}) {
  if (freeSlots > 0) freeSlots--;
  else await new Promise((resolve) => waiting.push(resolve));
  try {
    return await runNow(command, args, options);
  } finally {
    if (waiting.length > 0) waiting.shift()();
    else freeSlots++;
  }
}

/** As `run`, but a failure throws. */
export async function runOk(command, args = [], options = {}) {
  const result = await run(command, args, options);
  if (result.status !== 0) throw new Error(`${command} ${args.join(' ')}: status ${result.status}\n${result.stderr}`);
  return result;
}

/** Runs the built command line. */
export function stoa(args, options) {
  return run(process.execPath, [CLI, ...args], options);
}

export function stoaOk(args, options) {
  return runOk(process.execPath, [CLI, ...args], options);
}

function runNow(command, args, { input, cwd, env, timeout = TIMEOUT_MS }) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { cwd, env: { ...environment, ...env }, timeout });
    const output = [];
    const errors = [];
    child.stdout.on('data', (chunk) => output.push(chunk));
    child.stderr.on('data', (chunk) => errors.push(chunk));
    child.on('error', reject);
    child.on('close', (code, signal) => {
      const bytes = Buffer.concat(output);
      resolve({ status: code ?? signal, stdout: bytes.toString(), stderr: Buffer.concat(errors).toString(), bytes });
    });
    // A program may exit without reading its input.
    child.stdin.on('error', (error) => error.code === 'EPIPE' || reject(error));
    child.stdin.end(input);
  });
}
