/** Cases for each NEON intrinsic on each type that it takes, and for the generic intrinsics that NEON has. */
import { Case, shape } from '../../isel/legalize/operations.js';

const INTEGERS = [8, 16, 32, 64];
const NARROW = [8, 16, 32];
const FLOATS = ['float', 'double'];

const bytes = (count) => shape(count, 8);
const suffix = (type) => `${type.count ? `v${type.count}` : ''}${type.isFloat ? 'f' : 'i'}${type.bits}`;

/** Vectors of these elements that have one of these widths, and more than one lane. */
function vectors(elements, widths = [64, 128]) {
  const all = elements.flatMap((element) => widths.map((width) => shape(width / shape(0, element).bits, element)));
  return all.filter(({ count }) => count > 1);
}

/** An operand is a type, for an input, or a function that writes it with its type. */
function call(code, name, result, operands) {
  const texts = operands.map((operand) => (operand.text ? `${operand.text} ${code.input(operand)}` : operand(code)));
  const text = `call ${result} @llvm.${name}(${texts.join(', ')})`;
  return result === 'void' ? code.lines.push(text) : code.emit(text);
}

/** `describe` gives for a type the result, the operands, and the types in the name if not just the result. */
function* family(prefix, names, types, describe) {
  for (const name of names.split(' ')) {
    for (const type of types) {
      const [result, operands, overloads = [result]] = describe(type);
      const full = [prefix + name, ...overloads.map(suffix)].join('.');
      yield [full, (code) => code.output(result, call(code, full, result.text, operands))];
    }
  }
}

const neon = (...rest) => family('aarch64.neon.', ...rest);
const generic = (...rest) => family('', ...rest);
const unary = (type) => [type, [type]];
const binary = (type) => [type, [type, type]];
const count = (least, choices) => (code) => `i32 ${least + code.random(choices)}`;
const masked = (type, mask) => (code) =>
  `${type.text} ${code.binary('and', type, code.input(type), code.constant(type, mask))}`;
const fraction = (type) => (code) =>
  `${type.text} ${code.binary('fdiv', type, code.input(type), code.constant(type, '4.0'))}`;
const toIntegers = (type) => [type.of(type.bits), [fraction(type)], [type.of(type.bits), type]];

function* computations() {
  yield* neon('sqadd uqadd sqsub uqsub addp', vectors(INTEGERS), binary);
  yield* neon('sshl ushl srshl urshl sqshl uqshl', vectors(INTEGERS), (type) => [type, [type, masked(type, 7)]]);
  yield* neon('shadd uhadd srhadd urhadd shsub uhsub sabd uabd', vectors(NARROW), binary);
  yield* neon('smax umax smin umin smaxp umaxp sminp uminp', vectors(NARROW), binary);
  yield* neon('sqdmulh sqrdmulh', vectors([16, 32]), binary);
  yield* neon('abs sqabs sqneg', vectors(INTEGERS), unary);
  yield* neon('smull umull', vectors(NARROW, [64]), (type) => [type.of(type.bits * 2), [type, type]]);
  yield* neon('saddlp uaddlp', [...vectors([8, 16]), shape(4, 32)], (type) => {
    const result = shape(type.count / 2, type.bits * 2);
    return [result, [type], [result, type]];
  });
  const wide = vectors([16, 32, 64], [128]);
  yield* neon('sqxtn uqxtn sqxtun', wide, (type) => [type.of(type.bits / 2), [type]]);
  yield* neon('rshrn sqshrun sqrshrun sqshrn uqshrn sqrshrn uqrshrn', wide, (type) => [
    type.of(type.bits / 2),
    [type, count(type.bits / 2 - 1, 2)],
  ]);
  yield* neon('vsli', vectors(INTEGERS), (type) => [type, [type, type, count(0, type.bits)]]);
  yield* neon('vsri', vectors(INTEGERS), (type) => [type, [type, type, count(1, type.bits)]]);
  yield* neon('fmax fmin fmaxnm fminnm fabd faddp', vectors(FLOATS), binary);
  yield* neon('fcvtzs fcvtzu fcvtns', vectors(FLOATS), toIntegers);
  for (let length = 1; length <= 4; length++) {
    const operands = (type) => [...new Array(length).fill(bytes(16)), masked(type, length > 2 ? -65 : 63)];
    yield* neon(`tbl${length}`, vectors([8]), (type) => [type, operands(type)]);
    yield* neon(`tbx${length}`, vectors([8]), (type) => [type, [type, ...operands(type)]]);
  }
}

