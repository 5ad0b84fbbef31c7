import { isTerminal, Stream } from '../driver/files.js';
import { UsageError } from './arguments.js';
import { build, MODULE_OPTIONS } from './build.js';
import type { Command } from './command.js';
import { onlyInput, refuseOverwrite } from './module-tool.js';
import { optimizerOptions, PASS_OPTIONS } from './pass-options.js';
import { PROFILE_OPTIONS } from './profile-options.js';

export const command: Command = {
  usage: '[options] FILE [-o OUTPUT]',
  description: "Optimizes a module and writes it in the .stoa format. '-' is standard input or output.",
  options: [
    { name: 'o', value: 'OUTPUT', help: 'Write here instead of to standard output' },
    { name: 'S', help: "Write LLVM's text" },
    ...PASS_OPTIONS,
    { name: 'whole-program-visibility', help: 'Let -passes=wholeprogramdevirt take public classes to be closed too' },
    ...MODULE_OPTIONS,
    ...PROFILE_OPTIONS,
  ],
  examples: [
    ['stoa opt -O2 hello.ll -o hello.stoa', 'Optimize a module'],
    ['stoa opt -passes=sroa,instcombine -S hello.ll', 'See what two passes make of it'],
  ],
  run(args) {
    const input = onlyInput(args);
    const output = args.value('o') ?? '-';
    if (output === '-' && !args.isOn('S') && isTerminal(Stream.Output))
      throw new UsageError('will not write binary to a terminal; use -S or -o');
    refuseOverwrite(input, output);
    const hasWholeProgramVisibility = args.isOn('whole-program-visibility');
    const optimizer = { ...optimizerOptions(args), hasWholeProgramVisibility, writesIr: true };
    return build([input], [output], args, { optimizer });
  },
};
