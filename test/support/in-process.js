/** The compiler's stages as plain functions, for tests that try too many inputs to start a process for each. */
import { FailureKind } from '../../build/driver/failure.js';
import { Pipeline, Workspace } from '../../build/driver/pipeline.js';
import { StageTimer } from '../../build/driver/timer.js';
import { readBitcode } from '../../build/formats/bitcode/reader.js';
import { readFlat } from '../../build/formats/flat/reader.js';
import { printModule } from '../../build/formats/text/printer.js';
import { readText } from '../../build/formats/text/reader.js';
import { Body } from '../../build/ir/body.js';
import { InputError } from '../../build/ir/errors.js';
import { SymbolFlag, SymbolKind } from '../../build/ir/symbols.js';
import { BodyVerifier, verifyModule } from '../../build/ir/verifier/index.js';
import { writeObject } from '../../build/object/write-object.js';
import { findTarget } from '../../build/targets/index.js';

const OPTIONS = { functionSections: false, dataSections: false, timePasses: false, backtraces: true };
const READING = { keepNames: true, defaultLayout: () => findTarget('').dataLayout };

const body = new Body();
const workspace = new Workspace(OPTIONS, new StageTimer());

export const parse = (text) => readText(Buffer.from(text), READING).module;

export const openBitcode = (bytes) => readBitcode(bytes, READING).module;

export const openFlat = (bytes) => readFlat(bytes, READING).module;

export const print = (module) => Buffer.from(printModule(module)).toString();

export function verified(module) {
  const { symbols } = module;
  const verifier = new BodyVerifier();
  verifyModule(module);
  for (let symbol = 1; symbol < symbols.count; symbol++) {
    if (symbols.kind[symbol] !== SymbolKind.Function || !symbols.has(symbol, SymbolFlag.Defined)) continue;
    module.loadBody(symbol, body);
    verifier.verify(body);
  }
  return module;
}

/** Returns the object file in pieces. The module must have been verified. */
export function compile(module) {
  const pipeline = new Pipeline(module, workspace);
  const result = pipeline.compileRange(0, module.symbols.declaredCount);
  if ([FailureKind.BadInput, FailureKind.Unsupported].includes(result.kind)) throw new InputError(result.message);
  if (result.message !== undefined) throw new Error(JSON.stringify(result));
  return writeObject(module, pipeline.target.objectFormat, [...pipeline.leadingFragments(), result], OPTIONS);
}
