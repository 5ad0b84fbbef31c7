import { assembleFile, disassembleFile } from '../driver/assemble.js';
import { FailureKind } from '../driver/failure.js';
import { printError } from '../driver/files.js';
import { UsageError } from './arguments.js';
import { ExitStatus, type Command } from './command.js';
import { FEATURE_OPTIONS, featureChanges } from './feature-options.js';
import { onlyInput, refuseOverwrite } from './module-tool.js';

export const command: Command = {
  usage: '[options] FILE [-o OUTPUT]',
  description: "Assembles a file in the syntax of the GNU assembler. '-' is standard input or output.",
  options: [
    { name: 'o', value: 'OUTPUT', help: 'Write here instead of to standard output' },
    {
      name: 'triple',
      value: 'TRIPLE',
      help: 'The target: x86-64 by default, aarch64-linux-gnu, thumbv8m.main-none-eabi or aie2',
    },
    ...FEATURE_OPTIONS,
    { name: 'filetype', value: 'asm|obj', help: 'List the statements, as by default, or write an object file' },
    { name: 'show-encoding', help: 'List the bytes of each instruction' },
    { name: 'disassemble', help: 'Turn bytes, written as numbers, into instructions' },
    { name: 'output-asm-variant', value: '0|1', help: 'Disassemble to AT&T syntax, as by default, or to Intel syntax' },
  ],
  examples: [
    ['stoa mc -filetype=obj start.s -o start.o', 'Make an object file'],
    ["echo 'addl $1, %eax' | stoa mc -show-encoding -", 'Show the bytes of an instruction'],
  ],
  run(args) {
    const input = onlyInput(args);
    const output = args.value('o') ?? '-';
    refuseOverwrite(input, output);
    const fileType = args.value('filetype') ?? 'asm';
    if (fileType !== 'asm' && fileType !== 'obj') throw new UsageError(`--filetype is asm or obj, not '${fileType}'`);
    const options = {
      triple: args.value('triple') ?? (args.value('march') || args.value('mcpu') ? 'thumbv8m.main-none-eabi' : ''),
      features: featureChanges(args),
      writesObject: fileType === 'obj',
      showsEncoding: args.isOn('show-encoding'),
    };
    const variant = args.value('output-asm-variant') ?? '0';
    if (variant !== '0' && variant !== '1') throw new UsageError(`--output-asm-variant is 0 or 1, not '${variant}'`);
    const disassembles = args.isOn('disassemble');
    if (variant === '1' && !disassembles) throw new UsageError('--output-asm-variant needs --disassemble');
    if (disassembles && (options.writesObject || options.showsEncoding)) {
      throw new UsageError('--disassemble goes with neither --filetype=obj nor --show-encoding');
    }
    const diagnostic = disassembles
      ? disassembleFile(input, output, options, variant === '1')
      : assembleFile(input, output, options);
    if (diagnostic === undefined) return Promise.resolve(ExitStatus.Done);
    printError(diagnostic.text);
    return Promise.resolve(diagnostic.kind === FailureKind.Internal ? ExitStatus.InternalError : ExitStatus.BadInput);
  },
};
