import { FileError, printError, printOutput } from '../driver/files.js';
import { displayName } from '../driver/source.js';
import { readAll } from '../driver/whole-module.js';
import { InputError } from '../ir/errors.js';
import { CodeDump, type DumpOptions } from '../mc/dump.js';
import { readElf } from '../object/elf/reader.js';
import { findDumpTarget } from '../targets/dump-targets.js';
import { findScheduleView } from '../targets/simulators.js';
import { UsageError, type Arguments } from './arguments.js';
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

function disassembler(args: Arguments): (path: string) => void {
  if (args.value('disassemble-symbols') !== undefined) throw new UsageError('--disassemble-symbols needs --schedule');
  if (!['d', 'disassemble', 'dr'].some((name) => args.isOn(name))) {
    throw new UsageError('nothing to do without -d or --schedule');
  }
  const syntax = args.value('M') ?? 'att';
  if (syntax !== 'att' && syntax !== 'intel') throw new UsageError(`-M is att or intel, not '${syntax}'`);
  const options = {
    isIntel: syntax === 'intel',
    showsRelocations: args.isOn('r') || args.isOn('dr'),
    showsBytes: !args.isOn('no-show-raw-insn'),
  };
  const features = featureChanges(args);
  return (path) => dump(path, options, features);
}

function scheduleViewer(args: Arguments, format: string, inputCount: number): (path: string) => void {
  if (format !== 'text' && format !== 'svg') throw new UsageError(`--schedule is text or svg, not '${format}'`);
  if (format === 'svg' && inputCount > 1) throw new UsageError('--schedule=svg takes one file');
  const names = args.values('disassemble-symbols').flatMap((list) => list.split(','));
  return (path) => {
    const file = readElf(readAll(path));
    const view = findScheduleView(file.machine)(file, { format, symbols: names.length > 0 ? names : undefined });
    printOutput(inputCount > 1 ? `\n${displayName(path)}:\n\n${view}` : view);
  };
}

export const command: Command = {
  usage: '(-d [-r] [-M intel] | --schedule[=svg]) FILE...',
  description: 'Disassembles ELF objects, programs and shared libraries.',
  options: [
    { name: 'd', help: 'Disassemble the sections that hold code' },
    { name: 'disassemble', help: 'The same as -d' },
    { name: 'r', help: 'Show relocations among the instructions' },
    { name: 'dr', help: 'Both -d and -r' },
    { name: 'M', value: 'SYNTAX', joins: true, help: "'att', the default, or 'intel'" },
    { name: 'no-show-raw-insn', help: 'Leave out the bytes of each instruction' },
    { name: 'schedule', value: 'text|svg', implied: 'text', help: 'Show AIE2 code with cycles down and slots across' },
    { name: 'disassemble-symbols', value: 'NAME,...', help: 'With --schedule, show only these functions' },
    ...FEATURE_OPTIONS,
  ],
  examples: [
    ['stoa objdump -dr hello.o', 'Show the code and what it refers to'],
    ['stoa objdump --schedule=svg fir.o > fir.svg', 'Draw the schedule of each function'],
  ],
  run(args) {
    const inputs = [...args.files, ...args.rest];
    checkInputs(inputs);
    const format = args.value('schedule');
    const show = format === undefined ? disassembler(args) : scheduleViewer(args, format, inputs.length);
    let status = ExitStatus.Done;
    for (const input of inputs) {
      try {
        show(input);
      } catch (error) {
        if (!(error instanceof InputError || error instanceof FileError)) throw error;
        printError(`${displayName(input)}: error: ${error.message}\n`);
        status = ExitStatus.BadInput;
      }
    }
    return Promise.resolve(status);
  },
};
