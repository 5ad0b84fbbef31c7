/**
 * Generates functions `void(ptr in, ptr out)` that each apply one operation to values of illegal types. Operands come
 * from random bytes, and are tamed so that no result is poison or a NaN, whose bits compilers may choose.
 */

const FLOAT_BITS = { half: 16, float: 32, double: 64, x86_fp80: 80, fp128: 128 };

/** `count` is 0 for a scalar. `element` is a number of bits or the name of a type. */
export function shape(count, element) {
  const scalar = typeof element === 'number' ? `i${element}` : element;
  const bits = typeof element === 'number' ? element : (FLOAT_BITS[element] ?? 64);
  const text = count === 0 ? scalar : `<${count} x ${scalar}>`;
  return { count, scalar, bits, text, isFloat: element in FLOAT_BITS, of: (other) => shape(count, other) };
}

export class Case {
  lines = [];
  inputs = 0;

  constructor(random) {
    this.random = random;
  }

  emit(text) {
    this.lines.push(`%v${this.lines.length} = ${text}`);
    return `%v${this.lines.length - 1}`;
  }

  constant(type, value) {
    return type.count === 0 ? `${value}` : `splat (${type.scalar} ${value})`;
  }

  binary(op, type, left, right) {
    return this.emit(`${op} ${type.text} ${left}, ${right}`);
  }

  cast(op, from, value, to) {
    return from.text === to.text ? value : this.emit(`${op} ${from.text} ${value} to ${to.text}`);
  }

  input(type) {
    if (type.isFloat) return this.cast('sitofp', type.of(8), this.input(type.of(8)), type);
    if (type.scalar === 'ptr') return this.cast('inttoptr', type.of(64), this.input(type.of(64)), type);
    const address = this.emit(`getelementptr i8, ptr %in, i32 ${512 * this.inputs++}`);
    const stored = type.of(Math.ceil(type.bits / 8) * 8);
    const value = this.emit(`load ${stored.text}, ptr ${address}, align 1`);
    // Masks from comparisons take another way through the legalizer than other vectors of i1.
    if (type.bits === 1 && this.random(2) === 0) return this.binary('icmp slt', stored, value, 'zeroinitializer');
    return this.cast('trunc', stored, value, type);
  }

  /** An input or, now and then, a constant. */
  operand(type) {
    if (type.isFloat || type.scalar === 'ptr' || this.random(4) > 0) return this.input(type);
    const number = () => BigInt.asIntN(type.bits, BigInt(this.random(2000) - 1000) << BigInt(this.random(type.bits)));
    if (type.count === 0) return `${number()}`;
    return `<${Array.from({ length: type.count }, () => `${type.scalar} ${number()}`).join(', ')}>`;
  }

  output(type, value) {
    const stored = type.bits % 8 === 0 ? type : type.of(Math.ceil(type.bits / 8) * 8);
    const extended = this.cast(this.random(2) === 0 ? 'zext' : 'sext', type, value, stored);
    this.lines.push(`store ${stored.text} ${extended}, ptr %out, align 1`);
  }
}

function arithmetic(code, op, type) {
  const left = code.operand(type);
  let right = code.operand(type);
  if (/sh/.test(op)) {
    const limit = code.constant(type, type.bits);
    if (type.bits < 3 || code.random(2) === 0) right = code.constant(type, code.random(type.bits));
    else right = code.binary('urem', type, right, limit);
  } else if (/^[us](div|rem)/.test(op)) {
    // Neither 0 nor -1.
    const shifted = code.binary('ashr', type, right, code.constant(type, code.random(type.bits)));
    right = code.binary('or', type, code.binary('shl', type, shifted, code.constant(type, 2)), code.constant(type, 2));
  }
  code.output(type, code.binary(op, type, left, right));
}

function moveLanes(code, op, type) {
  const element = shape(0, /^i/.test(type.scalar) ? type.bits : type.scalar);
  const vector = `${type.text} ${code.operand(type)}`;
  const index =
    code.random(2) === 0 ? code.random(type.count) : code.emit(`urem i32 ${code.input(shape(0, 32))}, ${type.count}`);
  if (op === 'extractelement') return code.output(element, code.emit(`${op} ${vector}, i32 ${index}`));
  if (op === 'insertelement')
    return code.output(type, code.emit(`${op} ${vector}, ${element.text} ${code.input(element)}, i32 ${index}`));
  const count = [1, 2, 3, 4, 8, 16][code.random(6)];
  const picks = Array.from({ length: count }, () => `i32 ${code.random(type.count * 2)}`).join(', ');
  const result = code.emit(`${op} ${vector}, ${type.text} ${code.operand(type)}, <${count} x i32> <${picks}>`);
  return code.output(shape(count, /^i/.test(type.scalar) ? type.bits : type.scalar), result);
}

/** Carries a value round a loop, so that a phi sees a value that is defined after it. */
function loop(code, type) {
  const [first, step] = [code.operand(type), code.input(type)];
  code.lines.push('br label %loop', 'loop:', `%sum = phi ${type.text} [ ${first}, %entry ], [ %next, %loop ]`);
  code.lines.push('%round = phi i8 [ 0, %entry ], [ %again, %loop ]', '%again = add i8 %round, 1');
  code.lines.push(`%next = ${type.isFloat ? 'fadd' : 'sub'} ${type.text} ${step}, %sum`);
  code.lines.push(`br i1 ${code.emit('icmp ult i8 %round, 2')}, label %loop, label %done`, 'done:');
  code.output(type, code.emit(`freeze ${type.text} %next`));
}

