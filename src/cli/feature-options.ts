/** The options by which the assembler and the disassembler learn a processor's features. */
import { InputError } from '../ir/errors.js';
import { architectureFeatures, processorFeatures } from '../targets/thumb/processors.js';
import { UsageError, type Arguments } from './arguments.js';

export const FEATURE_OPTIONS = [
  { name: 'march', value: 'ARCH', help: 'For Thumb: the architecture, such as armv8-m.main+dsp+cdecp0' },
  { name: 'mcpu', value: 'CPU', help: 'For Thumb: cortex-m33, cortex-m35p, cortex-m55 or cortex-m85' },
  { name: 'mattr', value: 'LIST', help: "For Thumb: features by LLVM's names, such as +cdecp0,+fp-armv8d16sp" },
];

const KNOWN =
  /^[+-](cde|cdecp[0-7]|dsp|8msecext|strict-align|fpregs(16|64)?|fp64|fp16|d32|fullfp16|mve(\.fp)?|v8\.1m\.main|(vfp[234]|fp-armv8)(d16)?(sp)?)$/;

/** Each is a name after its sign. */
export function featureChanges(args: Arguments): string[] {
  const [architecture, processor] = [args.value('march'), args.value('mcpu')];
  const listed = args
    .values('mattr')
    .flatMap((list) => list.split(','))
    .filter((name) => name !== '');
  const signed = listed.map((name) => (/^[+-]/.test(name) ? name : `+${name}`));
  const unknown = signed.find((change) => !KNOWN.test(change));
  if (unknown !== undefined) throw new UsageError(`unknown feature '${unknown}'`);
  try {
    return [
      ...(processor ? processorFeatures(processor) : []),
      ...(architecture ? architectureFeatures(architecture) : []),
      ...signed,
    ];
  } catch (error) {
    throw error instanceof InputError ? new UsageError(error.message) : error;
  }
}
