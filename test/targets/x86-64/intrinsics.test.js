/** Runs the x86 intrinsics, and the operations whose selection depends on features, against LLVM's code for them. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { targetIntrinsics } from '../../../build/targets/x86-64/select/vectors/intrinsics-table.js';
import { findTool, needing, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

const DRIVER = fileURLToPath(new URL('../../isel/legalize/inputs/run-cases.c', import.meta.url));
const VECTORS = { b: '<16 x i8>', w: '<8 x i16>', d: '<4 x i32>', q: '<2 x i64>', f: '<4 x float>', g: '<2 x double>' };
const TYPES = { ...VECTORS, 1: 'i8', 2: 'i16', 4: 'i32', 8: 'i64', p: 'ptr', I: 'i8', J: 'i32' };
const KERNEL_NAMES = {
  sse3: 'pni',
  'sse4.1': 'sse4_1',
  'sse4.2': 'sse4_2',
  crc32: 'sse4_2',
  pclmul: 'pclmulqdq',
  sha: 'sha_ni',
  bmi: 'bmi1',
  lzcnt: 'abm',
  rdrnd: 'rdrand',
};
/** Privileged, or dependent on state that the cases do not control. */
const COMPILED_ONLY = /monitor|mwait|rdpmc|xsetbv|ldmxcsr|f?xsave|f?xrstor|rdtsc|rdrand|rdseed|rdpid|xgetbv/;

function processorHas(feature) {
  const flags = /^flags.*/m.exec(readFileSync('/proc/cpuinfo', 'utf8'))[0].split(' ');
  return feature === '' || flags.includes(KERNEL_NAMES[feature] ?? feature);
}

/** A case that calls `name`. Each argument is a type, to be loaded, or a type and a value. */
function callCase(name, feature, result, parameters, prelude = '') {
  const lines = parameters.flatMap(([type, value], index) =>
    value === undefined
      ? [
          `%p${index} = getelementptr i8, ptr %in, i64 ${index * 512}`,
          `%a${index} = load ${type}, ptr %p${index}, align 1`,
        ]
      : [],
  );
  const values = parameters.map(([type, value], index) => `${type} ${value ?? `%a${index}`}`);
  const call = `call ${result} @${name}(${values.join(', ')})`;
  lines.push(prelude, result === 'void' ? call : `%r = ${call}\nstore ${result} %r, ptr %out, align 1`);
  const declaration = `declare ${result} @${name}(${parameters.map(([type]) => type).join(', ')})`;
  return { name: call, feature, declaration, body: lines.join('\n') };
}

function intrinsicCases([name, { feature, signature }]) {
  const [results, letters] = signature.split(':').map((text) => [...text]);
  const result =
    results.length > 1 ? `{ ${results.map((letter) => TYPES[letter]).join(', ')} }` : (TYPES[results[0]] ?? 'void');
  const make = (values, prelude) =>
    callCase(
      name,
      feature,
      result,
      letters.map((letter) => [TYPES[letter], { p: '%out', ...values }[letter]]),
      prelude,
    );
  if (/\.ps(ll|rl|ra)i/.test(name)) {
    const small = '%byte = load i8, ptr %in\n%wide = zext i8 %byte to i32\n%count = and i32 %wide, 31';
    return [make({}), make({ 4: '%count' }, small), ...[0, 5, 33, 257, -1].map((count) => make({ 4: count }))];
  }
  if (/\.dpp/.test(name)) {
    // LLVM exchanges the operands, which changes which of two NaNs comes out.
    const finite = `%bytes = load ${result.replace(/float|double/, 'i8')}, ptr %in, align 1
      %finite = sitofp ${result.replace(/float|double/, 'i8')} %bytes to ${result}`;
    return [0x11, 0x32, -13].map((mask) =>
      callCase(name, feature, result, [[result], [result, '%finite'], ['i8', mask]], finite),
    );
  }
  if (!/[IJ]/.test(signature)) return [make({})];
  const immediates = /\.cmp\.|round|sha1/.test(name) ? [0, 1, 2, 3, 7] : [0, 0x11, 0x4c, 0x75, -13];
  return immediates.map((value) => make({ I: value, J: value }));
}

function* scalarCases() {
  for (const type of ['i8', 'i16', 'i32', 'i64']) {
    for (const name of ['fshl', 'fshr']) {
      for (const second of [undefined, '%a0']) {
        for (const count of [undefined, 0, 1, 13, 77]) {
          yield callCase(`llvm.${name}.${type}`, '', type, [[type], [type, second], [type, count]]);
        }
      }
    }
    for (const [name, feature] of [
      ['ctlz', 'lzcnt'],
      ['cttz', 'bmi'],
    ]) {
      const callee = `llvm.${name}.${type}`;
      for (const enabled of ['', feature]) yield callCase(callee, enabled, type, [[type], ['i1', false]]);
      const nonzero = `%x = load ${type}, ptr %in\n%y = or ${type} %x, 16`;
      yield callCase(
        callee,
        '',
        type,
        [
          [type, '%y'],
          ['i1', true],
        ],
        nonzero,
      );
    }
  }
  for (const [type, suffix] of [
    ['float', 'f32'],
    ['double', 'f64'],
  ]) {
    const quarters = `%x = load i8, ptr %in\n%y = sitofp i8 %x to ${type}\n%z = fmul ${type} %y, 0.25`;
    for (const name of ['floor', 'ceil', 'trunc', 'rint', 'nearbyint', 'roundeven']) {
      yield callCase(`llvm.${name}.${suffix}`, 'sse4.1', type, [[type, '%z']], quarters);
    }
    for (const result of ['i32', 'i64'])
      yield callCase(`llvm.lrint.${result}.${suffix}`, '', result, [[type, '%z']], quarters);
  }
}

