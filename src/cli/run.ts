import { spawn, type StdioOptions } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join, parse } from 'node:path';
import { fileError, printError, Stream } from '../driver/files.js';
import type { Arguments } from './arguments.js';
import { build, BUILD_OPTIONS, checkInputs } from './build.js';
import { ExitStatus, type Command } from './command.js';

const FORWARDED_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

export const command: Command = {
  usage: '[options] FILE... [-- ARGUMENT...]',
  description:
    "Compiles LLVM IR, links it with the system's cc, C library and math library, and runs it.\n" +
    "The exit status is the program's, or 128 plus the number of the signal that ended it.",
  options: [
    ...BUILD_OPTIONS,
    { name: 'l', value: 'LIBRARY', joins: true, help: 'Also link this library' },
    { name: 'L', value: 'FOLDER', joins: true, help: 'Also look for libraries here' },
  ],
  examples: [
    ['stoa run hello.ll', 'Run a program'],
    ['stoa run shell.ll sqlite3.ll -- data.db', 'Link two modules, and pass an argument'],
    ['stoa run game.ll -lstdc++', 'Run a C++ program'],
  ],
  async run(args) {
    checkInputs(args.files);
    const folder = temporaryFolder();
    try {
      return await buildAndRun(args, folder);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  },
};

function temporaryFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'stoa-'));
  } catch (error) {
    throw fileError(`create a folder in '${tmpdir()}'`, error);
  }
}

async function buildAndRun(args: Arguments, folder: string): Promise<number> {
  const objects = args.files.map((input, index) => join(folder, `${index}-${parse(input).name}.o`));
  const status = await build(args.files, objects, args);
  if (status !== ExitStatus.Done) return status;

  const program = join(folder, 'program');
  const libraries = ['L', 'l'].flatMap((flag) => args.values(flag).map((value) => `-${flag}${value}`));
  const linkWords = [...objects, ...libraries, '-lm', '-o', program];
  if ((await execute('cc', 'cc', linkWords, ['ignore', Stream.Error, Stream.Error])) !== 0) {
    printError('stoa: error: cc could not link the program\n');
    return ExitStatus.BadInput;
  }
  return execute(program, args.files[0], args.rest, 'inherit');
}

/** Resolves to the exit status. Signals go to the child, so that this process lives to clean up. */
function execute(path: string, name: string, words: string[], stdio: StdioOptions): Promise<number> {
  return new Promise((resolve, reject) => {
    const child = spawn(path, words, { argv0: name, stdio });
    const forward = (signal: NodeJS.Signals) => child.kill(signal);
    for (const signal of FORWARDED_SIGNALS) process.on(signal, forward);
    child.on('error', (error) => reject(fileError(`run '${name}'`, error)));
    child.on('exit', (status, signal) => {
      for (const forwarded of FORWARDED_SIGNALS) process.off(forwarded, forward);
      if (signal === null) return resolve(status ?? 0);
      if (signal !== 'SIGINT' && signal !== 'SIGPIPE') printError(`stoa: '${name}' was ended by ${signal}\n`);
      resolve(128 + constants.signals[signal]);
    });
  });
}
