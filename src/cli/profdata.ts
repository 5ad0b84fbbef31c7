/** `stoa profdata`: merges and shows profiles in LLVM's text formats. */
import { writeOutput } from '../driver/files.js';
import { addRecord, ProfileError, type InstrumentedProfile } from '../profile/instrumented.js';
import { showInstrumented } from '../profile/instrumented-report.js';
import { readInstrumented, writeInstrumented } from '../profile/instrumented-text.js';
import { showSamples, writeSamples } from '../profile/samples/text.js';
import { UsageError, type Arguments } from './arguments.js';
import { checkInputs } from './build.js';
import { ExitStatus, type Command } from './command.js';
import { SAMPLE_OPTIONS, sumSamples, supplemented } from './profdata-samples.js';
import { readProfileFile } from './profile-files.js';

export interface WeightedInput {
  path: string;
  weight: bigint;
}

export const command: Command = {
  usage: '(merge | show) [options] FILE...',
  description:
    "Adds profiles up, and writes the sum (merge) or describes it (show). All are in LLVM's text formats.\n" +
    "'-' is standard input or output.",
  options: [
    { name: 'o', value: 'OUTPUT', help: 'Write here instead of to standard output. It may be one of the inputs' },
    { name: 'weighted-input', value: 'N,FILE', help: 'Count this profile N times; may be repeated' },
    { name: 'text', help: 'Write text, as it does anyway; for scripts that also run llvm-profdata' },
    { name: 'all-functions', help: 'For show: list every function' },
    { name: 'function', value: 'TEXT', help: 'For show: list the functions with this in their names' },
    { name: 'counts', help: 'For show: with their counters' },
    { name: 'ic-targets', help: 'For show: with the targets of their indirect calls' },
    { name: 'topn', value: 'N', help: 'For show: list the N functions with the largest counts' },
    ...SAMPLE_OPTIONS,
  ],
  examples: [
    ['stoa profdata merge run-*.proftext -o all.proftext', 'Add up several runs'],
    ['stoa profdata merge --weighted-input=3,a.proftext b.proftext', 'Let one count three times'],
    ['stoa profdata show --topn=10 default.proftext', 'Find the hottest functions'],
  ],
  async run(args) {
    const [action, ...paths] = [...args.files, ...args.rest];
    if (action !== 'merge' && action !== 'show') throw new UsageError("say 'merge' or 'show' first");
    const inputs = [...paths.map((path) => ({ path, weight: 1n })), ...args.values('weighted-input').map(weighted)];
    checkInputs(inputs.map(({ path }) => path));
    const text = action === 'merge' ? merge(inputs, args) : show(inputs, args);
    writeOutput(args.value('o') ?? '-', [Buffer.from(text)]);
    return ExitStatus.Done;
  },
};

function merge(inputs: WeightedInput[], args: Arguments): string {
  if (!args.isOn('sample')) return writeInstrumented(supplemented(sumInstrumented(inputs), args));
  if (args.value('supplement-instr-with-sample') !== undefined)
    throw new UsageError('only an instrumented profile can be supplemented; leave out --sample');
  return writeSamples(sumSamples(inputs));
}

function show(inputs: WeightedInput[], args: Arguments): string {
  if (args.isOn('sample')) return showSamples(sumSamples(inputs), args.value('function'));
  const top = args.value('topn') ?? '0';
  if (!/^\d+$/.test(top)) throw new UsageError(`--topn needs a whole number, not '${top}'`);
  return showInstrumented(sumInstrumented(inputs), {
    namePart: args.isOn('all-functions') ? '' : args.value('function'),
    showsCounts: args.isOn('counts'),
    showsTargets: args.isOn('ic-targets'),
    hottestCount: Number(top),
  });
}

function weighted(text: string): WeightedInput {
  const match = /^([1-9]\d*),(.+)$/s.exec(text);
  if (match === null)
    throw new UsageError(`--weighted-input needs a weight of 1 or more, a comma and a file, not '${text}'`);
  return { path: match[2], weight: BigInt(match[1]) };
}

function sumInstrumented(inputs: WeightedInput[]): InstrumentedProfile {
  const sum: InstrumentedProfile = { flags: [], functions: new Map() };
  for (const { path, weight } of inputs) {
    readProfileFile(path, (text) => {
      const { flags, functions } = readInstrumented(text);
      if (sum.functions.size === 0 && flags.length > 0) sum.flags = flags;
      if (functions.size > 0 && flags.join() !== sum.flags.join())
        throw new ProfileError("its header differs from the other profiles', so its counters mean something else");
      for (const records of functions.values()) for (const record of records) addRecord(sum, record, weight);
    });
  }
  return sum;
}