function* pairCases() {
  yield {
    name: 'an atomic load of read-only memory',
    feature: 'avx',
    declaration: '@fixed = constant i128 -1234567890123456789012345, align 16',
    body: '%r = load atomic i128, ptr @fixed seq_cst, align 16\nstore i128 %r, ptr %out, align 1',
  };
  const prelude = `%cell = alloca i128, align 16
    %p = getelementptr i8, ptr %in, i64 512
    %q = getelementptr i8, ptr %in, i64 99
    %a = load i128, ptr %in, align 1
    %b = load i128, ptr %p, align 1
    %c = load i128, ptr %q, align 1
    store i128 %a, ptr %cell`;
  const epilogue =
    '%last = load i128, ptr %cell\n%o = getelementptr i8, ptr %out, i64 64\nstore i128 %last, ptr %o, align 1';
  for (const [type, name] of [
    ['{ i128, i1 }', 'cmpxchg ptr %cell, i128 %b, i128 %c seq_cst seq_cst'],
    ['{ i128, i1 }', 'cmpxchg ptr %cell, i128 0, i128 -2 acquire monotonic'],
    ['i128', 'load atomic i128, ptr %cell acquire, align 16'],
    ['fp128', 'load atomic fp128, ptr %cell unordered, align 16'],
    ['', 'store atomic i128 %c, ptr %cell release, align 16'],
    ...['xchg', 'add', 'nand', 'umax'].map((operation) => [
      'i128',
      `atomicrmw ${operation} ptr %cell, i128 %c seq_cst`,
    ]),
  ]) {
    const middle = type === '' ? name : `%r = ${name}\nstore ${type} %r, ptr %out, align 1`;
    yield { name, feature: 'cx16', declaration: '', body: [prelude, middle, epilogue].join('\n') };
  }
}

function moduleOf(cases) {
  const functions = cases.map(({ feature, body }, index) => {
    const attribute = `"target-features"="+fxsr,+cx16,+${feature || 'sse2'}"`;
    return `define void @case${index}(ptr %in, ptr %out) ${attribute} {\n${body}\nret void\n}`;
  });
  const pointers = cases.map((_, index) => `ptr @case${index}, `).join('');
  return [
    'target triple = "x86_64-unknown-linux-gnu"',
    `@cases = constant [${cases.length + 1} x ptr] [${pointers}ptr null]`,
    ...new Set(cases.map(({ declaration }) => declaration)),
    ...functions,
  ].join('\n');
}

/** Returns the objects that we and LLVM make. */
async function compileBoth(cases) {
  const folder = temporaryFolder({ 'in.ll': moduleOf(cases) });
  const [input, ours, theirs] = ['in.ll', 'ours.o', 'theirs.o'].map((name) => join(folder, name));
  await Promise.all([
    stoaOk(['compile', '-O0', input, '-o', ours]),
    runOk(findTool('llc'), ['-O1', '-filetype=obj', '-relocation-model=pic', input, '-o', theirs]),
  ]);
  return [ours, theirs];
}

async function hashes(object) {
  await runOk('cc', ['-O2', DRIVER, object, '-o', `${object}.out`]);
  return (await runOk(`${object}.out`, [])).stdout.split('\n');
}

const intrinsics = [...targetIntrinsics()].flatMap(intrinsicCases);

needing(test, 'llc')("intrinsics and wide atomics compute what LLVM's do", async () => {
  const all = [...intrinsics.filter(({ name }) => !COMPILED_ONLY.test(name)), ...scalarCases(), ...pairCases()];
  const available = [...new Set(all.map(({ feature }) => feature))].filter(processorHas);
  const cases = all.filter(({ feature }) => available.includes(feature));
  if (cases.length < all.length)
    console.log(`skipped ${all.length - cases.length} cases that this processor cannot run`);
  const [actual, expected] = await Promise.all((await compileBoth(cases)).map(hashes));
  assert.is(expected.length, cases.length + 1);
  assert.equal(
    cases.filter((_, index) => actual[index] !== expected[index]).map(({ name }) => name),
    [],
  );
});

needing(
  test,
  'llc',
  'llvm-objdump',
)('the intrinsics that cannot be run select the instructions that LLVM does', async () => {
  const objects = await compileBoth(intrinsics.filter(({ name }) => COMPILED_ONLY.test(name)));
  const listings = await Promise.all(objects.map((object) => runOk(findTool('llvm-objdump'), ['-d', object])));
  const mnemonics = new RegExp(`\\t(${COMPILED_ONLY.source})\\w*`, 'g');
  assert.equal(listings[0].stdout.match(mnemonics), listings[1].stdout.match(mnemonics));
});

test.run();
