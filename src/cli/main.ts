import { readFileSync } from 'node:fs';
import { describeInternalError, WorkerError } from '../driver/failure.js';
import { FileError, printError, printOutput } from '../driver/files.js';
import { Arguments, UsageError } from './arguments.js';
import { commandHelp, ExitStatus, twoColumns, type Command, type RawCommand } from './command.js';

/** A command's code is loaded only when it runs. */
const COMMANDS: { name: string; summary: string; load(): Promise<{ command: Command | RawCommand }> }[] = [
  { name: 'compile', summary: 'Compile LLVM IR to object files', load: () => import('./compile.js') },
  { name: 'run', summary: 'Compile LLVM IR, link it with cc, and run it', load: () => import('./run.js') },
  { name: 'cc', summary: 'Compile and link C, as CC', load: () => import('./cc.js') },
  {
    name: 'c++',
    summary: 'Compile and link C++, as CXX',
    load: async () => ({ command: (await import('./cc.js')).cxxCommand }),
  },
  { name: 'opt', summary: 'Optimize a module', load: () => import('./opt.js') },
  { name: 'llc', summary: 'Make code of a module without optimizing its IR', load: () => import('./llc.js') },
  { name: 'as', summary: 'Write a module in the .stoa format', load: () => import('./as.js') },
  { name: 'dis', summary: 'Print a module as text', load: () => import('./dis.js') },
  { name: 'verify', summary: 'Check that modules are valid', load: () => import('./verify.js') },
  { name: 'analyze', summary: 'Show what a module consists of', load: () => import('./analyze.js') },
  { name: 'mc', summary: 'Assemble a file of assembly text', load: () => import('./mc.js') },
  { name: 'link', summary: 'Link modules into one', load: () => import('./link.js') },
  { name: 'lto', summary: 'Optimize modules as one program, in parallel', load: () => import('./lto.js') },
  { name: 'profdata', summary: 'Merge and show profiles', load: () => import('./profdata.js') },
  { name: 'ld', summary: 'Link objects for bare metal', load: () => import('./ld.js') },
  { name: 'objdump', summary: 'Disassemble an ELF file', load: () => import('./objdump.js') },
  { name: 'sim', summary: 'Run an AIE2 program cycle by cycle', load: () => import('./sim.js') },
];

const HELP = /^(-h|--?help)$/;

function overview(): string {
  const examples = [
    ['clang -S -emit-llvm hello.c', 'Make hello.ll'],
    ['stoa run hello.ll', 'Run it'],
    ['stoa compile hello.ll -o hello.o', 'Compile it'],
    ['stoa compile *.ll --out-dir objects', 'Compile many files, on every core'],
  ];
  return [
    'Usage: stoa COMMAND [options] FILE...\n',
    `Commands:\n${twoColumns(COMMANDS.map(({ name, summary }) => [name, summary]))}`,
    `Examples:\n${twoColumns(examples)}`,
    "'stoa COMMAND --help' lists a command's options, and 'stoa --version' prints the version.",
    'Exit status: 0 done, 1 bad input, 2 bad usage, 70 a fault in stoa.\n',
  ].join('\n');
}

function version(): string {
  const manifest = readFileSync(new URL('../package.json', import.meta.url), 'utf8');
  return `stoa ${(JSON.parse(manifest) as { version: string }).version}\n`;
}

function show(text: string): ExitStatus {
  printOutput(text);
  return ExitStatus.Done;
}

async function dispatch([name, ...words]: string[]): Promise<number> {
  if (name === undefined) {
    printError(overview());
    return ExitStatus.BadUsage;
  }
  if (name === 'help' || HELP.test(name)) return words.length > 0 ? dispatch([words[0], '--help']) : show(overview());
  if (/^--?version$/.test(name)) return show(version());
  const entry = COMMANDS.find((candidate) => candidate.name === name);
  if (entry === undefined) throw new UsageError(`unknown command '${name}'`);
  const { command } = await entry.load();
  if (command.options === undefined) {
    return words.length === 1 && HELP.test(words[0]) ? show(commandHelp(name, command)) : command.run(words);
  }
  const ownWords = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
  if (ownWords.some((word) => HELP.test(word))) return show(commandHelp(name, command));
  return command.run(new Arguments(words, command.options));
}

function report(error: unknown): ExitStatus {
  if (error instanceof UsageError) {
    const command = COMMANDS.find(({ name }) => name === process.argv[2]);
    printError(`stoa: error: ${error.message}\nTry 'stoa ${command ? `${command.name} ` : ''}--help'.\n`);
    return ExitStatus.BadUsage;
  }
  if (error instanceof FileError) {
    printError(`stoa: error: ${error.message}\n`);
    return ExitStatus.BadInput;
  }
  if (error instanceof WorkerError && !process.env.STOA_BACKTRACE) {
    printError(`stoa: error: ${error.message}\n`);
    return ExitStatus.InternalError;
  }
  printError(`stoa: internal error: ${describeInternalError(error, Boolean(process.env.STOA_BACKTRACE))}\n`);
  return ExitStatus.InternalError;
}

/** All output is written synchronously, so nothing is lost by leaving at once, without waiting for idle workers. */
export async function main(): Promise<never> {
  process.exit(await dispatch(process.argv.slice(2)).catch(report));
}
