/**
 * Builds small functions with stoa and with LLVM, and compares what they compute from edge values.
 *
 * A case has a `name`, the types of its `operands` (%a, %b and %c), `code` that defines %r, and the `result` type. It
 * may give LLVM a `reference` to compile instead, and may write to the 256 bytes at %out rather than have a result.
 */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as assert from 'uvu/assert';
import { findTool, runOk, stoaOk, temporaryFolder } from '../../support/index.js';
import { FLOATS, bitsOf, edgeValues } from './edge-values.js';

const COMPARE = fileURLToPath(new URL('inputs/compare.c', import.meta.url));
const NAMES = ['a', 'b', 'c'];

export const scalarOf = (type) => /^<\d+ x (\w+)>$/.exec(type)?.[1] ?? type;
export const lanesOf = (type) => Number(/^<(\d+)/.exec(type)?.[1] ?? 1);
export const shaped = (shape, scalar) => (shape.startsWith('<') ? `<${lanesOf(shape)} x ${scalar}>` : scalar);
export const splat = (type, value) => (type.startsWith('<') ? `splat (${scalarOf(type)} ${value})` : `${value}`);

/** The part of an intrinsic's name that spells these types. */
export function suffix(...types) {
  const short = { half: 'f16', bfloat: 'bf16', float: 'f32', double: 'f64', x86_fp80: 'f80', fp128: 'f128', ptr: 'p0' };
  const spell = (type) => (type.startsWith('<') ? `v${lanesOf(type)}` : '') + (short[scalarOf(type)] ?? scalarOf(type));
  return types.map((type) => `.${spell(type)}`).join('');
}

/** A case that calls `llvm.NAME` on its operands, and then on any `constants`. */
export function intrinsicCase(name, result, operands, ...constants) {
  const values = [...operands.map((type, index) => `${type} %${NAMES[index]}`), ...constants];
  return {
    name: [name, ...constants].join(' '),
    result,
    operands,
    code: `%r = call ${result} @llvm.${name}(${values.join(', ')})`,
  };
}

const sizeOf = (type) => Math.ceil(bitsOf(scalarOf(type)) / 8);
const storedAs = (type) => (FLOATS.includes(scalarOf(type)) ? type : shaped(type, `i${sizeOf(type) * 8}`));

function load(type, name) {
  const stored = storedAs(type);
  if (stored === type) return `%${name} = load ${type}, ptr %${name}.in`;
  return `%${name}.raw = load ${stored}, ptr %${name}.in\n%${name} = trunc ${stored} %${name}.raw to ${type}`;
}

/** Leaves out what IR does not define: padding bits, and which NaN a result is. */
function store(type, value, address) {
  const stored = storedAs(type);
  let tidy = `${value}.tidy = ${stored === type ? 'bitcast' : 'zext'} ${type} ${value} to ${stored}`;
  if (!FLOATS.includes(scalarOf(type))) return `${tidy}\nstore ${stored} ${value}.tidy, ptr ${address}`;
  const bits = shaped(type, `i${bitsOf(scalarOf(type))}`);
  tidy = `${value}.nan = fcmp uno ${type} ${value}, ${value}
    ${value}.bits = bitcast ${type} ${value} to ${bits}
    ${value}.tidy = select ${shaped(type, 'i1')} ${value}.nan, ${bits} ${splat(bits, -1)}, ${bits} ${value}.bits`;
  return `${tidy}\nstore ${bits} ${value}.tidy, ptr ${address}`;
}

function storeResult(type) {
  if (type === undefined) return '';
  if (!type.startsWith('{')) return store(type, '%r', '%out');
  const fields = type.slice(1, -1).split(', ');
  const storeField = (field, index) => `%r${index} = extractvalue ${type} %r, ${index}
    %out${index} = getelementptr i8, ptr %out, i64 ${index * 128}
    ${store(field, `%r${index}`, `%out${index}`)}`;
  return fields.map(storeField).join('\n');
}

function moduleText(cases, prefix, codeOf) {
  const functions = cases.map(
    (
      each,
      index,
    ) => `define void @${prefix}${index}(ptr %out, ptr %a.in, ptr %b.in, ptr %c.in) ${each.attributes ?? ''} {
      ${each.operands.map((type, which) => load(type, NAMES[which])).join('\n')}
      ${codeOf(each)}
      ${storeResult(each.result)}
      ret void
    }`,
  );
  const text = functions.join('\n');
  const declarations = new Set();
  for (const [, result, name, values] of text.matchAll(/call (.*) (@llvm\.[\w.]+)\((.*)\)/g)) {
    const parameters = [...values.matchAll(/(?:^|, )(<.*?>|\w+) (?:<.*?>|[^,]*)/g)].map((match) => match[1]);
    declarations.add(`declare ${result} ${name}(${parameters.join(', ')})`);
  }
  return `target triple = "x86_64-unknown-linux-gnu"\n${text}\n${[...declarations].join('\n')}\n`;
}

function tableText(cases) {
  const scalars = new Set(cases.flatMap((each) => each.operands.map(scalarOf)));
  const pools = [...scalars].map((scalar) => {
    const littleEndian = (value) => Buffer.from(value.toString(16).padStart(sizeOf(scalar) * 2, '0'), 'hex').reverse();
    return `static const char ${scalar}_values[] = {${Buffer.concat(edgeValues(scalar).map(littleEndian)).join()}};`;
  });
  const operand = (type) =>
    `{${scalarOf(type)}_values, sizeof ${scalarOf(type)}_values / ${sizeOf(type)}, ${sizeOf(type)}, ${lanesOf(type)}}`;
  const row = ({ name, operands }, index) =>
    `{${JSON.stringify(name)}, actual${index}, expected${index}, {${operands.map(operand).join()}}}`;
  const prototypes = cases.map((_, index) => `Function actual${index}, expected${index};`);
  return [...pools, ...prototypes, `static const Case cases[] = {${cases.map(row).join(',\n')}};`].join('\n');
}

export async function compareWithLlvm(cases) {
  const cwd = temporaryFolder({
    'actual.ll': moduleText(cases, 'actual', (each) => each.code),
    'expected.ll': moduleText(cases, 'expected', (each) => each.reference ?? each.code),
    'cases.h': tableText(cases),
  });
  await Promise.all([
    runOk(findTool('llc'), ['-O0', '-relocation-model=pic', '-filetype=obj', 'expected.ll', '-o', 'expected.o'], {
      cwd,
    }),
    runOk('cc', ['-O1', '-I.', '-c', COMPARE, '-o', 'compare.o'], { cwd }),
    stoaOk(['compile', '-O0', '-j', '1', 'actual.ll', '-o', 'actual.o'], { cwd }),
  ]);
  await runOk('cc', ['compare.o', 'actual.o', 'expected.o', '-lm', '-o', 'compare'], { cwd });
  const { stdout } = await runOk(join(cwd, 'compare'));
  assert.is(stdout, `compared ${cases.length}\n`, stdout);
}
