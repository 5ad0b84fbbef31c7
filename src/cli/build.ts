/** What the commands that compile have in common: their options, and running a batch before a user. */
import { compileBatch } from '../driver/batch.js';
import { FailureKind, type Diagnostic } from '../driver/failure.js';
import { printError } from '../driver/files.js';
import type { CompileOptions } from '../driver/options.js';
import { formatTimes } from '../driver/timer.js';
import { UsageError, type Arguments, type Option } from './arguments.js';
import { ExitStatus } from './command.js';
import { checkPasses, optimizerOptions, PASS_OPTIONS, SCHEDULING_OPTION } from './pass-options.js';
import { profileOptions } from './profile-options.js';
import { ProgressBar } from './progress-bar.js';

export const MODULE_OPTIONS: Option[] = [
  { name: 'j', value: 'N', joins: true, help: 'Use at most N threads (default: enough to fill every core)' },
  { name: 'mtriple', value: 'TRIPLE', help: "Compile for this target instead of the module's" },
  { name: 'mattr', value: '+A,-B', help: 'Turn features of the target on or off in every function' },
  { name: 'time-passes', help: 'Print the time spent in each stage and pass' },
];

export const SECTION_OPTIONS: Option[] = [
  { name: 'function-sections', help: 'Put each function in a section of its own' },
  { name: 'data-sections', help: 'Put each variable in a section of its own' },
];

export const BUILD_OPTIONS: Option[] = [...PASS_OPTIONS, SCHEDULING_OPTION, ...MODULE_OPTIONS, ...SECTION_OPTIONS];

/** Compiles each input to the output at the same index, and reports errors in the order of the inputs. */
export async function build(
  inputs: string[],
  outputs: string[],
  args: Arguments,
  overrides?: Partial<CompileOptions>,
): Promise<ExitStatus> {
  const options = { ...compileOptions(args), profile: await profileOptions(args), ...overrides };
  await checkPasses(options.optimizer);
  const threads = threadLimit(args);
  const progress = new ProgressBar();
  const started = options.timePasses ? performance.now() : 0;
  const result = await compileBatch(inputs, outputs, options, threads, (done) => progress.update(done)).finally(() =>
    progress.erase(),
  );
  const status = report(result);
  if (options.timePasses) printError(formatTimes(result.times, performance.now() - started));
  if (result.measures.length > 0) {
    const { formatMeasures } = await import('../passes/manager.js');
    printError(formatMeasures(result.measures, options.timePasses));
  }
  return status;
}

export function report(result: { diagnostics: Diagnostic[] }): ExitStatus {
  for (const { text } of result.diagnostics) printError(text);
  if (result.diagnostics.some(({ kind }) => kind === FailureKind.Internal)) return ExitStatus.InternalError;
  return result.diagnostics.length > 0 ? ExitStatus.BadInput : ExitStatus.Done;
}

export function checkInputs(inputs: string[]): void {
  if (inputs.length === 0) throw new UsageError('no input files');
  if (inputs.indexOf('-') !== inputs.lastIndexOf('-')) throw new UsageError('standard input can be read only once');
}

export function compileOptions(args: Arguments): CompileOptions {
  const optimizer = optimizerOptions(args);
  return {
    triple: args.value('mtriple'),
    features: featureChanges(args),
    functionSections: args.isOn('function-sections'),
    dataSections: args.isOn('data-sections'),
    assembly: args.isOn('S'),
    optimizer: optimizer.level === '0' && optimizer.passes === undefined ? undefined : optimizer,
    timePasses: args.isOn('time-passes'),
    backtraces: Boolean(process.env.STOA_BACKTRACE),
  };
}

function featureChanges(args: Arguments): string | undefined {
  const text = args.value('mattr');
  if (text === undefined || /^[+-][\w.-]+(,[+-][\w.-]+)*$/.test(text)) return text;
  throw new UsageError(`--mattr needs features with their signs, such as +cdecp0,-dsp, not '${text}'`);
}

export function threadLimit(args: Arguments, flag = '-j'): number | undefined {
  const text = args.value(flag.replace(/^-+/, ''));
  if (text === undefined) return undefined;
  if (!/^[1-9]\d*$/.test(text)) throw new UsageError(`${flag} needs a number of threads, 1 or more, not '${text}'`);
  return Number(text);
}
