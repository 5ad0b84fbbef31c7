import { FileError, printError, printOutput } from '../driver/files.js';
import { displayName } from '../driver/source.js';
import { readAll } from '../driver/whole-module.js';
import { InputError } from '../ir/errors.js';
import { CodeDump, type DumpOptions } from '../mc/dump.js';
import { readElf } from '../object/elf/reader.js';
import { findDumpTarget } from '../targets/dump-targets.js';
import { UsageError } from './arguments.js';
import { checkInputs } from './build.js';
import { ExitStatus, type Command } from './command.js';
import { FEATURE_OPTIONS, featureChanges } from './feature-options.js';

const WRITE_SIZE = 1 << 16;

function dump(path: string, options: DumpOptions, features: readonly string[]): void {
  const file = readElf(readAll(path));
  let text = '';
  for (const line of new CodeDump(file, findDumpTarget(file.machine, features), options).lines(displayName(path))) {
    text += `${line}\n`;
    if (text.length < WRITE_SIZE) continue;
    printOutput(text);
    text = '';
  }
  printOutput(text);
}

export const command: Command = {
  usage: '-d [-r] [-M intel] FILE...',
  description: 'Disassembles ELF objects, programs and shared libraries.',
  options: [
    { name: 'd', help: 'Disassemble the sections that hold code' },
    { name: 'disassemble', help: 'The same as -d' },
    { name: 'r', help: 'Show relocations among the instructions' },
    { name: 'dr', help: 'Both -d and -r' },
    { name: 'M', value: 'SYNTAX', joins: true, help: "'att', the default, or 'intel'" },
    { name: 'no-show-raw-insn', help: 'Leave out the bytes of each instruction' },
    ...FEATURE_OPTIONS,
  ],
  examples: [['stoa objdump -dr hello.o', 'Show the code and what it refers to']],
  run(args) {
    const inputs = [...args.files, ...args.rest];
    checkInputs(inputs);
    if (!['d', 'disassemble', 'dr'].some((name) => args.isOn(name))) throw new UsageError('nothing to do without -d');
    const syntax = args.value('M') ?? 'att';
    if (syntax !== 'att' && syntax !== 'intel') throw new UsageError(`-M is att or intel, not '${syntax}'`);
    const options = {
      isIntel: syntax === 'intel',
      showsRelocations: args.isOn('r') || args.isOn('dr'),
      showsBytes: !args.isOn('no-show-raw-insn'),
    };
    const features = featureChanges(args);
    let status = ExitStatus.Done;
    for (const input of inputs) {
      try {
        dump(input, options, features);
      } catch (error) {
        if (!(error instanceof InputError || error instanceof FileError)) throw error;
        printError(`${displayName(input)}: error: ${error.message}\n`);
        status = ExitStatus.BadInput;
      }
    }
    return Promise.resolve(status);
  },
};
