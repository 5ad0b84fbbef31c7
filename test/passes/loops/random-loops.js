/**
 * Writes programs full of counted loops, with starts and bounds near the edges of their types. Each loop is simulated
 * first, so that it is known to end and to keep the promises of its flags. The program prints a hash for each function.
 */
const MAX_TRIPS = 40;
/** The counter may index an array when it stays this close to zero. */
const REACH = 300;
const MEMORY_BYTES = 32768;
const PREDICATES = ['slt', 'slt', 'ult', 'ult', 'ne', 'ne', 'sle', 'ule', 'sgt', 'ugt', 'sge', 'uge'];

function holds(predicate, bits, left, right) {
  const view = predicate[0] === 's' ? BigInt.asIntN : BigInt.asUintN;
  const [a, b] = [view(bits, left), view(bits, right)];
  return { ne: a !== b, lt: a < b, le: a <= b, gt: a > b, ge: a >= b }[predicate.slice(-2)];
}

/** What a run of the loop allows, or undefined if it is too long. */
function simulate({ bits, predicate, step, testsFirst }, start, bound) {
  const facts = { nsw: true, nuw: true, isNear: true };
  let counter = BigInt.asIntN(bits, start);
  for (let trips = 0; trips < MAX_TRIPS; trips++) {
    if (testsFirst && !holds(predicate, bits, counter, bound)) return facts;
    const next = BigInt.asIntN(bits, counter + step);
    facts.nsw &&= next === counter + step;
    facts.nuw &&= BigInt.asUintN(bits, next) === BigInt.asUintN(bits, counter) + BigInt.asUintN(bits, step);
    facts.isNear &&= counter >= -REACH && counter <= REACH;
    facts.isNegative ||= counter < 0;
    counter = next;
    if (!testsFirst && !holds(predicate, bits, counter, bound)) return facts;
  }
  return undefined;
}

class FunctionWriter {
  lines = [];
  slots = [];
  count = 0;
  /** The values of each parameter in the calls. */
  parameters = [];

