/**
 * Writes random programs whose `main` returns a checksum, which is the same on every little-endian machine. They name
 * no triple. All of them end, and none has undefined behaviour.
 */
import {
  alignmentOf,
  BUFFER_SIZE,
  BUFFERS,
  FLOATS,
  INTEGERS,
  isVector,
  laneType,
  Random,
  ROOM,
  sizeOf,
  ValueWriter,
  VECTORS,
} from './random-values.js';

const NODE = '{ i8, ptr, i16, i32 }';
const NODE_COUNT = 8;
const TRIP_COUNTS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16, 21, 40];
/** Roughly how many statements a call may run, with its own calls. */
const CALL_BUDGET = 600;

class FunctionWriter extends ValueWriter {
  hash = '1';
  /** How often the statement in hand may run, and the sum of that over all statements. */
  weight = 1;
  cost = 0;

  constructor(program) {
    super(program.random);
    this.program = program;
  }

  anyType() {
    return this.random.pick(this.program.types);
  }

  absorb(type, value) {
    this.hash = this.mix(this.hash, this.digest(type, value));
  }

  /** Runs `write`, and then folds some of its values into the hash. So these stay live to the end of the scope. */
  scope(write) {
    const outer = this.values.length;
    const result = write();
    for (const { type, name } of this.values.slice(outer)) if (this.random.oneIn(2)) this.absorb(type, name);
    this.values.length = outer;
    return result;
  }

  /** A number that the optimizer cannot know. */
  opaque(number) {
    return this.let(`add i32 ${this.let('load volatile i32, ptr @zero')}, ${number}`);
  }

  statements(count, depth) {
    const simple = ['operations', 'operations', 'operations', 'store', 'store', 'call', 'call', 'arrayLoop'];
    const rare = ['transfer', 'chase', 'pressure', 'pointers'];
    const nested = depth > 0 ? ['branch', 'branch', 'loop', 'loop'] : [];
    for (let index = 0; index < count; index++) {
      this.cost += this.weight;
      this[this.random.pick([...simple, this.random.pick(rare), this.random.pick(rare), ...nested])](depth - 1);
    }
  }

  operations() {
    const type = this.anyType();
    for (let count = 1 + this.random.below(4); count > 0; count--) this.compute(type);
  }

  store() {
    const type = this.anyType();
    const volatile = this.random.oneIn(10) ? 'volatile ' : '';
    if (type === 'ptr' || type === 'i1' || FLOATS.includes(type))
      this.do(`store i32 ${this.hash}, ${this.place('i32')}`);
    else this.do(`store ${volatile}${type} ${this.operand(type)}, ${this.place(type)}`);
  }

  /** Keeps more values alive than there are registers, perhaps across a call. */
  pressure() {
    const { random } = this;
    const type = random.pick(this.program.types.filter((type) => type !== 'i1' && !FLOATS.includes(type)));
    const count = isVector(type) || type === 'ptr' || type === 'i64' ? 8 + random.below(12) : 20 + random.below(20);
    const make = () =>
      type === 'ptr' ? this.throughMemory(this.value(type)) : this.let(`load volatile ${type}, ${this.place(type)}`);
    const live = Array.from({ length: count }, make);
    if (random.oneIn(2)) this.call();
    this.do(`store volatile i32 ${this.hash}, ${this.place('i32')}`);
    while (live.length > 0) this.absorb(type, live.splice(random.below(live.length), 1)[0]);
    this.cost += this.weight * count;
  }

  throughMemory(pointer) {
    this.do(`store volatile ptr ${pointer}, ptr @pointer`);
    return this.let('load volatile ptr, ptr @pointer');
  }

