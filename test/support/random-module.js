/**
 * Generates valid modules as text. Every operand is an earlier value of the type needed or a fresh constant, and
 * every region has one entry and one exit, so types and dominance hold by construction.
 */

const INTEGERS = ['i1', 'i8', 'i17', 'i32', 'i64', 'i128'];
const FLOATS = ['half', 'bfloat', 'float', 'double'];
const SCALARS = [...INTEGERS, ...FLOATS, 'ptr'];
const AGGREGATES = new Map([
  ['%pair', { open: '{', close: '}', members: ['i32', 'ptr'] }],
  ['<{ i8, double }>', { open: '<{', close: '}>', members: ['i8', 'double'] }],
  ['[2 x %pair]', { open: '[', close: ']', members: ['%pair', '%pair'] }],
]);
const TYPES = [...SCALARS, ...AGGREGATES.keys(), '<2 x i32>', '<2 x float>', '<2 x ptr>'];
const LINKAGES = ['', 'internal', 'private', 'weak', 'weak_odr', 'linkonce_odr hidden', 'dso_local', 'protected'];
const INTEGER_OPERATIONS = 'add,add nsw,sub nuw,mul nuw nsw,udiv exact,sdiv,urem,srem,shl,lshr,ashr exact,or disjoint';
const FAST_MATH = ['', 'fast', 'nnan ninf', 'nsz arcp', 'contract afn reassoc'];
const ORDERINGS = ['monotonic', 'acquire', 'seq_cst'];
const FUNCTION_ATTRIBUTES = ['', 'noinline', 'cold uwtable', 'memory(argmem: read)', '"key"="a\\22b"', 'align 32'];
const POINTER_ATTRIBUTES = ['', 'noundef nonnull', 'align 8 dereferenceable(24)', 'captures(none)', 'byval(%pair)'];
const COUNT = 4;

const elementOf = (type) => /^<2 x (.*)>$/.exec(type)?.[1];

function constant(type, pick) {
  if (pick(8) === 0) return pick(['undef', 'poison', 'zeroinitializer']);
  const typed = (member) => `${member} ${constant(member, pick)}`;
  const element = elementOf(type);
  if (element !== undefined) return pick([`<${typed(element)}, ${typed(element)}>`, `splat (${typed(element)})`]);
  if (AGGREGATES.has(type)) {
    const { open, close, members } = AGGREGATES.get(type);
    return `${open} ${members.map(typed).join(', ')} ${close}`;
  }
  if (FLOATS.includes(type)) return pick(['0.0', '-0.0', '1.5', '-2.0e+02', '0x7FF0000000000000']);
  const global = `@g${pick(COUNT)}`;
  if (type === 'ptr') return pick(['null', global, `getelementptr inbounds (i8, ptr ${global}, i64 ${1 + pick(9)})`]);
  if (type === 'i64' && pick(4) === 0) return `ptrtoint (ptr ${global} to i64)`;
  const bits = Number(type.slice(1));
  return String(BigInt.asIntN(bits, BigInt(pick(512) - 256) << BigInt(pick([0, pick(bits)]))));
}