  constructor(below) {
    this.below = below;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  value(text) {
    this.lines.push(`  %v${++this.count} = ${text}`);
    return `%v${this.count}`;
  }

  do(text) {
    this.lines.push(`  ${text}`);
  }

  label() {
    return `b${++this.count}`;
  }

  begin(label) {
    this.lines.push(`${label}:`);
  }

  mix(value) {
    const scaled = this.value(`mul i64 ${this.value('load i64, ptr %hash')}, 31`);
    this.do(`store i64 ${this.value(`add i64 ${scaled}, ${value}`)}, ptr %hash`);
  }

  parameter(type, values) {
    if (values.every((value) => value === values[0]) && this.below(4) !== 0) return values[0];
    return `%p${this.parameters.push({ type, values })}`;
  }

  chooseLoop() {
    for (;;) {
      const bits = this.pick([8, 16, 32, 32, 32, 64, 64]);
      const step = BigInt(this.pick([1, 1, 1, 1, -1, -1, 2, 3, -2, 4, -3]));
      const loop = { bits, step, predicate: this.pick(PREDICATES), testsFirst: this.below(3) !== 0 };
      const centre = this.pick([0n, 0n, 0n, 0n, 12n, 1n << BigInt(bits - 1)]);
      const near = () =>
        BigInt.asIntN(bits, centre + BigInt(this.pick([0, 0, 1, this.below(25) - 12, this.below(12)])));
      const series = (isFixed, first = near()) => [0, 1, 2].map(() => (isFixed ? first : near()));
      const starts = series(this.below(3) !== 0);
      const bounds = series(this.below(2) === 0);
      const runs = starts.map((start, index) => simulate(loop, start, bounds[index]));
      if (runs.includes(undefined)) continue;
      for (const fact of ['nsw', 'nuw', 'isNear']) loop[fact] = runs.every((run) => run[fact]);
      return { ...loop, starts, bounds, isNegative: runs.some((run) => run.isNegative) };
    }
  }

  loop(depth, outer) {
    const loop = this.chooseLoop();
    const isPointer = loop.bits === 64 && loop.isNear && !loop.isNegative && loop.nsw && this.below(2) === 0;
    const type = `i${loop.bits}`;
    const slot = `%i${this.slots.length}`;
    this.slots.push(`  ${slot} = alloca i64`);
    const [start, bound] = [this.parameter(type, loop.starts), this.parameter(type, loop.bounds)];
    const [test, body, step, exit] = [this.label(), this.label(), this.label(), this.label()];
    const walks =
      isPointer &&
      (loop.predicate === 'ne' || (loop.predicate[0] === 'u' && loop.step > 0n)) &&
      [...loop.starts, ...loop.bounds].every((n) => n >= 0n && n < REACH);
    const held = walks ? 'ptr' : type;
    const hold = (number) => (walks ? this.value(`getelementptr inbounds i32, ptr %a, i64 ${number}`) : number);
    const current = () => this.value(`load ${held}, ptr ${slot}`);
    const number = () => (walks ? this.value(`ptrtoint ptr ${current()} to i64`) : current());
    const index = () => (walks ? this.value(`ashr i64 ${this.value(`sub i64 ${number()}, %origin`)}, 2`) : current());
    const end = hold(bound);
    this.do(`store ${held} ${hold(start)}, ptr ${slot}`);
    this.do(`br label %${loop.testsFirst ? test : body}`);

    this.begin(body);
    const scope = { ...loop, type, index, start, bound, step, exit, outer, pointer: walks && current };
    for (let count = this.below(4); count > 0; count--) {
      if (depth < 2 && this.below(6) === 0) this.loop(depth + 1, scope);
      else this.statement(scope);
    }
    this.do(`br label %${step}`);

    this.begin(step);
    const flags = ['nuw', 'nsw'].filter((flag) => loop[flag] && this.below(3) !== 0).join(' ');
    const increment = walks
      ? `getelementptr inbounds i32, ptr ${current()}, i64`
      : `add ${flags} ${type} ${current()},`;
    this.do(`store ${held} ${this.value(`${increment} ${loop.step}`)}, ptr ${slot}`);
    this.do(`br label %${test}`);
    this.begin(test);
    this.do(
      `br i1 ${this.value(`icmp ${loop.predicate} ${held} ${current()}, ${end}`)}, label %${body}, label %${exit}`,
    );
    this.begin(exit);
    if (this.below(2) === 0) this.mix(this.extend(type, index()));
  }

  extend(type, value, extension = this.pick(['sext', 'zext'])) {
    return type === 'i64' ? value : this.value(`${extension} ${type} ${value} to i64`);
  }

  address(scope, element) {
    const base = this.pick(['%a', '%a', '%b', '%c', '%local']);
    if (!scope.isNear || base === '%local' || this.below(5) === 0) {
      return this.value(`getelementptr inbounds i8, ptr ${base}, i64 ${this.pick([0, 0, 8])}`);
    }
    if (scope.pointer && this.below(2) === 0) return scope.pointer();
    let index = scope.index();
    const isChanged = scope.bits > 8 && this.below(3) === 0;
    if (isChanged) {
      const operand = scope.outer?.isNear && scope.outer.type === scope.type && this.below(2) === 0;
      const change = operand
        ? ['add', scope.outer.index()]
        : this.pick([
            ['add', 1],
            ['add', -1],
            ['mul', 3],
            ['shl', 1],
          ]);
      index = this.value(`${change[0]} nsw ${scope.type} ${index}, ${change[1]}`);
    }
    index = this.extend(scope.type, index, scope.isNegative || isChanged ? 'sext' : undefined);
    if (this.below(8) === 0) index = this.value(`mul i64 ${index}, %two`);
    const stride = !isChanged && this.below(5) === 0 ? `[3 x ${element}]` : element;
    return this.value(`getelementptr inbounds ${stride}, ptr ${base}, i64 ${index}`);
  }

  statement(scope) {
    const element = this.pick(['i8', 'i32', 'i32']);
    const load = (pointer) => this.value(`load ${element}, ptr ${pointer}`);
    const store = (value, pointer = this.address(scope, element)) =>
      this.do(`store ${element} ${value}, ptr ${pointer}`);
    const pointer = this.address(scope, element);
    this.pick([
      () => this.mix(this.extend(scope.type, scope.index())),
      () =>
        this.mix(
          this.extend(scope.type, this.value(`mul ${scope.type} ${scope.index()}, ${this.pick([7, scope.bound])}`)),
        ),
      () => this.mix(this.extend(element, load(pointer))),
      () => store(this.pick([0, -1, 5])),
      () => store(load(pointer)),
      () => store(this.value(`add ${element} ${load(pointer)}, 3`), pointer),
      () => this.condition(scope),
      () => this.condition(scope),
    ])();
  }

  condition(scope) {
    const limit = this.pick([scope.bound, scope.bound, scope.start, 0, this.below(12) - 2]);
    const comparison = `icmp ${this.pick([...PREDICATES, 'eq'])} ${scope.type} ${scope.index()}, ${limit}`;
    const condition = this.value(this.below(5) === 0 ? `icmp eq i64 %two, ${this.pick([2, 3])}` : comparison);
    const [taken, join] = [this.label(), this.label()];
    const targets = this.below(2) === 0 ? [taken, join] : [join, taken];
    this.do(`br i1 ${condition}, label %${targets[0]}, label %${targets[1]}`);
    this.begin(taken);
    if (this.below(2) === 0) this.statement(scope);
    const target = this.pick([
      join,
      join,
      join,
      scope.step,
      scope.exit,
      (scope.outer ?? scope).exit,
      (scope.outer ?? scope).step,
      '',
    ]);
    if (target !== '') this.do(`br label %${target}`);
    else
      this.do(
        `ret i64 ${this.value(`xor i64 ${this.value('load i64, ptr %hash')}, ${this.extend(scope.type, scope.index())}`)}`,
      );
    this.begin(join);
  }

  /** Returns the definition, and the lines that call it and print its hash. */
  write(name) {
    for (let count = 1 + this.below(2); count > 0; count--) this.loop(0);
    for (const offset of [0, 8])
      this.mix(this.value(`load i64, ptr ${this.value(`getelementptr i8, ptr %local, i64 ${offset}`)}`));
    this.do(`ret i64 ${this.value('load i64, ptr %hash')}`);
    const parameters = this.parameters.map(({ type }, index) => `, ${type} %p${index + 1}`).join('');
    const definition = [
      `define i64 @${name}(ptr %a, ptr %b, ptr noalias %c, i64 %two${parameters}) noinline {`,
      '  %hash = alloca i64\n  %local = alloca [2 x i64]\n  store i64 0, ptr %hash',
      '  store [2 x i64] zeroinitializer, ptr %local\n  %origin = ptrtoint ptr %a to i64',
      ...this.slots,
      ...this.lines,
      '}',
    ];
    const middle = (array, offset) => `ptr getelementptr (i8, ptr @${array}, i64 ${MEMORY_BYTES / 2 + offset})`;
    const calls = [0, 4, -4].flatMap((offset, call) => {
      const values = this.parameters.map(({ type, values }) => `, ${type} ${values[call]}`).join('');
      return [
        `  %${name}.${call} = call i64 @${name}(${middle('x', 0)}, ${middle('x', offset)}, ${middle('y', 0)}, i64 2${values})`,
        `  call void @report(i32 ${name.slice(1)}, i64 %${name}.${call})`,
      ];
    });
    return { definition: definition.join('\n'), calls: calls.join('\n') };
  }
}

/** It also refills the memory, with bytes that all differ from their neighbours. */
const REPORT = `
@x = global [${MEMORY_BYTES} x i8] zeroinitializer, align 8
@y = global [${MEMORY_BYTES} x i8] zeroinitializer, align 8
@format = constant [9 x i8] c"f%d %lx\\0A\\00"
declare i32 @printf(ptr, ...)
define void @report(i32 %function, i64 %result) noinline optnone {
entry:
  br label %loop
loop:
  %offset = phi i64 [0, %entry], [%next, %loop]
  %hash = phi i64 [%result, %entry], [%mixed, %loop]
  %inX = getelementptr i8, ptr @x, i64 %offset
  %inY = getelementptr i8, ptr @y, i64 %offset
  %ofX = load i64, ptr %inX
  %ofY = load i64, ptr %inY
  %scaled = mul i64 %hash, 31
  %sum = add i64 %scaled, %ofX
  %mixed = xor i64 %sum, %ofY
  %next = add i64 %offset, 8
  %pattern = mul i64 %next, 1311768467463790321
  store i64 %pattern, ptr %inX
  store i64 %pattern, ptr %inY
  %more = icmp ult i64 %next, ${MEMORY_BYTES}
  br i1 %more, label %loop, label %exit
exit:
  call i32 (ptr, ...) @printf(ptr @format, i32 %function, i64 %mixed)
  ret void
}`;

export function randomLoops(seed, functionCount) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const below = (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 8) % limit;
  };
  const functions = Array.from({ length: functionCount }, (_, index) => new FunctionWriter(below).write(`f${index}`));
  const main = `define i32 @main() noinline optnone {\n${functions.map(({ calls }) => calls).join('\n')}\n  ret i32 0\n}`;
  const header = 'target triple = "x86_64-unknown-linux-gnu"';
  return [header, REPORT, ...functions.map(({ definition }) => definition), main].join('\n');
}