  /** Orders and subtracts addresses in one object, and steps backwards. */
  pointers() {
    const base = this.value('ptr');
    const offsets = [0, 1].map(() => this.let(`and i32 ${this.value('i32')}, ${ROOM - 4}`));
    const [first, second] = offsets.map((offset) => this.let(`getelementptr inbounds i8, ptr ${base}, i32 ${offset}`));
    const hidden = this.throughMemory(first);
    this.absorb('i1', this.let(`icmp ${this.random.pick(['ult', 'uge', 'eq'])} ptr ${hidden}, ${second}`));
    const [from, to] = [hidden, second].map((pointer) => this.let(`ptrtoint ptr ${pointer} to i32`));
    const distance = this.keep('i32', this.let(`sub i32 ${to}, ${from}`));
    this.absorb('ptr', this.let(`getelementptr i8, ptr ${hidden}, i32 ${distance}`));
  }

  transfer() {
    const { random } = this;
    const alignment = random.pick([1, 2, 4, 4, 32]);
    const address = (base) =>
      `ptr align ${alignment} ${this.let(`getelementptr i8, ptr ${base}, i32 ${alignment * random.below(6)}`)}`;
    const length = random.oneIn(3)
      ? this.let(`and i32 ${this.value('i32')}, 31`)
      : random.pick([0, 1, 3, 4, 7, 12, 24, 48, 70]);
    const tail = `i32 ${length}, i1 false)`;
    const [one, other] = random.pick([BUFFERS, BUFFERS.toReversed()]);
    const kind = random.below(3);
    if (kind === 0)
      this.do(`call void @llvm.memset.p0.i32(${address(this.value('ptr'))}, i8 ${this.operand('i8')}, ${tail}`);
    else if (kind === 1) this.do(`call void @llvm.memcpy.p0.p0.i32(${address(one)}, ${address(other)}, ${tail}`);
    else
      this.do(
        `call void @llvm.memmove.p0.p0.i32(${address(this.value('ptr'))}, ${address(this.value('ptr'))}, ${tail}`,
      );
    this.cost += this.weight * 10;
  }

  /** Follows links from a node, and then redirects one. */
  chase() {
    const { random } = this;
    const node = (index) => this.let(`getelementptr ${NODE}, ptr @nodes, i32 ${index}`);
    const field = (pointer, index) => this.let(`getelementptr inbounds ${NODE}, ptr ${pointer}, i32 0, i32 ${index}`);
    const start = node(this.let(`and i32 ${this.value('i32')}, ${NODE_COUNT - 1}`));
    const [last] = this.countedLoop(6, [{ type: 'ptr', name: start }], (_, [current]) => {
      const [index, type] = random.pick([
        [0, 'i8'],
        [2, 'i16'],
        [3, 'i32'],
      ]);
      this.absorb(type, this.let(`load ${type}, ptr ${field(current, index)}`));
      return [this.let(`load ptr, ptr ${field(current, 1)}`)];
    });
    this.do(`store ptr ${node(random.below(NODE_COUNT))}, ptr ${field(last, 1)}`);
  }

  call() {
    const affordable = this.program.functions.filter(({ cost }) => this.cost + cost * this.weight < CALL_BUDGET);
    if (affordable.length > 0) this.callFunction(this.random.pick(affordable));
  }

  callFunction({ name, result, parameters, cost }) {
    const values = parameters.map((type) => `${type} ${type === 'i1' ? this.value(type) : this.operand(type)}`);
    const callee = this.random.oneIn(5) ? this.throughMemory(name) : name;
    const call = `call ${result} ${callee}(${values.join(', ')})`;
    if (result === 'void') this.do(call);
    else this.absorb(result, this.keep(result, this.let(call)));
    this.cost += cost * this.weight;
  }

  arrayLoop() {
    if (this.weight === 1) this.callArrayLoop(this.random.pick(this.program.arrayLoops));
  }

  callArrayLoop({ name, types, isNoAlias, mostTrips }) {
    const { random } = this;
    const trips = Math.min(random.pick(TRIP_COUNTS), mostTrips);
    const shared = random.pick(BUFFERS);
    const pointers = types.map((type, index) => {
      const buffer = isNoAlias || random.oneIn(4) ? BUFFERS[index] : shared;
      return `ptr getelementptr (${type}, ptr ${buffer}, i32 ${random.below(4)})`;
    });
    const count = random.oneIn(4) ? trips : this.opaque(trips);
    this.absorb('i32', this.let(`call i32 ${name}(${pointers.join(', ')}, i32 ${count}, i32 ${this.value('i32')})`));
    this.cost += trips;
  }

