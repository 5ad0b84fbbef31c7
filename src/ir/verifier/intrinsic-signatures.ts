/**
 * The types of the intrinsics, in a small notation: the result, then the parameters, separated by blanks. A bar
 * separates forms that are both in use, the newer first.
 *
 * - `void`, `i1` ... `i64`, `double`, `metadata`, `any`, `vector`, `...`
 * - `int`, `float`, `ptr`: a scalar of that kind; `ints`, `floats`, `ptrs`: that, or a vector of it
 * - `=N`: the type at position N, where the result is 0; `element:N`, `half:N`: an element, or half, of that vector
 * - `i1:N`, `ints:N` and so on: a type of that kind with the shape of the one at N
 * - `{a,b}`: a struct; `a&b`: both; a trailing `!`: the argument must be a constant number
 */
import { NO_TYPE, type TypeId } from '../ids.js';
import { INTRINSIC_NAME, Intrinsic } from '../intrinsics.js';
import { Type } from '../types.js';
import { Fact, type TypeFacts } from './type-facts.js';

const SIGNATURES: readonly (readonly [forms: string, names: string])[] = [
  ['void i1', 'assume'],
  ['void ptr | void i64 ptr', 'lifetime.start lifetime.end'],
  ['ptr i64! ptr', 'invariant.start'],
  ['void ptr i64! ptr', 'invariant.end'],
  ['void metadata', 'experimental.noalias.scope.decl codeview.annotation dbg.label'],
  ['void', 'sideeffect donothing eh.unwind.init trap debugtrap'],
  ['void i64 i64 i32 i64', 'pseudoprobe'],
  ['void ...', 'fake.use'],
  ['void ptr ptr ptr i32 ptr', 'var.annotation'],
  ['void metadata metadata metadata', 'dbg.declare dbg.value'],
  ['void metadata metadata metadata metadata metadata metadata', 'dbg.assign'],
  ['ints =0 =0', 'expect smax smin umax umin sadd.sat uadd.sat ssub.sat usub.sat sshl.sat ushl.sat'],
  ['ints =0 =0 double!', 'expect.with.probability'],
  ['ints =0 ptr ptr i32', 'annotation'],
  ['ptr =0 ptr ptr i32 ptr', 'ptr.annotation'],
  ['ptr =0', 'launder.invariant.group strip.invariant.group threadlocal.address'],
  ['any =0', 'ssa.copy'],
  ['floats =0', 'arithmetic.fence fabs sqrt floor ceil trunc rint nearbyint round roundeven canonicalize sin cos'],
  ['floats =0', 'tan asin acos atan sinh cosh tanh exp exp2 exp10 log log2 log10'],
  ['i1 any', 'is.constant'],
  ['int ptr i1! i1! i1!', 'objectsize'],
  ['i1 metadata', 'allow.runtime.check'],
  ['i1 i8!', 'allow.ubsan.check'],
  ['i32 ptr', 'eh.typeid.for eh.sjlj.setjmp'],
  ['i1 ptr metadata', 'type.test public.type.test'],
  ['{ptr,i1} ptr i32 metadata', 'type.checked.load'],
  ['void ptr ptr int i1!', 'memcpy memcpy.inline memmove'],
  ['void ptr i8 int i1!', 'memset memset.inline'],
  ['void ptr any int i1!', 'experimental.memset.pattern'],
  ['void ptr i32! i32! i32!', 'prefetch'],
  ['void ptr ptr', 'clear_cache'],
  ['ptr ptr int', 'load.relative'],
  ['ptrs =0 ints:0', 'ptrmask'],
  ['ptr', 'thread.pointer stacksave stackaddress addressofreturnaddress'],
  ['void ptr', 'va_start va_end stackrestore eh.sjlj.longjmp'],
  ['void ptr =1', 'va_copy'],
  ['int', 'get.dynamic.area.offset'],
  ['ptr i32!', 'frameaddress returnaddress'],
  ['ptr i32', 'eh.dwarf.cfa'],
  ['int metadata', 'read_register read_volatile_register'],
  ['void metadata int', 'write_register'],
  ['i64', 'readcyclecounter'],
  ['void i8!', 'ubsantrap'],
  ['ints =0 i1!', 'abs ctlz cttz'],
  ['ints ints:0 =1', 'scmp ucmp'],
  ['ints =0', 'bswap bitreverse ctpop'],
  ['ints =0 =0 =0', 'fshl fshr'],
  ['{=1,i1:1} ints =1', 'sadd.with.overflow uadd.with.overflow ssub.with.overflow usub.with.overflow'],
  ['{=1,i1:1} ints =1', 'smul.with.overflow umul.with.overflow'],
  ['floats =0 =0', 'copysign minnum maxnum minimum maximum minimumnum maximumnum atan2 pow'],
  ['floats =0 =0 =0', 'fma fmuladd'],
  ['ints floats:0', 'lround llround lrint llrint fptosi.sat fptoui.sat'],
  ['i1:1 floats i32!', 'is.fpclass'],
  ['i16 float', 'convert.to.fp16'],
  ['float i16', 'convert.from.fp16'],
  ['{=1,=1} floats', 'sincos modf'],
  ['floats =0 int | floats =0 ints:0', 'powi'],
  ['floats =0 ints:0', 'ldexp'],
  ['{=1,ints:1} floats', 'frexp'],
  ['i32', 'get.rounding'],
  ['void i32', 'set.rounding'],
  ['element:1 vector&ints', 'vector.reduce.add vector.reduce.mul vector.reduce.and vector.reduce.or'],
  ['element:1 vector&ints', 'vector.reduce.xor vector.reduce.smax vector.reduce.smin vector.reduce.umax'],
  ['element:1 vector&ints', 'vector.reduce.umin'],
  ['element:2 =0 vector&floats', 'vector.reduce.fadd vector.reduce.fmul'],
  ['element:1 vector&floats', 'vector.reduce.fmax vector.reduce.fmin vector.reduce.fmaximum vector.reduce.fminimum'],
  ['vector =0 vector i64!', 'vector.insert'],
  ['vector vector i64!', 'vector.extract'],
  ['vector =0', 'vector.reverse'],
  ['vector half:0 =1', 'vector.interleave2'],
  ['{half:1,half:1} vector', 'vector.deinterleave2'],
  ['vector&ints', 'stepvector'],
  ['vector&i1:0 int =1', 'get.active.lane.mask'],
  ['int vector&ints i1!', 'experimental.cttz.elts'],
  ['vector ptr i1:0 =0 | vector ptr i32! i1:0 =0', 'masked.load'],
  ['void vector ptr i1:1 | void vector ptr i32! i1:1', 'masked.store'],
  ['vector ptrs:0 i1:0 =0 | vector ptrs:0 i32! i1:0 =0', 'masked.gather'],
  ['void vector ptrs:1 i1:1 | void vector ptrs:1 i32! i1:1', 'masked.scatter'],
  ['vector ptr i1:0 =0', 'masked.expandload'],
  ['void vector ptr i1:1', 'masked.compressstore'],
];

