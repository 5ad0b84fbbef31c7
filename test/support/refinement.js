/** Checks a pass against the unoptimized meaning. STOA_ROUNDS=n tries n times as many functions, and STOA_SEED others. */
import * as assert from 'uvu/assert';
import { Body } from '../../build/ir/body.js';
import { BodyVerifier } from '../../build/ir/verifier/index.js';
import { PassContext } from '../../build/passes/context.js';
import { parse } from './in-process.js';
import { POISON, interpret, refines } from './interpreter.js';
import { RandomExpressions } from './random-expressions.js';

const ROUNDS = Number(process.env.STOA_ROUNDS ?? 1);
const SEED = Number(process.env.STOA_SEED ?? 1);
const body = new Body();
const verifier = new BodyVerifier();

/** Returns how many of the functions changed. They are named `f0` and so on, and have two parameters. */
export function checkFunctions(pass, functions, declarations, inputsOf) {
  const module = parse([...functions.map(({ text }) => text), ...declarations].join(''));
  const context = new PassContext(module, body, { attributesOf: (symbol) => module.symbols.attributes[symbol] });
  return functions.filter((source, index) => {
    module.loadBody(module.symbols.find(module.strings.internText(`f${index}`)), body);
    context.flowChanged();
    const before = interpret(body);
    if (!pass(context)) return false;
    verifier.verify(body);
    const after = interpret(body);
    const promises = /\((.*)\)/.exec(source.text)[1].split(',');
    const [xs, ys] = source.parameters.map((bits, at) => [
      ...inputsOf(bits, source),
      ...(/noundef/.test(promises[at]) ? [] : [POISON]),
    ]);
    for (const x of xs) {
      for (const y of ys) {
        const [expected, actual] = [before([x, y]), after([x, y])];
        if (!refines(expected, actual))
          assert.unreachable(`${source.text}gives ${actual} for ${x}, ${y}, not ${expected}`);
      }
    }
    return true;
  }).length;
}

/** `share` is the part of the functions that the pass must change. */
export function checkRandom(pass, widths, count, inputsOf, { share = 0.5, Generator = RandomExpressions } = {}) {
  for (let round = 0; round < ROUNDS; round++) {
    const random = new Generator(Math.imul(SEED + round, 0x2545f491), widths);
    const functions = Array.from({ length: count }, (_, index) => ({
      ...random.function(`f${index}`),
      numbers: random.numbers,
    }));
    const changed = checkFunctions(pass, functions, random.declarations, (bits, source) =>
      inputsOf(bits, source, random),
    );
    assert.ok(changed > count * share, 'the functions should give the pass work');
  }
}

export const everyValue = (bits) => Array.from({ length: 1 << bits }, (_, value) => BigInt(value));

export function boundaryValues(bits, { numbers }, random) {
  random.numbers = numbers;
  const sign = 1n << BigInt(bits - 1);
  return new Set([0n, sign, sign - 1n, sign * 2n - 1n, ...Array.from({ length: 7 }, () => random.number(bits))]);
}