/** Each returns the type of its result and its text. `use` gives a value of a type, and `typed` adds the type. */
const INSTRUCTIONS = [
  ({ pick, use, typed }, type = pick([...INTEGERS, '<2 x i32>'])) => [
    type,
    `${pick(INTEGER_OPERATIONS.split(','))} ${typed(type)}, ${use(type)}`,
  ],
  ({ pick, use, typed }, type = pick([...FLOATS, '<2 x float>'])) => [
    type,
    `${pick(['fadd', 'fsub', 'fmul', 'fdiv', 'frem'])} ${pick(FAST_MATH)} ${typed(type)}, ${use(type)}`,
  ],
  ({ pick, typed }, type = pick(FLOATS)) => [type, `fneg ${typed(type)}`],
  ({ pick, use, typed }, type = pick([...INTEGERS, 'ptr'])) => [
    'i1',
    `icmp ${pick(['eq', 'sle', 'samesign ugt'])} ${typed(type)}, ${use(type)}`,
  ],
  ({ pick, use, typed }, type = pick(FLOATS)) => [
    'i1',
    `fcmp ${pick(['oeq', 'uno', 'true', 'ult'])} ${typed(type)}, ${use(type)}`,
  ],
  ({ pick, typed }) => ['i128', `${pick(['zext', 'zext nneg', 'sext'])} ${typed(pick(INTEGERS.slice(0, -1)))} to i128`],
  ({ pick, typed }) => ['i8', `trunc ${pick(['', 'nuw', 'nsw'])} ${typed(pick(INTEGERS.slice(2)))} to i8`],
  ({ pick, typed }, type = pick(FLOATS)) => [type, `${pick(['sitofp', 'uitofp'])} ${typed(pick(INTEGERS))} to ${type}`],
  ({ pick, typed }, type = pick(INTEGERS)) => [type, `${pick(['fptosi', 'fptoui'])} ${typed(pick(FLOATS))} to ${type}`],
  ({ pick, typed }) => ['double', `fpext ${typed(pick(FLOATS.slice(0, -1)))} to double`],
  ({ pick, typed }) => ['i64', `bitcast ${typed(pick(['double', '<2 x i32>', '<2 x float>']))} to i64`],
  ({ pick, typed }) => ['ptr', `inttoptr ${typed(pick(INTEGERS))} to ptr`],
  ({ pick, typed }, type = pick(TYPES)) => [type, `select ${typed('i1')}, ${typed(type)}, ${typed(type)}`],
  ({ pick, typed }, type = pick(TYPES)) => [type, `freeze ${typed(type)}`],
  ({ pick }) => ['ptr', `alloca ${pick(TYPES)}${pick(['', ', i32 3', ', align 64'])}`],
  ({ pick, typed }, type = pick(TYPES)) => [
    type,
    `load ${pick(['', 'volatile'])} ${type}, ${typed('ptr')}, !note !${pick(COUNT)}`,
  ],
  ({ pick, typed }) => ['void', `store ${typed(pick(TYPES))}, ${typed('ptr')}, align ${1 << pick(6)}`],
  ({ pick, typed }) => [
    'ptr',
    `getelementptr ${pick(['', 'inbounds', 'nusw nuw'])} %pair, ${typed('ptr')}, ${typed(pick(INTEGERS))}, i32 1`,
  ],
  ({ pick, typed }) => [
    'i32',
    `atomicrmw ${pick(['xchg', 'add', 'nand', 'umax'])} ${typed('ptr')}, ${typed('i32')} ${pick(ORDERINGS)}`,
  ],
  ({ pick, typed }) => [
    '{ i64, i1 }',
    `cmpxchg ${pick(['', 'weak'])} ${typed('ptr')}, ${typed('i64')}, ${typed('i64')} ${pick(ORDERINGS)} ${pick(ORDERINGS)}`,
  ],
  ({ pick }) => ['void', `fence ${pick(['', 'syncscope("singlethread")'])} ${pick(['release', 'acq_rel'])}`],
  ({ typed }) => ['ptr', `extractvalue ${typed('[2 x %pair]')}, 1, 1`],
  ({ typed }) => ['%pair', `insertvalue ${typed('%pair')}, ${typed('i32')}, 0`],
  ({ typed }) => ['float', `extractelement ${typed('<2 x float>')}, ${typed('i32')}`],
  ({ typed }) => ['<2 x ptr>', `insertelement ${typed('<2 x ptr>')}, ${typed('ptr')}, ${typed('i64')}`],
  ({ pick, typed }) => [
    '<2 x i32>',
    `shufflevector ${typed('<2 x i32>')}, ${typed('<2 x i32>')}, <2 x i32> <i32 ${pick(4)}, i32 poison>`,
  ],
  ({ pick, typed }, type = pick(TYPES)) => [
    type,
    `${pick(['', 'tail', 'notail'])} call ${type} @outside(${typed(pick(TYPES))})`,
  ],
  ({ typed }) => ['i32', `call i32 @llvm.smax.i32(${typed('i32')}, ${typed('i32')})`],
];