/** By the operation in the name of a constrained intrinsic. One or two metadata parameters follow these. */
const CONSTRAINED: readonly (readonly [RegExp, string])[] = [
  [/^(?:fma|fmuladd)$/, 'floats =0 =0 =0'],
  [/^(?:fadd|fsub|fmul|fdiv|frem|pow|atan2|maxnum|minnum|maximum|minimum)$/, 'floats =0 =0'],
  [/^fcmps?$/, 'i1:1 floats =1'],
  [/^(?:fpto[su]i|ll?rint|ll?round)$/, 'ints floats:0'],
  [/^[su]itofp$/, 'floats ints:0'],
  [/^(?:fptrunc|fpext)$/, 'floats floats:0'],
  [/^powi$/, 'floats =0 i32'],
  [/^ldexp$/, 'floats =0 ints:0'],
  [/^/, 'floats =0'],
];

const EXACT: Record<string, TypeId | undefined> = {
  void: Type.Void,
  i1: Type.I1,
  i8: Type.I8,
  i16: Type.I16,
  i32: Type.I32,
  i64: Type.I64,
  double: Type.Double,
  metadata: Type.Metadata,
};

const KINDS: Record<string, Fact> = {
  int: Fact.Integer,
  ints: Fact.Integers,
  float: Fact.Float,
  floats: Fact.Floats,
  ptr: Fact.Pointer,
  ptrs: Fact.Pointers,
  vector: Fact.Vector,
  any: Fact.Data,
};

export const NO_MATCH = -1;

/** If the type suits the intrinsic, a mask of the arguments that must be constants; else `NO_MATCH`. */
export function matchIntrinsic(facts: TypeFacts, intrinsic: Intrinsic, name: string, functionType: TypeId): number {
  const types = facts.types;
  const actual = [types.result(functionType)];
  for (let index = 0; index < types.parameterCount(functionType); index++)
    actual.push(types.parameter(functionType, index));
  for (const form of formsOf(intrinsic, name)) {
    const patterns = form.split(' ');
    const isVariadic = patterns.at(-1) === '...';
    if (isVariadic) patterns.pop();
    if (isVariadic !== types.isVariadic(functionType) || patterns.length !== actual.length) continue;
    if (patterns.every((pattern, position) => matches(facts, pattern.replace('!', ''), actual[position], actual))) {
      return patterns
        .slice(1)
        .reduce((mask, pattern, index) => (pattern.endsWith('!') ? mask | (1 << index) : mask), 0);
    }
  }
  return NO_MATCH;
}

/** `name` is the whole name of the declaration. */
export function formsOf(intrinsic: Intrinsic, name: string): string[] {
  if (intrinsic !== Intrinsic.Constrained) {
    const row = SIGNATURES.find(([, names]) => ` ${names} `.includes(` ${INTRINSIC_NAME[intrinsic]} `));
    return row?.[0].split(' | ') ?? [];
  }
  const operation = name.split('.')[3] ?? '';
  const values = CONSTRAINED.find((row) => row[0].test(operation))?.[1];
  return [`${values} metadata metadata`, `${values} metadata`];
}

function matches(facts: TypeFacts, pattern: string, type: TypeId, actual: readonly TypeId[]): boolean {
  const types = facts.types;
  if (pattern.startsWith('{')) {
    const fields = pattern.slice(1, -1).split(',');
    if (!types.isStruct(type) || types.fieldCount(type) !== fields.length) return false;
    return fields.every((field, index) => matches(facts, field, types.field(type, index), actual));
  }
  if (pattern.includes('&')) return pattern.split('&').every((part) => matches(facts, part, type, actual));
  if (pattern.startsWith('=')) return type === actual[Number(pattern.slice(1))];
  const [kind, position] = pattern.split(':');
  const other = position === undefined ? NO_TYPE : actual[Number(position)];
  if (kind === 'element') return type === types.scalar(other);
  if (kind === 'half') {
    if (!types.isVector(type) || !types.isVector(other)) return false;
    return other === types.vector(types.element(type), types.elementCount(type) * 2, types.isScalable(type));
  }
  if (other !== NO_TYPE && !facts.haveSameShape(type, other)) return false;
  const exact = EXACT[kind];
  if (exact === undefined) return facts.has(type, KINDS[kind]);
  return exact === (other === NO_TYPE ? type : types.scalar(type));
}
