/** What the commands that read a module without compiling it have in common. */
import { FailureKind } from '../driver/failure.js';
import { fileIdentity, printError } from '../driver/files.js';
import { withVerifiedModule } from '../driver/whole-module.js';
import type { Module } from '../ir/module.js';
import { UsageError, type Arguments } from './arguments.js';
import { checkInputs } from './build.js';
import { ExitStatus } from './command.js';

export function onlyInput(args: Arguments): string {
  const inputs = [...args.files, ...args.rest];
  checkInputs(inputs);
  if (inputs.length > 1) throw new UsageError(`expected one input file, not ${inputs.length}`);
  return inputs[0];
}

export function refuseOverwrite(input: string, output: string): void {
  const identity = fileIdentity(output);
  if (identity !== undefined && identity === fileIdentity(input)) {
    throw new UsageError(`the output '${output}' is also an input`);
  }
}

/** An input with an error is reported, and does not stop the others. */
export function forEachModule(inputs: string[], use: (module: Module) => void): Promise<ExitStatus> {
  let status = ExitStatus.Done;
  for (const input of inputs) {
    const diagnostic = withVerifiedModule(input, use);
    if (diagnostic === undefined) continue;
    printError(diagnostic.text);
    if (diagnostic.kind === FailureKind.Internal) status = ExitStatus.InternalError;
    else if (status === ExitStatus.Done) status = ExitStatus.BadInput;
  }
  return Promise.resolve(status);
}
