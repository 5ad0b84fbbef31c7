import { join, parse } from 'node:path';
import { isTerminal, Stream } from '../driver/files.js';
import { UsageError } from './arguments.js';
import { build, MODULE_OPTIONS, SECTION_OPTIONS } from './build.js';
import type { Command } from './command.js';
import { onlyInput, refuseOverwrite } from './module-tool.js';
import { optimizerOptions, SCHEDULING_OPTION } from './pass-options.js';

export const command: Command = {
  usage: '[options] FILE [-o OUTPUT]',
  description: "Makes code of a module as it stands, without optimizing its IR. '-' is standard input or output.",
  options: [
    { name: 'o', value: 'OUTPUT', help: 'Write here instead of to NAME.s or NAME.o beside NAME.ll' },
    { name: 'filetype', value: 'TYPE', help: "'asm' (the default) or 'obj'" },
    { name: 'O', value: 'LEVEL', joins: true, help: 'How hard the back end tries: 0, 1, 2 (the default) or 3' },
    { name: 'relocation-model', value: 'MODEL', help: "Only 'pic', the default" },
    { name: 'verify-each', help: 'Check the machine code after each stage that has a checker' },
    SCHEDULING_OPTION,
    ...MODULE_OPTIONS,
    ...SECTION_OPTIONS,
  ],
  examples: [['stoa llc -filetype=obj hello.stoa -o hello.o', 'Make an object of an optimized module']],
  run(args) {
    const input = onlyInput(args);
    const fileType = args.value('filetype') ?? 'asm';
    if (fileType !== 'asm' && fileType !== 'obj') throw new UsageError(`--filetype is asm or obj, not '${fileType}'`);
    const model = args.value('relocation-model') ?? 'pic';
    if (model !== 'pic') throw new UsageError(`the relocation model '${model}' is not supported`);
    const assembly = fileType === 'asm';
    const { dir, name } = parse(input);
    const output = args.value('o') ?? (input === '-' ? '-' : join(dir, `${name}.${assembly ? 's' : 'o'}`));
    if (output === '-' && !assembly && isTerminal(Stream.Output))
      throw new UsageError('will not write an object to a terminal');
    refuseOverwrite(input, output);
    const optimizer = { ...optimizerOptions(args, '2'), passes: '' };
    return build([input], [output], args, { assembly, optimizer: optimizer.level === '0' ? undefined : optimizer });
  },
};
