import { writeFlat } from '../../formats/flat/writer.js';
import { InputError } from '../../ir/errors.js';
import { NO_STRING } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { FailureKind, isFailure } from '../failure.js';
import type { CompileOptions } from '../options.js';
import { targetOf, Workspace } from '../pipeline.js';
import { StageTimer } from '../timer.js';
import { prepare } from './prepare.js';

const OPTIONS: CompileOptions = {
  functionSections: false,
  dataSections: false,
  timePasses: false,
  backtraces: false,
  optimizer: { level: '2', writesIr: false, verifyEach: false, printAfterAll: false, statistics: false },
};

/** A `.stoa` file of a verified module, with its summary. The module is of no use afterwards. */
export function writeSummarized(module: Module): Uint8Array {
  return writeFlat(module, () => {
    if (module.header.dataLayout === NO_STRING) module.setDataLayout(targetOf(module).dataLayout);
    const result = prepare(module, new Workspace(OPTIONS, new StageTimer()), { summary: true, image: false });
    if (!isFailure(result)) return result.summary!;
    throw result.kind === FailureKind.Internal
      ? new Error(result.message)
      : new InputError(result.message, result.offset);
  });
}