  /** A conditional branch or a switch, whose arms give one value each. */
  branch(depth) {
    const { random } = this;
    const type = this.anyType();
    const arms = Array.from({ length: random.pick([2, 2, 2, 3, 6]) }, () => this.fresh('arm'));
    const join = this.fresh('join');
    if (arms.length === 2) this.do(`br i1 ${this.comparison()}, label %${arms[0]}, label %${arms[1]}`);
    else {
      const step = random.pick([1, 1, 100]);
      const selector = this.let(`mul i32 ${this.let(`and i32 ${this.value('i32')}, 7`)}, ${step}`);
      const cases = arms.slice(1).map((arm, index) => `i32 ${index * step}, label %${arm}`);
      this.do(`switch i32 ${selector}, label %${arms[0]} [ ${cases.join(' ')} ]`);
    }
    const before = this.hash;
    const ends = arms.map((arm) => {
      this.label(arm);
      this.hash = before;
      const value = this.scope(() => {
        this.statements(random.below(arms.length > 2 ? 2 : 3), depth);
        return this.operand(type);
      });
      this.do(`br label %${join}`);
      return { value, hash: this.hash, block: this.block };
    });
    this.label(join);
    this.hash = this.let(`phi i32 ${ends.map(({ hash, block }) => `[ ${hash}, %${block} ]`).join(', ')}`);
    this.keep(type, this.let(`phi ${type} ${ends.map(({ value, block }) => `[ ${value}, %${block} ]`).join(', ')}`));
  }

  loop(depth) {
    const types = Array.from({ length: this.random.below(4) }, () => this.anyType());
    const starts = types.map((type) => ({ type, name: this.value(type) }));
    const ends = this.countedLoop(this.weight > 1 ? 3 : 10, starts, (counter, carried) => {
      this.keep('i32', counter);
      types.forEach((type, index) => this.keep(type, carried[index]));
      this.statements(1 + this.random.below(3), depth);
      return types.map((type) => (this.random.oneIn(4) ? this.value(type) : this.compute(type)));
    });
    types.forEach((type, index) => this.keep(type, ends[index]));
  }

  countedLoop(mostTrips, starts, writeBody) {
    const trips = this.random.below(mostTrips + 1);
    const outerWeight = this.weight;
    this.weight *= Math.max(trips, 2);
    const count = this.random.oneIn(3) ? trips : this.opaque(trips);
    const [hash, ...ends] = this.repeat(count, [{ type: 'i32', name: this.hash }, ...starts], (counter, phis) => {
      this.hash = phis[0];
      const nexts = this.scope(() => writeBody(counter, phis.slice(1)));
      return [this.hash, ...nexts];
    });
    this.hash = hash;
    this.weight = outerWeight;
    return ends;
  }

  /** A guarded loop that carries values from `starts` on. Returns what they are after it. */
  repeat(count, starts, writeBody) {
    const { random } = this;
    const [before, header, exit] = [this.block, this.fresh('loop'), this.fresh('exit')];
    this.do(`br i1 ${this.let(`icmp sgt i32 ${count}, 0`)}, label %${header}, label %${exit}`);
    this.label(header);
    const position = this.lines.length;
    const counter = this.fresh();
    const phis = starts.map(() => this.fresh());
    const nexts = writeBody(counter, phis);
    const step = this.let(`add ${random.pick(['', 'nsw ', 'nuw nsw '])}i32 ${counter}, 1`);
    const goesOn = this.let(`icmp ${random.pick(['slt', 'ult', 'ne'])} i32 ${step}, ${count}`);
    this.do(`br i1 ${goesOn}, label %${header}, label %${exit}`);
    const latch = this.block;
    const phi = (type, start, next) => `phi ${type} [ ${start}, %${before} ], [ ${next}, %${latch} ]`;
    const merges = starts.map(({ type, name }, index) => phi(type, name, nexts[index]));
    this.lines.splice(
      position,
      0,
      `  ${counter} = ${phi('i32', 0, step)}`,
      ...merges.map((merge, index) => `  ${phis[index]} = ${merge}`),
    );
    this.label(exit);
    return merges.map((merge) => this.let(merge));
  }
}

