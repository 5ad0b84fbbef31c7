/** The options that choose passes and watch them. */
import type { OptimizerOptions } from '../driver/options.js';
import { UsageError, type Arguments, type Option } from './arguments.js';

export const PASS_OPTIONS: Option[] = [
  { name: 'O', value: 'LEVEL', joins: true, help: 'Optimization level: 0 (the default), 1, 2, 3, s or z' },
  { name: 'passes', value: 'LIST', help: "Run these passes, under LLVM's names, instead of the level's" },
  { name: 'verify-each', help: 'Verify each function after each pass' },
  { name: 'print-after-all', help: 'Print each function after each pass' },
  {
    name: 'opt-bisect-limit',
    value: 'N',
    help: 'List each run of a pass, and skip those after the Nth; -1 skips none',
  },
  { name: 'pass-remarks', value: 'REGEX', help: 'Report what these passes do: inline, wholeprogramdevirt' },
  { name: 'stats', help: 'Print how often each pass ran, and what it removed' },
];

export const SCHEDULING_OPTION: Option = {
  name: 'enable-misched',
  help: 'Schedule instructions before register allocation, at -O1 and above',
};

export function optimizerOptions(args: Arguments, defaultLevel = '0'): OptimizerOptions {
  const level = args.value('O') ?? defaultLevel;
  if (!/^[0-3sz]$/.test(level)) throw new UsageError(`-O${level} is not a level; use -O0, -O1, -O2, -O3, -Os or -Oz`);
  const limit = args.value('opt-bisect-limit');
  if (limit !== undefined && !/^(-1|\d+)$/.test(limit)) {
    throw new UsageError(`--opt-bisect-limit needs a number, -1 or more, not '${limit}'`);
  }
  return {
    level,
    passes: args.value('passes'),
    writesIr: false,
    schedules: args.isOn('enable-misched'),
    verifyEach: args.isOn('verify-each'),
    printAfterAll: args.isOn('print-after-all'),
    bisectLimit: limit === undefined ? undefined : Number(limit),
    remarks: remarksPattern('--pass-remarks', args.value('pass-remarks')),
    statistics: args.isOn('stats'),
  };
}

export function remarksPattern(flag: string, pattern: string | undefined): string | undefined {
  if (pattern === undefined || pattern === '') return undefined;
  try {
    return new RegExp(pattern).source;
  } catch {
    throw new UsageError(`${flag} needs a regular expression, not '${pattern}'`);
  }
}

export async function checkPasses(options: OptimizerOptions | undefined): Promise<void> {
  if (!options?.passes) return;
  const { roundsOfPassList, PassListError } = await import('../passes/module/pass-list.js');
  try {
    roundsOfPassList(options.passes);
  } catch (error) {
    throw error instanceof PassListError ? new UsageError(error.message) : error;
  }
}