class FunctionWriter {
  lines = [];
  values = [];
  names = 0;
  block = 'entry';

  constructor(pick) {
    this.pick = pick;
  }

  use = (type) => {
    const known = this.values.filter((value) => value.type === type);
    return known.length > 0 && this.pick(4) > 0 ? this.pick(known).name : constant(type, this.pick);
  };

  typed = (type) => `${type} ${this.use(type)}`;

  define(type) {
    const name = this.pick([`%v${this.names}`, `%"é ${this.names}"`]);
    this.names++;
    this.values.push({ type, name });
    return name;
  }

  emit(type, text) {
    this.lines.push(type === 'void' ? `  ${text}` : `  ${this.define(type)} = ${text}`);
  }

  startBlock(name) {
    this.block = name;
    this.lines.push(`${name}:`);
  }

  region(depth) {
    for (let count = this.pick(7); count >= 0; count--) {
      if (depth > 0 && this.pick(6) === 0) this.fork(depth - 1);
      else this.emit(...this.pick(INSTRUCTIONS)(this));
    }
  }

  fork(depth) {
    const [left, right, join] = [0, 1, 2].map(() => `b${this.names++}`);
    const type = this.pick(TYPES);
    const branch = this.pick([
      `br ${this.typed('i1')}, label %${left}, label %${right}`,
      `switch ${this.typed('i17')}, label %${left} [ i17 -1, label %${right} i17 9, label %${left} ]`,
      `invoke void @outside() to label %${left} unwind label %${right}`,
    ]);
    this.emit('void', branch);
    const dominating = this.values.length;
    const incoming = [left, right].map((arm) => {
      this.startBlock(arm);
      if (arm === right && branch.startsWith('invoke')) this.emit('{ ptr, i32 }', 'landingpad { ptr, i32 } cleanup');
      this.region(depth);
      this.emit('void', `br label %${join}`);
      const edge = `[ ${this.use(type)}, %${this.block} ]`;
      this.values.length = dominating;
      return edge;
    });
    this.startBlock(join);
    this.emit(type, `phi ${type} ${incoming.join(', ')}`);
  }
}

function randomFunction(index, pick) {
  const writer = new FunctionWriter(pick);
  const [result, type] = [pick(TYPES), pick(TYPES)];
  const parameters = `ptr ${pick(POINTER_ATTRIBUTES)} ${writer.define('ptr')}, ${type} ${writer.define(type)}`;
  writer.startBlock('entry');
  writer.region(2);
  writer.emit('void', `ret ${writer.typed(result)}`);
  const head = `define ${pick(LINKAGES)} ${result} @f${index}(${parameters}) ${pick(FUNCTION_ATTRIBUTES)}`;
  return [`${head} personality ptr @outside {`, ...writer.lines, '}'].join('\n');
}

function randomVariable(index, pick) {
  const type = pick(TYPES);
  const head = `@g${index} = ${pick(LINKAGES)} ${pick(['', 'unnamed_addr'])} ${pick(['global', 'constant'])}`;
  return `${head} ${type} ${constant(type, pick)}${pick(['', ', align 16', ', comdat($group)'])}`;
}

/** LLVM makes uniqued cycles distinct and merges equal nodes, so neither is generated. */
function randomNode(index, pick) {
  const leaf = pick(['null', '!"text\\00"', `i32 ${pick(9)}`, 'ptr @f0']);
  return `!${index} = ${pick([`distinct !{!${pick(COUNT)}, ${leaf}}`, `!{${leaf}, i8 ${index}}`])}`;
}

/** `pick` comes from `picker`. */
export function randomModule(pick) {
  const several = (make) => Array.from({ length: COUNT }, (_, index) => make(index, pick));
  return [
    'target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"',
    '%pair = type { i32, ptr }',
    '$group = comdat any',
    ...several(randomVariable),
    '@other = alias i8, ptr @g0',
    'declare void @outside()',
    'declare i32 @llvm.smax.i32(i32, i32)',
    ...several(randomFunction),
    '!named = !{!0, !1}',
    ...several(randomNode),
    '',
  ].join('\n');
}