class ProgramWriter {
  definitions = [];
  functions = [];
  arrayLoops = [];

  constructor(seed) {
    const random = (this.random = new Random(Math.imul(seed, 0x2545f491)));
    this.vectors = random.oneIn(2) ? [random.pick(VECTORS), random.pick(VECTORS)] : [];
    this.types = [...INTEGERS, 'i1', 'ptr', ...this.vectors, ...this.vectors, ...(random.oneIn(4) ? FLOATS : [])];
  }

  define(heading, writer) {
    this.definitions.push(`define ${heading} {\nentry:\n${writer.lines.join('\n')}\n}`);
  }

  addData() {
    const { random } = this;
    for (const name of BUFFERS) {
      const words = Array.from({ length: BUFFER_SIZE / 4 }, () => `i32 ${random.word() >> random.pick([0, 0, 0, 24])}`);
      this.definitions.push(`${name} = global [${words.length} x i32] [${words.join(', ')}], align 64`);
    }
    const nodes = Array.from({ length: NODE_COUNT }, () => {
      const link = `getelementptr (${NODE}, ptr @nodes, i32 ${random.below(NODE_COUNT)})`;
      return `${NODE} { i8 ${random.word() >> 24}, ptr ${link}, i16 ${random.word() >> 16}, i32 ${random.word()} }`;
    });
    this.definitions.push(`@nodes = global [${NODE_COUNT} x ${NODE}] [${nodes.join(', ')}]`);
    this.definitions.push('@zero = global i32 0', '@pointer = global ptr null', '@checksum = global i32 0');
  }

  /** A loop of one block, which reads two arrays, and writes a third or keeps a running result, or both. */
  addArrayLoop(name) {
    const { random } = this;
    const writer = new FunctionWriter(this);
    const type = random.pick([...INTEGERS, ...this.vectors, ...this.vectors, ...this.vectors]);
    const types = [0, 1, 2].map(() => (isVector(type) || random.oneIn(2) ? type : random.pick(INTEGERS)));
    const strides = types.map(() => (isVector(type) ? 1 : random.pick([1, 1, 1, 2, 3, -1])));
    const [isNoAlias, bumpsPointers, stores] = [random.oneIn(2), random.oneIn(2), !random.oneIn(4)];
    const reduces = !stores || random.oneIn(3);
    const scalar = writer.resize('%scalar', 'i32', laneType(type));
    const invariant = isVector(type) ? writer.splat(type, scalar) : scalar;
    const combine = (left, right) =>
      isVector(type) ? writer.vectorArithmetic(type, left, right) : writer.arithmetic(type, left, right);
    const step = (array, pointer, index) =>
      writer.let(`getelementptr inbounds ${types[array]}, ptr ${pointer}, i32 ${index}`);
    const bases = types.map((_, array) =>
      strides[array] < 0 ? step(array, `%array${array}`, '%count') : `%array${array}`,
    );
    const starts = [{ type, name: invariant }, ...(bumpsPointers ? bases : []).map((name) => ({ type: 'ptr', name }))];
    const [total] = writer.repeat('%count', starts, (counter, [running, ...pointers]) => {
      const place = (array) => {
        const address =
          pointers[array] ?? step(array, bases[array], writer.let(`mul nsw i32 ${counter}, ${strides[array]}`));
        return `ptr ${address}, align ${alignmentOf(types[array])}`;
      };
      const load = (array) => writer.resize(writer.let(`load ${types[array]}, ${place(array)}`), types[array], type);
      const terms = [load(1)];
      const others = [
        () => load(2),
        () => load(2),
        () => load(0),
        () => invariant,
        () => writer.constant(type),
        () => random.pick(terms),
      ];
      if (!isVector(type)) others.push(() => writer.resize(counter, 'i32', type));
      for (let count = random.pick([1, 1, 2, 3, 6]); count > 0; count--)
        terms.push(combine(terms.at(-1), random.pick(others)()));
      const next = reduces
        ? writer.let(`${random.pick(['add', 'xor', 'sub'])} ${type} ${running}, ${terms.at(-1)}`)
        : running;
      const stored = reduces && random.oneIn(2) ? next : terms.at(-1);
      if (stores) writer.do(`store ${types[0]} ${writer.resize(stored, type, types[0])}, ${place(0)}`);
      return [next, ...pointers.map((pointer, array) => step(array, pointer, strides[array]))];
    });
    writer.do(`ret i32 ${writer.digest(type, total)}`);
    const arrays = types.map((_, array) => `ptr ${isNoAlias ? 'noalias ' : ''}%array${array}`);
    this.define(
      `i32 ${name}(${arrays.join(', ')}, i32 %count, i32 %scalar)${random.oneIn(5) ? '' : ' noinline'}`,
      writer,
    );
    this.arrayLoops.push({ name, types, isNoAlias, mostTrips: Math.min(ROOM / sizeOf(type), 40) });
  }

