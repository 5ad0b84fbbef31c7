/** The tests of the library import it by the package's name, so they use the bundle that users get. */
import { join } from 'node:path';
import { LtoCodeGenerator, LtoModule, StoaError } from 'stoa-compiler';
import * as assert from 'uvu/assert';
import { run, runOk, temporaryFolder } from '../support/index.js';

export function read(text, name = 'a.ll') {
  return new LtoModule(Buffer.from(text), name);
}

/** The modules are called `a.ll`, `b.ll` and so on. */
export function generatorOf(texts, preserved = ['main'], options = undefined) {
  const generator = new LtoCodeGenerator(options);
  texts.forEach((text, index) => generator.addModule(read(text, `${'abcdef'[index]}.ll`)));
  for (const name of preserved) generator.preserveSymbol(name);
  return generator;
}

export function textOf(generator) {
  return Buffer.from(generator.mergedModule('text')).toString();
}

/** Links an object, after the C source `native`, and runs the program. */
export async function statusOf(object, native = undefined) {
  const files = { ...(native && { 'native.c': native }), 'program.o': object };
  const cwd = temporaryFolder(files);
  await runOk('cc', [...Object.keys(files), '-o', 'program'], { cwd });
  return (await run(join(cwd, 'program'))).status;
}

export function optimizeAndRun(generator, native = undefined) {
  generator.optimize();
  return statusOf(generator.generateCode(), native);
}

/** `expected` has a pattern for the message, and any other properties of the error. */
export function assertFails(action, { message, ...expected }) {
  let error;
  try {
    action();
  } catch (thrown) {
    error = thrown;
  }
  assert.instance(error, StoaError);
  assert.match(error.message, message);
  for (const [key, value] of Object.entries(expected)) assert.is(error[key], value, `${key} of "${error.message}"`);
}
