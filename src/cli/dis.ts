import { writeOutput } from '../driver/files.js';
import { printModule } from '../formats/text/printer.js';
import type { Command } from './command.js';
import { forEachModule, onlyInput, refuseOverwrite } from './module-tool.js';

export const command: Command = {
  usage: 'FILE [-o OUTPUT]',
  description: "Verifies a module and prints it as LLVM's text. '-' is standard input or output.",
  options: [{ name: 'o', value: 'OUTPUT', help: 'Write here instead of to standard output' }],
  examples: [['stoa dis hello.bc -o hello.ll', 'Turn bitcode into text']],
  run(args) {
    const input = onlyInput(args);
    const output = args.value('o') ?? '-';
    refuseOverwrite(input, output);
    return forEachModule([input], (module) => writeOutput(output, [printModule(module)]));
  },
};
