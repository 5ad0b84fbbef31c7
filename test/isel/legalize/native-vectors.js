/** Cases for 128-bit vectors that random choice would seldom reach: every predicate, lane and family of shuffles. */
import { Case, shape } from './operations.js';

export const NATIVE_VECTORS = [8, 16, 32, 64, 'float', 'double'].map((element) =>
  shape(128 / shape(0, element).bits, element),
);

const INTEGER_PREDICATES = 'eq ne ugt uge ult ule sgt sge slt sle'.split(' ');
const FLOAT_PREDICATES = 'false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true'.split(' ');
const INTEGER_INTRINSICS = 'smin smax umin umax sadd.sat uadd.sat ssub.sat usub.sat'.split(' ');
const ROUNDINGS = 'floor ceil trunc rint nearbyint roundeven'.split(' ');

function call(code, name, type, ...operands) {
  const typed = operands.map((operand) => (operand.includes(' ') ? operand : `${type.text} ${operand}`));
  return code.emit(
    `call ${type.text} @llvm.${name}.v${type.count}${type.isFloat ? 'f' : 'i'}${type.bits}(${typed.join(', ')})`,
  );
}

function shuffle(code, type, first, second, pick) {
  const picks = Array.from({ length: type.count }, (_, lane) => `i32 ${pick(lane)}`).join(', ');
  return code.emit(`shufflevector ${type.text} ${first}, ${type.text} ${second}, <${type.count} x i32> <${picks}>`);
}

/** Few distinct values, so that lanes and their halves are often equal. Zero by zero makes NaNs. */
function coarse(code, type) {
  const bytes = shape(16, 8);
  if (!type.isFloat) {
    return code.cast('bitcast', bytes, code.binary('and', bytes, code.input(bytes), 'splat (i8 -128)'), type);
  }
  const small = () => code.binary('ashr', type.of(8), code.input(type.of(8)), 'splat (i8 6)');
  return code.binary('fdiv', type, ...[small(), small()].map((value) => code.cast('sitofp', type.of(8), value, type)));
}

function* shufflePatterns(count, random) {
  const offset = 1 + random(count - 1);
  const choices = Array.from({ length: count }, () => random(2));
  yield () => offset;
  yield (lane) => lane ^ 1;
  yield (lane) => count - 1 - lane;
  yield (lane) => lane + offset;
  yield (lane) => (lane + offset) % count;
  yield (lane) => lane + choices[lane] * count;
  yield (lane) => (lane === 0 ? count : lane);
  yield () => random(count);
  yield () => random(count * 2);
  for (const start of [0, 1]) yield (lane) => lane * 2 + start;
  for (const start of [0, count / 2]) {
    yield (lane) => start + (lane >> 1) + (lane & 1) * count;
    yield (lane) => start + (lane >> 1);
  }
}

function* shufflesOf(type, random) {
  for (const pick of shufflePatterns(type.count, random)) {
    for (const isZero of [false, true]) {
      const second = (code) => (isZero ? 'zeroinitializer' : code.input(type));
      const exchanged = (lane) => pick(lane) ^ type.count;
      yield ['shuffle', type, (code) => shuffle(code, type, code.input(type), second(code), pick)];
      yield ['exchanged shuffle', type, (code) => shuffle(code, type, second(code), code.input(type), exchanged)];
    }
  }
}

function* integerOperations(type, random) {
  yield* shufflesOf(type, random);
  for (const name of INTEGER_INTRINSICS) {
    yield [name, type, (code) => call(code, name, type, code.input(type), code.input(type))];
  }
  yield ['abs', type, (code) => call(code, 'abs', type, code.input(type), 'i1 false')];
  if (type.bits > 8) yield ['bswap', type, (code) => call(code, 'bswap', type, code.input(type))];
  const varying = (code) => code.binary('and', type, code.input(type), code.constant(type, type.bits - 1));
  const uniform = (code) => shuffle(code, type, varying(code), 'poison', () => 1);
  const constants = [1, type.bits - 1].map((count) => (code) => code.constant(type, count));
  for (const op of ['shl', 'lshr', 'ashr']) {
    for (const counts of [varying, uniform, ...constants]) {
      yield [op, type, (code) => code.binary(op, type, code.input(type), counts(code))];
    }
  }
  for (const other of [8, 16, 32, 64].filter((bits) => bits < type.bits).map(type.of)) {
    yield ['trunc', other, (code) => code.cast('trunc', type, code.input(type), other)];
    for (const op of ['zext', 'sext']) yield [op, type, (code) => code.cast(op, other, code.input(other), type)];
  }
}

function* floatOperations(type) {
  const integers = type.of(type.bits);
  const fraction = (code) => code.binary('fdiv', type, code.input(type), code.constant(type, '4.0'));
  const magnitude = (code) => call(code, 'fabs', type, fraction(code));
  for (const op of ['sitofp', 'uitofp'])
    yield [op, type, (code) => code.cast(op, integers, code.input(integers), type)];
  for (const name of ROUNDINGS) yield [name, type, (code) => call(code, name, type, fraction(code))];
  for (const name of ['minnum', 'maxnum', 'copysign']) {
    yield [name, type, (code) => call(code, name, type, fraction(code), code.input(type))];
  }
  yield ['sqrt', type, (code) => call(code, 'sqrt', type, magnitude(code))];
  yield [
    'fneg',
    type,
    (code) => code.emit(`fneg ${type.text} ${code.binary('fsub', type, fraction(code), magnitude(code))}`),
  ];
  const large = (code) => code.binary('fmul', type, magnitude(code), code.constant(type, '100000000.0'));
  yield ['fptoui', integers, (code) => code.cast('fptoui', type, large(code), integers)];
}

/** Each is a name, the type of its result, and a function that writes it. */
function* operationsOn(type, random) {
  yield* type.isFloat ? floatOperations(type) : integerOperations(type, random);
  const packed = shape(0, type.count);
  for (const predicate of type.isFloat ? FLOAT_PREDICATES : INTEGER_PREDICATES) {
    const op = `${type.isFloat ? 'fcmp' : 'icmp'} ${predicate}`;
    const compare = (code) => code.binary(op, type, coarse(code, type), coarse(code, type));
    yield [op, packed, (code) => code.cast('bitcast', type.of(1), compare(code), packed)];
  }
  const element = shape(0, type.isFloat ? type.scalar : type.bits);
  for (let lane = 0; lane < Math.min(type.count, 4); lane++) {
    const vector = (code) => `${type.text} ${code.input(type)}`;
    yield ['extract', element, (code) => code.emit(`extractelement ${vector(code)}, i32 ${lane}`)];
    yield [
      'insert',
      type,
      (code) => code.emit(`insertelement ${vector(code)}, ${element.text} ${code.input(element)}, i32 ${lane}`),
    ];
  }
}

export function generateNativeCases(random) {
  return NATIVE_VECTORS.flatMap((type) =>
    [...operationsOn(type, random)].map(([name, result, write]) => {
      const code = new Case(random);
      code.output(result, write(code));
      return { name: `${name} on ${type.text}`, body: code.lines.join('\n') };
    }),
  );
}
