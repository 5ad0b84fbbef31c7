import { join, parse } from 'node:path';
import { printError, Stream } from '../driver/files.js';
import type { Arguments } from './arguments.js';
import { build, BUILD_OPTIONS, checkInputs } from './build.js';
import { ExitStatus, type Command } from './command.js';
import { execute, withTemporaryFolder } from './processes.js';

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
  run(args) {
    checkInputs(args.files);
    return withTemporaryFolder((folder) => buildAndRun(args, folder));
  },
};

async function buildAndRun(args: Arguments, folder: string): Promise<number> {
  const objects = args.files.map((input, index) => join(folder, `${index}-${parse(input).name}.o`));
  const status = await build(args.files, objects, args);
  if (status !== ExitStatus.Done) return status;

  const program = join(folder, 'program');
  const libraries = ['L', 'l'].flatMap((flag) => args.values(flag).map((value) => `-${flag}${value}`));
  const linkWords = [...objects, ...libraries, '-lm', '-o', program];
  if ((await execute('cc', 'cc', linkWords, { stdio: ['ignore', Stream.Error, Stream.Error] })) !== 0) {
    printError('stoa: error: cc could not link the program\n');
    return ExitStatus.BadInput;
  }
  return execute(program, args.files[0], args.rest, { stdio: 'inherit' });
}
