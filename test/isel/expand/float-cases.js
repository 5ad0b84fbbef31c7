import { intrinsicCase, scalarOf, shaped, suffix } from './differential.js';
import { FLOATS, bitsOf } from './edge-values.js';

const VECTORS = ['<4 x float>', '<3 x double>', '<2 x half>'];
const INTEGERS = [1, 8, 32, 40, 64, 100, 128, 200].map((bits) => `i${bits}`);
const PREDICATES = 'false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true'.split(' ');
const ROUNDINGS = 'sqrt floor ceil trunc rint nearbyint round roundeven'.split(' ');
const FUNCTIONS = 'sin cos tan asin acos atan sinh cosh tanh exp exp2 exp10 log log2 log10'.split(' ');
const CLASSES = [0, 1, 2, 3, 4, 0x18, 0x20, 0x60, 0x90, 0x108, 0x1f8, 0x204, 0x2aa, 0x3c0, 0x3ff];

const plain = (code, result, ...operands) => ({ name: code, code: `%r = ${code}`, result, operands });

function intrinsics(type) {
  const same = (name, count) => intrinsicCase(name + suffix(type), type, Array(count).fill(type));
  const exponent = shaped(type, 'i32');
  const cases = [
    ...['fabs', 'canonicalize', ...ROUNDINGS].map((name) => same(name, 1)),
    ...['copysign', 'minimumnum', 'maximumnum', 'pow', 'atan2'].map((name) => same(name, 2)),
    ...(['float', 'x86_fp80'].includes(type) ? FUNCTIONS : ['exp2']).map((name) => same(name, 1)),
    // LLVM cannot compile these two in every format.
    ...['minimum', 'maximum'].map((name) => ({
      ...same(name, 2),
      reference: `${same(`${name}num`, 2).code.replace('%r', '%number')}
        %hasNaN = fcmp uno ${type} %a, %b
        %sum = fadd ${type} %a, %b
        %r = select ${shaped(type, 'i1')} %hasNaN, ${type} %sum, ${type} %number`,
    })),
    // Either zero may come from zeros of opposite signs.
    ...['minnum', 'maxnum'].map((name) => ({
      ...same(name, 2),
      code: `${same(name, 2).code.replace('%r', '%either')}\n%r = fadd ${type} %either, zeroinitializer`,
    })),
    { ...same('fmuladd', 3), reference: `%product = fmul ${type} %a, %b\n%r = fadd ${type} %product, %c` },
    intrinsicCase(`powi${suffix(type, 'i32')}`, type, [type, 'i32']),
    intrinsicCase(`ldexp${suffix(type, exponent)}`, type, [type, exponent]),
    intrinsicCase(`frexp${suffix(type, exponent)}`, `{${type}, ${exponent}}`, [type]),
    ...(scalarOf(type) === 'half' ? ['sincos'] : ['modf', 'sincos']).map((name) =>
      intrinsicCase(name + suffix(type), `{${type}, ${type}}`, [type]),
    ),
    ...CLASSES.map((mask) => intrinsicCase(`is.fpclass${suffix(type)}`, shaped(type, 'i1'), [type], `i32 ${mask}`)),
  ];
  // LLVM rounds twice in the shorter formats.
  if (bitsOf(scalarOf(type)) > 16) cases.push(same('fma', 3));
  if (FLOATS.slice(2).includes(type)) {
    cases.push(
      ...['lround', 'llround', 'lrint', 'llrint'].map((name) =>
        intrinsicCase(name + suffix('i64', type), 'i64', [type]),
      ),
    );
  }
  return cases;
}

function operations(type) {
  return [
    plain(`fneg ${type} %a`, type, type),
    ...['fadd', 'fsub', 'fmul', 'fdiv', 'frem'].map((op) => plain(`${op} ${type} %a, %b`, type, type, type)),
    ...PREDICATES.map((predicate) => plain(`fcmp ${predicate} ${type} %a, %b`, shaped(type, 'i1'), type, type)),
  ];
}

function betweenFormats(narrow) {
  return FLOATS.filter((wide) => bitsOf(wide) > bitsOf(narrow)).flatMap((wide) => [
    plain(`fpext ${narrow} %a to ${wide}`, wide, narrow),
    plain(`fptrunc ${wide} %a to ${narrow}`, narrow, wide),
  ]);
}

