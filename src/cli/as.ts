import { isTerminal, Stream, writeOutput } from '../driver/files.js';
import { writeFlat } from '../formats/flat/writer.js';
import { UsageError } from './arguments.js';
import type { Command } from './command.js';
import { forEachModule, onlyInput, refuseOverwrite } from './module-tool.js';

export const command: Command = {
  usage: 'FILE [-o OUTPUT]',
  description: "Verifies a module and writes it in the .stoa format. '-' is standard input or output.",
  options: [
    { name: 'o', value: 'OUTPUT', help: 'Write here instead of to standard output' },
    { name: 'module-summary', help: "Add the summary that 'stoa lto' would otherwise make" },
  ],
  examples: [['stoa as hello.ll -o hello.stoa', 'Turn text into a .stoa file']],
  async run(args) {
    const input = onlyInput(args);
    const output = args.value('o') ?? '-';
    if (output === '-' && isTerminal(Stream.Output))
      throw new UsageError('will not write binary to a terminal; use -o');
    refuseOverwrite(input, output);
    const write = args.isOn('module-summary')
      ? (await import('../driver/lto/summarized-file.js')).writeSummarized
      : writeFlat;
    return forEachModule([input], (module) => writeOutput(output, [write(module)]));
  },
};
