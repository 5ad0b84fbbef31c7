import { isTerminal, printError, Stream, writeOutput } from '../driver/files.js';
import { displayName } from '../driver/source.js';
import { writeFlat } from '../formats/flat/writer.js';
import { printModule } from '../formats/text/printer.js';
import { InputError } from '../ir/errors.js';
import type { Module } from '../ir/module.js';
import { verifyModule } from '../ir/verifier/index.js';
import type { LinkInput } from '../lto/link-resolution.js';
import { linkModules } from '../lto/link.js';
import { UsageError } from './arguments.js';
import { checkInputs } from './build.js';
import { ExitStatus, type Command } from './command.js';
import { forEachModule, refuseOverwrite } from './module-tool.js';

export const command: Command = {
  usage: '[-S] FILE... [-o OUTPUT]',
  description: "Verifies modules and links them into one. '-' is standard input or output.",
  options: [
    { name: 'o', value: 'OUTPUT', help: 'Write here instead of to standard output' },
    { name: 'S', help: "Write LLVM's text instead of the .stoa format" },
  ],
  examples: [['stoa link -S main.ll util.ll -o program.ll', 'Make one module of two']],
  async run(args) {
    const paths = [...args.files, ...args.rest];
    checkInputs(paths);
    const output = args.value('o') ?? '-';
    const asText = args.isOn('S');
    if (!asText && output === '-' && isTerminal(Stream.Output))
      throw new UsageError('will not write binary to a terminal; use -o or -S');
    for (const path of paths) refuseOverwrite(path, output);
    const modules: Module[] = [];
    const status = await forEachModule(paths, (module) => modules.push(module));
    if (status !== ExitStatus.Done) return status;
    const linked = link(modules.map((module, index) => ({ name: displayName(paths[index]), module })));
    if (linked === undefined) return ExitStatus.BadInput;
    writeOutput(output, [asText ? printModule(linked) : writeFlat(linked)]);
    return ExitStatus.Done;
  },
};

function link(inputs: LinkInput[]): Module | undefined {
  const report = (severity: string, message: string) =>
    printError(`stoa: ${severity}: ${message.replace(/\p{Cc}/gu, '?')}\n`);
  try {
    const linked = linkModules(inputs, (message) => report('warning', message));
    verifyModule(linked);
    return linked;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    report('error', error.message);
    return undefined;
  }
}
