/** What a compiler's flags mean for stoa's own optimizer and back end. */
import type { CompileOptions, OptimizerOptions } from '../../driver/options.js';
import { isSwitchedOn, type Invocation } from './invocation.js';

export function compileOptions(
  invocation: Invocation,
  level: string,
): CompileOptions & { optimizer: OptimizerOptions } {
  return {
    triple: invocation.triple,
    functionSections: isSwitchedOn(invocation, 'function-sections'),
    dataSections: isSwitchedOn(invocation, 'data-sections'),
    optimizer: {
      level,
      writesIr: invocation.emitsIr,
      remarks: invocation.remarks,
      verifyEach: false,
      printAfterAll: false,
      statistics: false,
    },
    timePasses: false,
    backtraces: Boolean(process.env.STOA_BACKTRACE),
  };
}