/** Adds two exact halves in fp128. A nudge towards what the sum lost keeps a narrower format from seeing a tie. */
function fromWideInteger(type, integer, sign) {
  const sum = `%top = ${sign === 's' ? 'ashr' : 'lshr'} ${integer} %a, 100
    %top.short = trunc ${integer} %top to i101
    %bottom = trunc ${integer} %a to i100
    %unscaled = sitofp i101 %top.short to fp128
    %high = fmul fp128 %unscaled, 0xL00000000000000004063000000000000
    %low = uitofp i100 %bottom to fp128
    %sum = fadd fp128 %high, %low`;
  if (type === 'fp128') return sum.replace('%sum', '%r');
  return `${sum}
    %added = fsub fp128 %sum, %high
    %lost = fsub fp128 %low, %added
    %unit = fmul fp128 %sum, 0xL00000000000000003F8F000000000000
    %nudge = call fp128 @llvm.copysign.f128(fp128 %unit, fp128 %lost)
    %nudged = fadd fp128 %sum, %nudge
    %isExact = fcmp oeq fp128 %lost, zeroinitializer
    %decided = select i1 %isExact, fp128 %sum, fp128 %nudged
    %r = fptrunc fp128 %decided to ${type}`;
}

/** The references go through fp128 wherever it is exact, since LLVM rounds twice in some direct conversions. */
function withIntegers(type, integer, sign) {
  const bits = bitsOf(integer);
  const fromInteger = plain(`${sign}itofp ${integer} %a to ${type}`, type, integer);
  if (type !== 'fp128' && bits <= 113) {
    fromInteger.reference = `%exact = ${sign}itofp ${integer} %a to fp128\n%r = fptrunc fp128 %exact to ${type}`;
  }
  if (bits > 113) fromInteger.reference = fromWideInteger(type, integer, sign);

  const magnitudeBits = sign === 's' ? bits - 1 : bits;
  const [lowest, highest] = [sign === 's' ? -(2n ** BigInt(magnitudeBits)) : 0n, 2n ** BigInt(magnitudeBits) - 1n];
  const limit = (signBit) => `0xL${'0'.repeat(16)}${(signBit + 16383 + magnitudeBits).toString(16)}${'0'.repeat(12)}`;
  // What is out of range would be poison, so zero stands in for it.
  const inRange = (result) => `%wide = ${type === 'fp128' ? 'bitcast' : 'fpext'} ${type} %a to fp128
    %isHigh = fcmp oge fp128 %wide, ${limit(0)}
    %isLow = fcmp olt fp128 %wide, ${sign === 's' ? limit(0x8000) : 'zeroinitializer'}
    %isNaN = fcmp uno fp128 %wide, %wide
    %isOutside = or i1 %isHigh, %isLow
    %isPoison = or i1 %isOutside, %isNaN
    %safe = select i1 %isPoison, ${type} zeroinitializer, ${type} %a
    ${result} = fpto${sign}i ${type} %safe to ${integer}`;
  const saturating = {
    ...intrinsicCase(`fpto${sign}i.sat${suffix(integer, type)}`, integer, [type]),
    reference: `${inRange('%plain')}
      %capped = select i1 %isHigh, ${integer} ${highest}, ${integer} %plain
      %r = select i1 %isLow, ${integer} ${lowest}, ${integer} %capped`,
  };
  const toInteger = { ...plain(`fpto${sign}i ${type} %a to ${integer}`, integer, type), code: inRange('%r') };
  return [fromInteger, saturating, toInteger];
}

function constrained(type) {
  const strict = (name, result, operands, ...modes) => ({
    ...intrinsicCase(
      `experimental.constrained.${name}`,
      result,
      operands,
      ...[...modes, 'fpexcept.strict'].map((mode) => `metadata !"${mode}"`),
    ),
    attributes: 'strictfp',
  });
  return [
    strict(`fdiv${suffix(type)}`, type, [type, type], 'round.dynamic'),
    strict(`sqrt${suffix(type)}`, type, [type], 'round.dynamic'),
    strict(`floor${suffix(type)}`, type, [type]),
    strict(`uitofp${suffix(type, 'i64')}`, type, ['i64'], 'round.dynamic'),
    ...['fcmp', 'fcmps'].flatMap((name) =>
      ['olt', 'uge'].map((predicate) => strict(name + suffix(type), 'i1', [type, type], predicate)),
    ),
  ];
}

export const FLOAT_CASES = [...FLOATS, ...VECTORS].flatMap((type) => [...intrinsics(type), ...operations(type)]);
FLOAT_CASES.push(...['double', 'fp128'].flatMap(constrained));

export const CONVERSION_CASES = FLOATS.flatMap((type) => [
  ...betweenFormats(type),
  ...INTEGERS.flatMap((integer) => ['s', 'u'].flatMap((sign) => withIntegers(type, integer, sign))),
]);
