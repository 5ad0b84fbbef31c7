/** Reads and verifies a module on one thread, for the commands that do not compile. */
import { Body } from '../ir/body.js';
import { NO_SYMBOL, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { BodyVerifier, verifyModule } from '../ir/verifier/index.js';
import { captureFailure, diagnose, type Whereabouts } from './diagnostics.js';
import { arrived, decodeText } from './encodings.js';
import type { Diagnostic } from './failure.js';
import { readModule } from './input-formats.js';
import { displayName, findSource, readWhole } from './source.js';
import { Stage } from './timer.js';

/** Calls `use` if the module is valid. Returns what went wrong, in reading or in `use`. */
export function withVerifiedModule(path: string, use: (module: Module) => void): Diagnostic | undefined {
  const where: Whereabouts = { stage: Stage.Read };
  let bytes: Uint8Array | undefined;
  try {
    const source = decodeText(arrived(readAll(path)));
    bytes = source.bytes;
    where.stage = Stage.ParseModule;
    const { module } = readModule(source, { keepNames: true, careful: true });
    where.module = module;
    where.stage = Stage.VerifyModule;
    verifyModule(module);
    verifyBodies(module, where);
    where.stage = Stage.Write;
    use(module);
    return undefined;
  } catch (error) {
    return diagnose(captureFailure(error, where, Boolean(process.env.STOA_BACKTRACE)), displayName(path), bytes);
  }
}

export function definedFunctions({ symbols }: Module): SymbolId[] {
  const all: SymbolId[] = Array.from(symbols.order.subarray(0, symbols.declaredCount));
  return all.filter(
    (symbol) => symbols.kind[symbol] === SymbolKind.Function && symbols.has(symbol, SymbolFlag.Defined),
  );
}

export function readAll(path: string): Uint8Array {
  return readWhole(findSource(path));
}

function verifyBodies(module: Module, where: Whereabouts): void {
  const body = (where.body = new Body(module));
  const verifier = new BodyVerifier();
  for (const symbol of definedFunctions(module)) {
    where.symbol = symbol;
    where.stage = Stage.ParseBody;
    module.loadBody(symbol, body);
    where.stage = Stage.VerifyBody;
    verifier.verify(body);
  }
  where.symbol = NO_SYMBOL;
}