function* reductions() {
  const reduced = (widening) => (type) => {
    const result = shape(0, Math.max(32, type.bits * widening));
    return [result, [type], [result, type]];
  };
  yield* neon('saddv uaddv', vectors(INTEGERS), reduced(1));
  yield* neon('smaxv umaxv sminv uminv', vectors(NARROW), reduced(1));
  yield* neon('saddlv uaddlv', vectors(NARROW), reduced(2));
}

function* transfers() {
  for (const variant of ['2', '3', '4', '1x2', '1x3', '1x4']) {
    for (const type of vectors([...INTEGERS, 'float'])) {
      const list = new Array(Number(variant.at(-1))).fill(type);
      const [load, store] = ['ld', 'st'].map((name) => `aarch64.neon.${name}${variant}.${suffix(type)}.p0`);
      const struct = `{ ${list.map(({ text }) => text).join(', ')} }`;
      yield [store, (code) => call(code, store, 'void', [...list, () => 'ptr %out'])];
      yield [
        load,
        (code) => {
          const loaded = call(code, load, struct, [() => 'ptr %in']);
          list.forEach((_, index) => {
            const address = code.emit(`getelementptr ${type.text}, ptr %out, i32 ${index}`);
            const member = code.emit(`extractvalue ${struct} ${loaded}, ${index}`);
            code.lines.push(`store ${type.text} ${member}, ptr ${address}, align 1`);
          });
        },
      ];
    }
  }
}

function* genericIntrinsics() {
  yield* generic('ctpop bitreverse', [...vectors(INTEGERS), ...INTEGERS.map((bits) => shape(0, bits))], unary);
  yield* generic('ctlz cttz', vectors(INTEGERS), (type) => [type, [masked(type, 126), () => 'i1 false']]);
  yield* generic('round', vectors(FLOATS), (type) => [type, [fraction(type)]]);
  yield* generic('minimum maximum', vectors(FLOATS), binary);
  yield* generic('fma fmuladd', vectors(FLOATS), (type) => [type, [type, type, type]]);
  yield* generic('fptosi.sat fptoui.sat', vectors(FLOATS), toIntegers);
  yield* generic('fptosi.sat', vectors(FLOATS), (type) => [type.of(8), [type], [type.of(8), type]]);
  const reduced = (type) => [shape(0, type.bits), [type], [type]];
  yield* family('vector.reduce.', 'add smax smin umax umin and or xor', vectors(INTEGERS, [64, 128, 256]), reduced);
}

function* combinations() {
  for (const type of vectors(NARROW)) {
    for (const op of ['zext', 'sext']) {
      const wide = type.of(type.bits * 2);
      yield [`${op} of ${type.text}`, (code) => code.output(wide, code.cast(op, type, code.input(type), wide))];
    }
  }
  for (const type of vectors(INTEGERS)) {
    for (const op of ['add', 'sub']) {
      const product = (code) => code.binary('mul', type, code.input(type), code.input(type));
      const write = (code) => code.output(type, code.binary(op, type, code.input(type), product(code)));
      yield [`${op} of a product on ${type.text}`, write];
    }
  }
  for (const type of vectors([...INTEGERS, ...FLOATS])) {
    const shuffle = (code, first, second, pick) => {
      const picks = Array.from({ length: type.count }, (_, lane) => `i32 ${pick(lane)}`).join(', ');
      const operands = `${type.text} ${first}, ${type.text} ${second}, <${type.count} x i32> <${picks}>`;
      code.output(type, code.emit(`shufflevector ${operands}`));
    };
    const scalar = shape(0, type.isFloat ? type.scalar : type.bits);
    const inserted = (code) =>
      code.emit(`insertelement ${type.text} ${code.input(type)}, ${scalar.text} ${code.input(scalar)}, i32 1`);
    for (const lane of [0, 1]) {
      const transposed = (other) => (other & ~1) + lane + (other & 1) * type.count;
      yield [`splat on ${type.text}`, (code) => shuffle(code, inserted(code), 'poison', () => lane)];
      yield [`trn on ${type.text}`, (code) => shuffle(code, code.input(type), code.input(type), transposed)];
    }
  }
}

export function generateNeonCases(random) {
  return [...computations(), ...reductions(), ...transfers(), ...genericIntrinsics(), ...combinations()].map(
    ([name, write]) => {
      const code = new Case(random);
      write(code);
      return { name, body: code.lines.join('\n') };
    },
  );
}
