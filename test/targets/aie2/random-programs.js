/**
 * Writes random programs whose `main` returns a checksum, which is the same on every little-endian machine. They name
 * no triple. All of them end, and none has undefined behaviour.
 */
import { FunctionWriter, NODE, NODE_COUNT } from './random-statements.js';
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
  VECTORS,
} from './random-values.js';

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

  addVariadicFunction() {
    const { random } = this;
    const writer = new FunctionWriter(this);
    this.variadicTypes = Array.from({ length: random.below(12) }, () => random.pick(['i32', 'i64', 'ptr', 'double']));
    const list = writer.let('alloca [32 x i8], align 8');
    writer.hash = '%hash';
    writer.do(`call void @llvm.va_start.p0(ptr ${list})`);
    for (const type of this.variadicTypes) writer.absorb(type, writer.let(`va_arg ptr ${list}, ${type}`));
    writer.do(`call void @llvm.va_end.p0(ptr ${list})`);
    writer.do(`ret i32 ${writer.hash}`);
    this.define('i32 @variadic(i32 %hash, ...)', writer);
  }

  addRecordFunction() {
    const writer = new FunctionWriter(this);
    const fields = (this.fields = Array.from({ length: 1 + this.random.below(7) }, () => writer.anyType()));
    const record = (this.record = `{ ${fields.join(', ')} }`);
    fields.forEach((type, index) => writer.keep(type, writer.let(`extractvalue ${record} %record, ${index}`)));
    const word = writer.let(`getelementptr inbounds i32, ptr %copy, i32 ${this.random.below(5)}`);
    writer.hash = writer.let(`load i32, ptr ${word}`);
    writer.publishHash();
    writer.do(`store volatile i32 0, ptr ${word}`);
    writer.do(`ret ${record} ${writer.pack(record, fields, (type) => writer.compute(type))}`);
    this.define(`${record} @records(ptr byval([5 x i32]) align 4 %copy, ${record} %record) noinline`, writer);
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
    writer.publishHash();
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
  program.addVariadicFunction();
  program.addRecordFunction();
  for (let index = 0; index < 3; index++) program.addArrayLoop(`@loop${index}`);
  for (let count = 2 + program.random.below(3); count > 0; count--) program.addFunction(`@function${count}`);
  program.addMain();
  return `${program.definitions.join('\n\n')}\n`;
}
