import { intrinsicCase, lanesOf, scalarOf, shaped, suffix } from './differential.js';

const reduction = (name, type) => intrinsicCase(`vector.reduce.${name}${suffix(type)}`, scalarOf(type), [type]);

function integerReductions(type) {
  return 'add mul and or xor smax smin umax umin'.split(' ').map((name) => reduction(name, type));
}

function floatReductions(type) {
  const scalar = scalarOf(type);
  return [
    ...['fadd', 'fmul'].map((name) => intrinsicCase(`vector.reduce.${name}${suffix(type)}`, scalar, [scalar, type])),
    ...['fmaximum', 'fminimum'].map((name) => reduction(name, type)),
    // Either zero may come from zeros of opposite signs.
    ...['fmax', 'fmin'].map((name) => ({
      ...reduction(name, type),
      code: `${reduction(name, type).code.replace('%r', '%either')}\n%r = fadd ${scalar} %either, 0.0`,
    })),
  ];
}

function rearrangements(type) {
  const double = `<${lanesOf(type) * 2} x ${scalarOf(type)}>`;
  const mask = shaped(type, 'i1');
  return [
    intrinsicCase(`vector.reverse${suffix(type)}`, type, [type]),
    intrinsicCase(`vector.extract${suffix(type, double)}`, type, [double], `i64 ${lanesOf(type)}`),
    intrinsicCase(`vector.insert${suffix(double, type)}`, double, [double, type], `i64 ${lanesOf(type)}`),
    intrinsicCase(`vector.interleave2${suffix(double)}`, double, [type, type]),
    intrinsicCase(`vector.deinterleave2${suffix(double)}`, `{${type}, ${type}}`, [double]),
    intrinsicCase(`stepvector${suffix(type)}`, type, []),
    intrinsicCase(`get.active.lane.mask${suffix(mask, 'i32')}`, mask, ['i32', 'i32']),
    intrinsicCase(`experimental.cttz.elts${suffix('i32', mask)}`, 'i32', [mask], 'i1 false'),
  ];
}

function masked(type) {
  const [mask, pointers, indices] = ['i1', 'ptr', 'i32'].map((scalar) => shaped(type, scalar));
  const backwards = Array.from({ length: lanesOf(type) }, (_, lane) => `i32 ${lanesOf(type) - 1 - lane}`).join(', ');
  // A lane that is switched off has a null pointer, which must not be touched.
  const spread = (base) => `%all = getelementptr ${scalarOf(type)}, ptr ${base}, ${indices} <${backwards}>
    %each = select ${mask} %c, ${pointers} %all, ${pointers} zeroinitializer\n`;
  const load = (name, address, before = '') => ({
    name,
    operands: [type, type, mask],
    result: type,
    code: `${before}%r = call ${type} @llvm.masked.${name}(${address}, ${mask} %c, ${type} %b)`,
  });
  const store = (name, address, before = '') => ({
    name,
    operands: [type, type, mask],
    code: `store ${type} %a, ptr %out\n${before}call void @llvm.masked.${name}(${type} %b, ${address}, ${mask} %c)`,
  });
  return [
    load(`load${suffix(type, 'ptr')}`, 'ptr %a.in'),
    load(`expandload${suffix(type)}`, 'ptr %a.in'),
    load(`gather${suffix(type, pointers)}`, `${pointers} %each`, spread('%a.in')),
    store(`store${suffix(type, 'ptr')}`, 'ptr %out'),
    store(`compressstore${suffix(type)}`, 'ptr %out'),
    store(`scatter${suffix(type, pointers)}`, `${pointers} %each`, spread('%out')),
  ];
}

export const VECTOR_CASES = [
  ...['<4 x i1>', '<16 x i1>', '<16 x i8>', '<3 x i16>', '<12 x i32>', '<4 x i64>'].flatMap(integerReductions),
  ...['<8 x float>', '<3 x double>'].flatMap(floatReductions),
  ...['<8 x i8>', '<4 x i32>', '<4 x i64>'].flatMap(rearrangements),
  ...['<8 x i8>', '<3 x i32>', '<4 x double>'].flatMap(masked),
];
