import { printModule } from '../../formats/text/printer.js';
import { InputError } from '../../ir/errors.js';
import { linkModules } from '../../lto/link.js';
import { LinkError } from '../../lto/thin/program.js';
import { arrived, decodeText } from '../encodings.js';
import { printError, writeOutput } from '../files.js';
import { openInput } from '../input-formats.js';
import type { CompileOptions } from '../options.js';
import { sharedBytes } from '../source.js';
import { readUnit } from './inputs.js';
import { refuseOverwriting, type Identities } from './outputs.js';
import type { LinkedModule } from './steps.js';

/** Writes the modules of a link as one, for the user to read. The link itself never merges them. */
export function writeMerged(
  path: string,
  modules: LinkedModule[],
  options: CompileOptions,
  identities: Identities,
): void {
  refuseOverwriting([path, ...modules.map(({ dumpPath }) => dumpPath!)], identities);
  const keepingNames = { ...options, optimizer: { ...options.optimizer!, writesIr: true } };
  try {
    const inputs = modules.map(({ unit }) => {
      const source = decodeText(arrived(readUnit(unit, sharedBytes(unit.size))));
      return { name: unit.name, module: openInput(source, keepingNames, true).module };
    });
    const warn = (message: string) => printError(`stoa: warning: ${message.replace(/\p{Cc}/gu, '?')}\n`);
    writeOutput(path, [printModule(linkModules(inputs, warn))]);
  } catch (error) {
    throw error instanceof InputError ? new LinkError(`cannot merge the modules: ${error.message}`) : error;
  }
}
