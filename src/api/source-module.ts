/** What stands behind an `LtoModule`: the module as it was read, and the text that its errors point into. */
import { captureFailure, type Whereabouts } from '../driver/diagnostics.js';
import { arrived, decodeText } from '../driver/encodings.js';
import { FailureKind, type Failure } from '../driver/failure.js';
import { readModule } from '../driver/input-formats.js';
import { describeMistakenFile } from '../driver/mistaken-files.js';
import { targetOf } from '../driver/pipeline.js';
import { Stage } from '../driver/timer.js';
import { definedFunctions } from '../driver/whole-module.js';
import { Body } from '../ir/body.js';
import { NO_OFFSET, UnsupportedError } from '../ir/errors.js';
import { freezeBody, FrozenBodies } from '../ir/frozen-body.js';
import type { Module } from '../ir/module.js';
import { BodyVerifier, verifyModule } from '../ir/verifier/index.js';
import type { LinkInput } from '../lto/link-resolution.js';
import { findTarget } from '../targets/index.js';
import { StoaError } from './error.js';

/** By `LtoModule`, which thus shows no trace of it. */
export const sources = new WeakMap<object, SourceModule>();

const NEWLINE = 10;

export class SourceModule implements LinkInput {
  readonly module: Module;
  private bytes: Uint8Array;
  /** A reader that has failed cannot go on, so the first answer stands. */
  private bodyError: StoaError | undefined;

  constructor(
    readonly name: string,
    bytes: Uint8Array,
  ) {
    this.bytes = bytes;
    const where: Whereabouts = { stage: Stage.ParseModule };
    try {
      const source = decodeText(arrived(bytes));
      this.bytes = source.bytes;
      this.module = where.module = readModule(source, { keepNames: true, careful: true, defaultLayout }).module;
      where.stage = Stage.VerifyModule;
      verifyModule(this.module);
    } catch (error) {
      const mistake = describeMistakenFile(this.bytes);
      throw mistake === undefined ? this.explain(error, where) : new StoaError('invalid', mistake, { file: name });
    }
  }

  /** Makes the module fit for linking. Each body is parsed and verified once, however often it is then linked. */
  loadBodies(): void {
    const { module } = this;
    if (this.bodyError !== undefined) throw this.bodyError;
    if (module.bodies instanceof FrozenBodies) return;
    const [body, verifier, frozen] = [new Body(module), new BodyVerifier(), new FrozenBodies(module)];
    const where: Whereabouts = { stage: Stage.Prepare, module, body };
    try {
      targetOf(module);
      for (const symbol of definedFunctions(module)) {
        where.symbol = symbol;
        where.stage = Stage.ParseBody;
        module.loadBody(symbol, body);
        where.stage = Stage.VerifyBody;
        verifier.verify(body);
        frozen.set(symbol, freezeBody(body));
      }
    } catch (error) {
      throw (this.bodyError = this.explain(error, where));
    }
    module.bodies = frozen;
  }

  explain(error: unknown, where: Whereabouts): StoaError {
    return this.errorOf(captureFailure(error, where, true));
  }

  errorOf(failure: Failure): StoaError {
    if (failure.offset === NO_OFFSET) return new StoaError(kindOf(failure), failure.message, { file: this.name });
    const before = this.bytes.subarray(0, failure.offset);
    const line = before.reduce((count, byte) => count + Number(byte === NEWLINE), 1);
    const column = before.length - before.lastIndexOf(NEWLINE);
    return new StoaError(kindOf(failure), failure.message, { file: this.name, line, column });
  }
}

export function kindOf({ kind }: Failure): StoaError['kind'] {
  if (kind === FailureKind.Internal) return 'internal';
  return kind === FailureKind.Unsupported ? 'unsupported' : 'invalid';
}

/** A linker may read a module just to learn that it is for another target. */
function defaultLayout(triple: string): string {
  try {
    return findTarget(triple).dataLayout;
  } catch (error) {
    if (error instanceof UnsupportedError) return '';
    throw error;
  }
}
