import { checkInputs } from './build.js';
import type { Command } from './command.js';
import { forEachModule } from './module-tool.js';

export const command: Command = {
  usage: 'FILE...',
  description: 'Checks modules for any target, and prints the first error in each. Valid modules print nothing.',
  options: [],
  examples: [['stoa verify ir/*.ll', 'Check many files']],
  run(args) {
    const inputs = [...args.files, ...args.rest];
    checkInputs(inputs);
    return forEachModule(inputs, () => {});
  },
};
