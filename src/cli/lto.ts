import { join } from 'node:path';
import { Exports, type LinkFile, type LinkRequest } from '../driver/lto/request.js';
import { UsageError, type Arguments } from './arguments.js';
import { checkInputs, compileOptions, MODULE_OPTIONS, report, SECTION_OPTIONS, threadLimit } from './build.js';
import { ExitStatus, type Command } from './command.js';
import { optimizerOptions, PASS_OPTIONS, SCHEDULING_OPTION } from './pass-options.js';
import { withTemporaryFolder } from './processes.js';
import { ProgressBar } from './progress-bar.js';
import { expandResponseFiles } from './cc/response-files.js';

const SIZE_UNITS = ['', 'k', 'm', 'g', 't'];

export const command: Command = {
  usage: '[options] FILE... --out-dir FOLDER',
  description:
    'Optimizes modules as one program, and writes an object for each. A FILE is IR, or an archive of IR.\n' +
    "Give the program's native objects and libraries too: what they refer to is kept. @LIST reads names from a file.",
  options: [
    { name: 'out-dir', value: 'FOLDER', help: 'Write FOLDER/NAME.o for each module, creating FOLDER' },
    { name: 'O', value: 'LEVEL', joins: true, help: 'Optimization level: 0, 1, 2 (the default), 3, s or z' },
    { name: 'export', value: 'SYMBOL', help: 'Keep this symbol for native code; may be repeated. main is always kept' },
    { name: 'export-dynamic', help: 'Keep every symbol that is not hidden, as for a shared library' },
    { name: 'no-internalize', help: 'Keep every symbol, as for a relocatable object' },
    { name: 'whole-archive', help: 'Take every member of each archive, needed or not' },
    { name: 'no-undefined', help: 'Refuse a program that uses a symbol which no FILE defines' },
    { name: 'whole-program-visibility', help: 'Devirtualize public classes too: no other code derives from them' },
    { name: 'cache-dir', value: 'FOLDER', help: 'Keep summaries and objects here for the next link' },
    { name: 'cache-size', value: 'SIZE', help: 'Prune the cache to this many bytes, as in 500M (default: 1G)' },
    { name: 'plan', help: 'Write jobs, build.ninja and manifest.json instead of objects' },
    { name: 'job', value: 'FILE', help: "Run one job of a plan, in the plan's folder" },
    { name: 'save-temps', help: 'Also write merged.ll, and NAME.imported.ll for each module' },
    { name: 'time-trace', help: 'Write a Chrome trace to FOLDER/time-trace.json' },
    { name: 'time-trace-file', value: 'FILE', help: 'Write it here instead' },
    ...PASS_OPTIONS.filter(({ name }) => name === 'pass-remarks' || name === 'verify-each'),
    ...MODULE_OPTIONS.filter(({ name }) => name !== 'time-passes'),
    { name: 'threads', value: 'N', help: 'Use N threads even where fewer would be quicker, up to one a module' },
    ...SECTION_OPTIONS,
    SCHEDULING_OPTION,
  ],
  examples: [
    ['stoa lto -O2 --export main *.ll --out-dir objects', 'Make objects for cc to link'],
    ['stoa lto --cache-dir cache main.bc libutil.a --out-dir objects', 'Compile only what an edit affects'],
    ['stoa lto --plan *.stoa --out-dir plan && ninja -C plan', 'Let Ninja run the jobs'],
  ],
  async run(args) {
    const job = args.value('job');
    if (job !== undefined) return runJob(job, args);
    const request = requestOf(args);
    const { runLink } = await import('../driver/lto/link.js');
    const progress = new ProgressBar();
    const link = () => runLink(request, (done) => progress.update(done)).finally(() => progress.erase());
    return report(await withTemporaryFolder(link, request.outputFolder));
  },
};

async function runJob(path: string, args: Arguments): Promise<ExitStatus> {
  if (args.files.length > 0 || args.value('out-dir') !== undefined)
    throw new UsageError('a job names its own inputs and output');
  const { runJobFile } = await import('../driver/lto/job-file.js');
  const diagnostic = await withTemporaryFolder(() => runJobFile(path), '.');
  return report({ diagnostics: diagnostic === undefined ? [] : [diagnostic] });
}

function requestOf(args: Arguments): LinkRequest {
  const paths = [...expandResponseFiles(args.files), ...args.rest];
  checkInputs(paths);
  const outputFolder = args.value('out-dir');
  if (outputFolder === undefined) throw new UsageError('say where to write, with --out-dir FOLDER');
  const cacheFolder = args.value('cache-dir');
  const named = args.values('export');
  const exports = args.isOn('no-internalize')
    ? Exports.All
    : args.isOn('export-dynamic')
      ? Exports.Visible
      : Exports.Named;
  if (args.isOn('plan') && args.isOn('save-temps')) throw new UsageError('give --plan or --save-temps, not both');
  return {
    files: paths.map((path): LinkFile => ({ path, isWhole: args.isOn('whole-archive') })),
    outputFolder,
    exportedNames: ['main', ...named],
    exports,
    refusesUndefined: args.isOn('no-undefined'),
    hasWholeProgramVisibility: args.isOn('whole-program-visibility'),
    options: { ...compileOptions(args), optimizer: optimizerOptions(args, '2') },
    threadLimit: threadLimit(args),
    threadCount: threadLimit(args, '--threads'),
    cache: cacheFolder === undefined ? undefined : { folder: cacheFolder, mostBytes: cacheSize(args) },
    tracePath:
      args.value('time-trace-file') ?? (args.isOn('time-trace') ? join(outputFolder, 'time-trace.json') : undefined),
    savesTemporaries: args.isOn('save-temps'),
    plans: args.isOn('plan'),
  };
}

function cacheSize(args: Arguments): number | undefined {
  const text = args.value('cache-size');
  if (text === undefined) return undefined;
  const match = /^(\d+(?:\.\d+)?)([kmgt]?)$/.exec(text.toLowerCase());
  if (match === null) throw new UsageError(`--cache-size needs a size such as 500M, not '${text}'`);
  return Number(match[1]) * 1024 ** SIZE_UNITS.indexOf(match[2]);
}
