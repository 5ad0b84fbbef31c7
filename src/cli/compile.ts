import { join, parse, resolve } from 'node:path';
import { createFolder, fileIdentity, isTerminal, Stream } from '../driver/files.js';
import { UsageError, type Arguments } from './arguments.js';
import { build, BUILD_OPTIONS, checkInputs } from './build.js';
import type { Command } from './command.js';
import { PROFILE_OPTIONS } from './profile-options.js';

export const command: Command = {
  usage: '[options] FILE... (-o OUTPUT | --out-dir FOLDER)',
  description:
    "Compiles LLVM IR to position-independent ELF objects. '-' is standard input or output.\n" +
    'A file with an error writes nothing, and does not stop the others.',
  options: [
    { name: 'o', value: 'OUTPUT', help: 'Write the object of the one input here' },
    { name: 'out-dir', value: 'FOLDER', help: 'Write FOLDER/NAME.o for each NAME.ll, creating FOLDER' },
    { name: 'S', help: 'Write assembly instead of an object; in a FOLDER, as NAME.s' },
    ...BUILD_OPTIONS,
    ...PROFILE_OPTIONS,
  ],
  examples: [
    ['stoa compile -O0 sqlite3.ll -o sqlite3.o', 'Compile one file'],
    ['stoa compile -j 4 ir/*.ll --out-dir objects', 'Compile many, on four threads'],
    ['clang -S -emit-llvm a.c -o - | stoa compile - -o a.o', 'Compile from a pipe'],
  ],
  run(args) {
    const inputs = [...args.files, ...args.rest];
    checkInputs(inputs);
    const outputs = outputPaths(inputs, args);
    refuseOverwrites(inputs, outputs);
    const folder = args.value('out-dir');
    if (folder !== undefined) createFolder(folder);
    return build(inputs, outputs, args);
  },
};

function outputPaths(inputs: string[], args: Arguments): string[] {
  const output = args.value('o');
  const folder = args.value('out-dir');
  if (folder !== undefined) {
    if (output !== undefined) throw new UsageError('give -o or --out-dir, not both');
    if (inputs.includes('-')) throw new UsageError('standard input has no name to use in --out-dir; use -o');
    return inputs.map((input) => join(folder, `${parse(input).name}.${args.isOn('S') ? 's' : 'o'}`));
  }
  if (output === undefined) throw new UsageError('say where to write, with -o OUTPUT or --out-dir FOLDER');
  if (inputs.length > 1) throw new UsageError('-o takes one input; use --out-dir for several');
  if (output === '-' && !args.isOn('S') && isTerminal(Stream.Output))
    throw new UsageError('will not write an object to a terminal');
  return [output];
}

function refuseOverwrites(inputs: string[], outputs: string[]): void {
  const writers = new Map<string, string>();
  let inputFiles: Set<string | undefined> | undefined;
  outputs.forEach((output, index) => {
    const identity = fileIdentity(output);
    if (identity !== undefined && (inputFiles ??= new Set(inputs.map(fileIdentity))).has(identity)) {
      throw new UsageError(`the output '${output}' is also an input`);
    }
    const key = resolve(output);
    const earlier = writers.get(key);
    if (earlier !== undefined) throw new UsageError(`'${earlier}' and '${inputs[index]}' would both write '${output}'`);
    writers.set(key, inputs[index]);
  });
}
