/** Makes a folder of `runtime/` into a library whose members are compiled only if a link needs them. */
import { Module } from '../ir/module.js';
import type { RuntimeMember } from '../object/link/request.js';
import type { Runtime } from '../object/link/target.js';
import { assemble } from './assemble.js';
import { compileText } from './compile-text.js';
import { isFailure } from './failure.js';
import type { CompileOptions } from './options.js';
import { readRuntimeSources } from './runtime-sources.js';

/** All that a member exports is weak, so that a program may define some of it and still use the rest. */
const EXPORT = /^(?:define weak [^@]*@|\s*\.weak )(\w+)/gm;

const OPTIONS: CompileOptions = {
  functionSections: true,
  dataSections: true,
  timePasses: false,
  backtraces: true,
  optimizer: { level: '2', writesIr: false, verifyEach: false, printAfterAll: false, statistics: false },
};

const libraries = new Map<string, RuntimeMember[]>();

export function openRuntime({ folder, triple }: Runtime): RuntimeMember[] {
  let members = libraries.get(folder);
  if (members === undefined) {
    members = readRuntimeSources(folder).map(([fileName, text]) => {
      const name = `<runtime>/${fileName}`;
      let object: Uint8Array | undefined;
      const build = () =>
        fileName.endsWith('.s')
          ? assemble(text, new Module(), { triple, writesObject: true, showsEncoding: false })
          : compile(name, text);
      const symbols = Array.from(text.matchAll(EXPORT), ([, symbol]) => symbol);
      return { name, symbols, object: () => (object ??= Buffer.concat(build())) };
    });
    libraries.set(folder, members);
  }
  return members;
}

function compile(name: string, text: string): Uint8Array[] {
  const result = compileText(Buffer.from(text), OPTIONS);
  if (isFailure(result)) throw new Error(`cannot compile ${name}: ${result.message}`);
  return result;
}
