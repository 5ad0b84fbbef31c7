/** Takes a module through what its options ask of profiles. Its bodies then wait frozen, for any level and thread. */
import { Body } from '../ir/body.js';
import { freezeBody, FrozenBodies } from '../ir/frozen-body.js';
import type { SymbolId } from '../ir/ids.js';
import type { BodySource, Module } from '../ir/module.js';
import { SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { BodyVerifier } from '../ir/verifier/index.js';
import { CountApplier } from '../profile/apply-counts.js';
import { Instrumenter } from '../profile/instrument.js';
import { ProbeInsertion } from '../profile/probes/insertion.js';
import { SampleUse } from '../profile/samples/apply.js';
import type { ProfileStep } from '../profile/step.js';
import { captureFailure, type Whereabouts } from './diagnostics.js';
import type { Failure } from './failure.js';
import { printError } from './files.js';
import type { Input } from './input-formats.js';
import type { CompileOptions, ProfileOptions } from './options.js';
import { addProfileRuntime, checkInstrumentable } from './profile-runtime.js';
import { Stage } from './timer.js';

/** In the order in which they see each body. */
function chooseSteps(module: Module, options: ProfileOptions, bodies: FrozenBodies): ProfileStep[] {
  const { generate, use } = options;
  const steps: ProfileStep[] = [];
  if (options.addsProbes) {
    const probes = new ProbeInsertion(module);
    steps.push(probes);
    if (options.samples !== undefined) steps.push(new SampleUse(module, options.samples, probes));
  }
  if (generate !== undefined) {
    checkInstrumentable(module);
    steps.push(new Instrumenter(module, generate, () => addProfileRuntime(module, bodies)));
  }
  if (use !== undefined) steps.push(new CountApplier(module, use.profile, use.summary));
  return steps;
}

export function attachFrozen(module: Module, shared: unknown): BodySource {
  return new FrozenBodies(module, shared as Map<SymbolId, Int32Array>);
}

/** The module must be verified. Its bodies need not be. */
export function runProfileSteps(input: Input, { profile, backtraces }: CompileOptions): Input | Failure {
  const { module } = input;
  const body = new Body(module);
  const verifier = new BodyVerifier();
  const frozen = new FrozenBodies(module);
  const { symbols } = module;
  const functions = symbols.order
    .subarray(0, symbols.declaredCount)
    .filter((symbol) => symbols.kind[symbol] === SymbolKind.Function && symbols.has(symbol, SymbolFlag.Defined));
  const where: Whereabouts = { stage: Stage.Prepare, module, body };
  try {
    const steps = chooseSteps(module, profile!, frozen);
    for (const symbol of functions) {
      where.symbol = symbol;
      where.stage = Stage.ParseBody;
      module.loadBody(symbol, body);
      where.stage = Stage.VerifyBody;
      verifier.verify(body);
      where.stage = Stage.Prepare;
      for (const step of steps) step.rewrite(body);
      frozen.set(symbol, freezeBody(body));
    }
    where.symbol = undefined;
    module.bodies = frozen;
    for (const step of steps) {
      const warning = step.finish();
      if (warning !== undefined)
        printError(`${module.strings.text(module.header.sourceFileName) || 'stoa'}: warning: ${warning}\n`);
    }
    return { module, share: () => ({ module: input.share().module, bodies: frozen.share() }) };
  } catch (error) {
    return captureFailure(error, where, backtraces);
  }
}