  addFunction(name) {
    const { random } = this;
    const writer = new FunctionWriter(this);
    const parameters = Array.from({ length: random.pick([0, 1, 2, 3, 5, 9, 14, 22]) }, () =>
      random.oneIn(5) ? 'ptr' : writer.anyType(),
    );
    const result = random.oneIn(6) ? 'void' : writer.anyType();
    const names = parameters.map((type, index) => `${type} ${writer.keep(type, `%argument${index}`)}`);
    if (result !== 'ptr' && random.oneIn(4)) {
      const slot = writer.keep('ptr', writer.let(`alloca [${ROOM} x i8], align 32`));
      writer.do(
        `call void @llvm.memcpy.p0.p0.i32(ptr align 32 ${slot}, ptr align 32 ${random.pick(BUFFERS)}, i32 ${ROOM}, i1 false)`,
      );
      writer.cost += 100;
    }
    const given = [...writer.values];
    const value = writer.scope(() => {
      writer.statements(1 + random.below(6), 2);
      return result === 'void' ? '' : writer.compute(result);
    });
    for (const { type, name } of given) writer.absorb(type, name);
    writer.do(`store i32 ${writer.mix(writer.let('load i32, ptr @checksum'), writer.hash)}, ptr @checksum`);
    writer.do(`ret ${result} ${value}`);
    const linkage = random.pick(['', 'internal ']);
    this.define(`${linkage}${result} ${name}(${names.join(', ')})${random.oneIn(3) ? '' : ' noinline'}`, writer);
    this.functions.push({ name, result, parameters, cost: writer.cost + parameters.length });
  }

  addMain() {
    const writer = new FunctionWriter(this);
    writer.scope(() => {
      for (const loop of [...this.arrayLoops, ...this.arrayLoops]) writer.callArrayLoop(loop);
      writer.statements(3, 1);
      for (const callee of this.functions) writer.callFunction(callee);
    });
    writer.absorb('ptr', '@checksum');
    const [hash] = writer.repeat(BUFFER_SIZE / 4, [{ type: 'i32', name: writer.hash }], (counter, [running]) => {
      const word = (buffer) => writer.digest('ptr', writer.let(`getelementptr i32, ptr ${buffer}, i32 ${counter}`));
      return [BUFFERS.map(word).reduce((hash, word) => writer.mix(hash, word), running)];
    });
    writer.do(`ret i32 ${hash}`);
    this.define('i32 @main()', writer);
  }
}

export function randomProgram(seed) {
  const program = new ProgramWriter(seed);
  program.addData();
  for (let index = 0; index < 3; index++) program.addArrayLoop(`@loop${index}`);
  for (let count = 2 + program.random.below(3); count > 0; count--) program.addFunction(`@function${count}`);
  program.addMain();
  return `${program.definitions.join('\n\n')}\n`;
}