function* operationsOn(type, pick) {
  const { isFloat, bits, count, text } = type;
  const divisions = bits > 2 ? ['udiv', 'sdiv', 'urem', 'srem'] : [];
  const binary = isFloat ? ['fadd', 'fmul'] : ['add', 'sub', 'mul', 'and', 'xor', 'shl', 'lshr', 'ashr', ...divisions];
  for (const op of binary) yield [op, (code) => arithmetic(code, op, type)];
  for (const predicates of isFloat ? ['oeq une olt uge'] : ['eq ne', 'ult uge ugt', 'slt sle sgt']) {
    const op = `${isFloat ? 'fcmp' : 'icmp'} ${pick(predicates.split(' '))}`;
    yield [op, (code) => code.output(type.of(1), code.binary(op, type, code.input(type), code.operand(type)))];
  }
  for (const condition of count === 0 ? [type.of(1)] : [type.of(1), shape(0, 1)]) {
    const select = (code) =>
      `select ${condition.text} ${code.input(condition)}, ${text} ${code.operand(type)}, ${text} ${code.input(type)}`;
    yield ['select', (code) => code.output(type, code.emit(select(code)))];
  }
  yield ['phi', (code) => loop(code, type)];

  const convert = (op, to) => [
    `${op} to ${to.text}`,
    (code) => code.output(to, code.cast(op, type, code.input(type), to)),
  ];
  const other = type.of(pick([1, 7, 8, 16, 24, 32, 64, 100, 200]));
  if (isFloat) yield convert('fptosi', other.bits < 8 ? type.of(128) : other);
  else {
    yield convert(other.bits < bits ? 'trunc' : pick(['zext', 'sext']), other);
    // LLVM 22 wraps the exponent where the result should be infinite.
    yield convert(pick(['sitofp', 'uitofp']), type.of(bits > 128 ? 'double' : pick(['float', 'double'])));
  }
  const total = bits * Math.max(1, count);
  const views = [1, 3, 8, 16, 24, 32, 64].filter((lane) => total % lane === 0 && total / lane <= 64);
  for (const view of [shape(0, total), ...views.map((lane) => shape(total / lane, lane))]) {
    // LLVM 22 garbles odd numbers of lanes that are not whole bytes, but it folds a cast there and back.
    const isOdd = view.count > 0 && view.bits % 8 !== 0 && (total & (total - 1)) !== 0;
    const thereAndBack = (code) => code.cast('bitcast', view, code.cast('bitcast', type, code.input(type), view), type);
    yield isOdd
      ? [`bitcast through ${view.text}`, (code) => code.output(type, thereAndBack(code))]
      : convert('bitcast', view);
  }
  if (count === 0) return;
  for (const op of ['extractelement', 'insertelement', 'shufflevector']) {
    for (let repeat = 0; repeat < 2; repeat++) yield [op, (code) => moveLanes(code, op, type)];
  }
}

/** One `{ name, body }` for each operation on each type. `random(n)` is an integer below n. */
export function generateCases(types, random) {
  const pick = (items) => items[random(items.length)];
  return types.flatMap((type) =>
    [...operationsOn(type, pick)].map(([op, write]) => {
      const code = new Case(random);
      write(code);
      return { name: `${op} on ${type.text}`, body: code.lines.join('\n') };
    }),
  );
}

/** For each type, passes values to `@swapN`, which `callees` defines, and stores what comes back. */
export function generateCalls(types, random) {
  const callees = [];
  const declarations = [];
  const cases = types.map((type, index) => {
    const { text } = type;
    const result = `{ ${text}, i8 }`;
    const head = `${result} @swap${index}(i8 %tag, ${text} %first, ${text} %second)`;
    const returned = `%half = insertvalue ${result} poison, ${text} %second, 0\n%all = insertvalue ${result} %half, i8 %tag, 1`;
    callees.push(`define ${head} {\n${returned}\nret ${result} %all\n}`);
    declarations.push(`declare ${head}`);
    const code = new Case(random);
    const call = code.emit(
      `call ${result} @swap${index}(i8 1, ${text} ${code.operand(type)}, ${text} ${code.input(type)})`,
    );
    code.output(type, code.emit(`extractvalue ${result} ${call}, 0`));
    return { name: `call with ${text}`, body: code.lines.join('\n') };
  });
  return { cases, declarations: declarations.join('\n'), callees: callees.join('\n') };
}

/** A module with the cases and their table. */
export function moduleOf(cases, declarations = '', attributes = '', architecture = 'x86_64') {
  const functions = cases.map(
    ({ body }, index) => `define void @case${index}(ptr %in, ptr %out) ${attributes} {\nentry:\n${body}\nret void\n}`,
  );
  const table = `[${cases.length + 1} x ptr] [${cases.map((_, index) => `ptr @case${index}, `).join('')}ptr null]`;
  return `target triple = "${architecture}-unknown-linux-gnu"\n@cases = constant ${table}\n${declarations}\n${functions.join('\n')}\n`;
}
