/** Writes random expressions for `random-programs.js`. None is poison, and none depends on the size of a pointer. */

export const INTEGERS = ['i8', 'i16', 'i32', 'i32', 'i32', 'i32', 'i64'];
export const FLOATS = ['float', 'double'];
export const VECTORS = ['<8 x i32>', '<16 x i32>', '<16 x i16>', '<32 x i16>', '<32 x i8>', '<64 x i8>'];
export const BUFFERS = ['@first', '@second', '@third'];
/** Every value of type `ptr` is aligned for any type and has this many bytes of plain data after it. */
export const ROOM = 1024;
export const BUFFER_SIZE = ROOM + 256;

const ODD_INTEGERS = ['i5', 'i20', 'i20', 'i24', 'i33', 'i48', 'i128'];
const LOGIC = ['add', 'sub', 'and', 'or', 'xor'];
const PREDICATES = 'eq ne ult ule ugt uge slt sle sgt sge'.split(' ');
const FLOAT_PREDICATES = 'oeq one olt ole ogt oge ord ueq une ult ule ugt uge uno'.split(' ');
/** Around the limits of the immediates, of addresses and of the types. */
const EDGES = [0, 1, 2, 3, 63, 64, 127, 255, 511, 512, 1023, 1024, 0x7fff, 0xffff, 0xfffff, 0x100000, 0x7fffffff];

export const isVector = (type) => type.startsWith('<');
export const laneCount = (type) => Number(/\d+/.exec(type));
export const laneType = (type) => /i\d+/.exec(type)[0];

export function bitsOf(type) {
  if (isVector(type)) return laneCount(type) * bitsOf(laneType(type));
  return { float: 32, double: 64 }[type] ?? Number(type.slice(1));
}

export const sizeOf = (type) => bitsOf(type) / 8;
export const alignmentOf = (type) => (isVector(type) ? 32 : Math.min(sizeOf(type), 4));

export class Random {
  constructor(seed) {
    this.state = seed;
  }

  word() {
    let word = (this.state = (this.state + 0x9e3779b9) | 0);
    word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
    word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
    return word ^ (word >>> 16);
  }

  below(limit) {
    return (this.word() >>> 0) % limit;
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }
}

/** The body of one function. */
export class ValueWriter {
  lines = [];
  count = 0;
  block = 'entry';
  /** Those that dominate the end of `lines`, as `{ type, name }`. */
  values = [];

  constructor(random) {
    this.random = random;
  }

  fresh(stem = '%v') {
    return `${stem}${this.count++}`;
  }

  do(text) {
    this.lines.push(`  ${text}`);
  }

  let(text, name = this.fresh()) {
    this.do(`${name} = ${text}`);
    return name;
  }

  label(name) {
    this.lines.push(`${(this.block = name)}:`);
  }

  keep(type, name) {
    this.values.push({ type, name });
    return name;
  }

  constant(type) {
    const { random } = this;
    if (type === 'ptr') return `getelementptr inbounds (i8, ptr ${random.pick(BUFFERS)}, i32 ${64 * random.below(5)})`;
    if (FLOATS.includes(type)) return ((random.below(4001) - 2000) / 8).toFixed(3);
    if (isVector(type)) {
      const lane = () => `${laneType(type)} ${this.constant(laneType(type))}`;
      return random.oneIn(2) ? `splat (${lane()})` : `<${Array.from({ length: laneCount(type) }, lane).join(', ')}>`;
    }
    const wide = (BigInt(random.word()) << 32n) + BigInt(random.word());
    const edge = BigInt(random.pick(EDGES));
    return String(BigInt.asIntN(bitsOf(type), random.pick([wide, edge, ~edge, BigInt(random.below(32))])));
  }

  /** A value that is at hand, or else a new one. */
  value(type) {
    const candidates = this.values.filter((value) => value.type === type);
    if (candidates.length > 0 && !this.random.oneIn(8))
      return this.random.pick(this.random.oneIn(2) ? candidates.slice(-3) : candidates).name;
    if (type === 'ptr') return this.constant(type);
    return this.keep(type, type === 'i1' ? this.comparison() : this.source(type));
  }

  operand(type) {
    return this.random.oneIn(4) ? this.constant(type) : this.value(type);
  }

  source(type) {
    return this.let(`load ${type}, ${this.place(type)}`);
  }

  /** An address for an access, with the access's alignment. */
  place(type) {
    const { random } = this;
    const base = this.value('ptr');
    if (!isVector(type) && random.oneIn(12))
      return `ptr ${this.let(`getelementptr i8, ptr ${base}, i32 ${random.below(40)}`)}, align 1`;
    const count = random.pick([4, 16, ROOM / sizeOf(type)]);
    const variable = this.values.findLast((value) => value.type === 'i32');
    const index =
      variable && random.oneIn(2) ? this.let(`and i32 ${variable.name}, ${count - 1}`) : random.below(count);
    const indexType = random.pick(['i32', 'i32', 'i32', 'i20', 'i16', 'i64']);
    const subscript = `${indexType} ${this.resize(index, 'i32', indexType)}`;
    return `ptr ${this.let(`getelementptr inbounds ${type}, ptr ${base}, ${subscript}`)}, align ${alignmentOf(type)}`;
  }

  /** Adds an operation with a result of that type to the values at hand. */
  compute(type) {
    const { random } = this;
    if (type === 'i1') return this.keep(type, this.comparison());
    if (type === 'ptr' || random.oneIn(10)) {
      const [condition, left, right] = [this.comparison(), this.value(type), this.operand(type)];
      return this.keep(type, this.let(`select i1 ${condition}, ${type} ${left}, ${type} ${right}`));
    }
    const name = isVector(type) ? this.vector(type) : FLOATS.includes(type) ? this.float(type) : this.integer(type);
    return this.keep(type, name);
  }

  comparison() {
    const { random } = this;
    const { type } = random.pick([...this.values, { type: 'i32' }]);
    if (type === 'ptr')
      return this.let(`icmp ${random.pick(['eq', 'ne'])} ptr ${this.value(type)}, ${this.value(type)}`);
    if (FLOATS.includes(type))
      return this.let(`fcmp ${random.pick(FLOAT_PREDICATES)} ${type} ${this.value(type)}, ${this.operand(type)}`);
    const integer = INTEGERS.includes(type) ? type : 'i32';
    return this.let(`icmp ${random.pick(PREDICATES)} ${integer} ${this.value(integer)}, ${this.operand(integer)}`);
  }

  resize(value, from, to) {
    if (from === to) return value;
    const op = bitsOf(to) < bitsOf(from) ? 'trunc' : this.random.pick(['zext', 'sext']);
    return this.let(`${op} ${from} ${value} to ${to}`);
  }

  /** An operation that every integer type has, and that needs no call. */
  arithmetic(type, left, right) {
    const op = this.random.pick([...LOGIC, 'add', 'xor', 'mul', 'mul', 'shl', 'lshr', 'ashr']);
    if (op.includes('sh')) right = this.let(`and ${type} ${right}, ${bitsOf(type) - 1}`);
    return this.let(`${op} ${type} ${left}, ${right}`);
  }

  integer(type) {
    const { random } = this;
    const left = this.value(type);
    const intrinsic = (name, ...rest) =>
      this.let(`call ${type} @llvm.${name}.${type}(${[`${type} ${left}`, ...rest]})`);
    const other = () => `${type} ${this.operand(type)}`;
    switch (random.below(20)) {
      case 0:
      case 1: {
        const from = random.pick([...INTEGERS, 'i1']);
        return this.resize(this.value(from), from, type);
      }
      case 2:
        return intrinsic(random.pick(['smin', 'smax', 'umin', 'umax', 'uadd.sat', 'ssub.sat']), other());
      case 3:
        return random.oneIn(4) ? intrinsic('ctpop') : intrinsic(random.pick(['abs', 'ctlz', 'cttz']), 'i1 false');
      case 4:
        return intrinsic(random.pick(['fshl', 'fshr']), other(), other());
      case 5: {
        // An even divisor is not -1, and one with bit 1 set is not 0.
        const shifted = this.let(`ashr ${type} ${this.operand(type)}, ${random.below(bitsOf(type))}`);
        const divisor = this.let(`or ${type} ${this.let(`and ${type} ${shifted}, -2`)}, 2`);
        const op = random.pick(['udiv', 'sdiv', 'urem', 'srem']);
        return this.let(`${op} ${type} ${left}, ${random.oneIn(2) ? divisor : 2 + random.below(100)}`);
      }
      case 6: {
        const odd = random.pick(ODD_INTEGERS);
        const [first, second] = [left, this.operand(type)].map((value) => this.resize(value, type, odd));
        const op = random.pick(['add', 'sub', 'mul', 'xor']);
        const result = this.let(`${op} ${odd} ${first}, ${second}`);
        const shift = `${random.pick(['shl', 'lshr', 'ashr'])} ${odd} ${result}, ${random.below(bitsOf(odd))}`;
        return this.resize(this.let(shift), odd, type);
      }
      case 7: {
        const pair = `{ ${type}, i1 }`;
        const name = `${random.pick(['s', 'u'])}${random.pick(['add', 'sub', 'mul'])}.with.overflow.${type}`;
        const both = this.let(`call ${pair} @llvm.${name}(${type} ${left}, ${other()})`);
        this.keep('i1', this.let(`extractvalue ${pair} ${both}, 1`));
        return this.let(`extractvalue ${pair} ${both}, 0`);
      }
      case 8:
        return intrinsic(type === 'i8' || random.oneIn(2) ? 'bitreverse' : 'bswap');
      default:
        return this.arithmetic(type, left, this.operand(type));
    }
  }

  float(type) {
    const { random } = this;
    const integer = random.pick(INTEGERS);
    switch (random.below(8)) {
      case 0:
      case 1:
        return this.let(`${random.pick(['sitofp', 'uitofp'])} ${integer} ${this.value(integer)} to ${type}`);
      case 2:
        return type === 'float'
          ? this.let(`fptrunc double ${this.value('double')} to float`)
          : this.let(`fpext float ${this.value('float')} to double`);
      default:
        return this.let(
          `${random.pick(['fadd', 'fsub', 'fmul', 'fdiv'])} ${type} ${this.value(type)}, ${this.operand(type)}`,
        );
    }
  }

  laneIndex(type) {
    const count = laneCount(type);
    return this.random.oneIn(3) ? this.let(`and i32 ${this.value('i32')}, ${count - 1}`) : this.random.below(count);
  }

  splat(type, scalar) {
    const first = this.let(`insertelement ${type} poison, ${laneType(type)} ${scalar}, i32 0`);
    return this.let(`shufflevector ${type} ${first}, ${type} poison, <${laneCount(type)} x i32> zeroinitializer`);
  }

  vectorArithmetic(type, left, right) {
    return this.let(`${this.random.pick(LOGIC)} ${type} ${left}, ${right}`);
  }

  vector(type) {
    const lane = laneType(type);
    switch (this.random.below(10)) {
      case 0:
        return this.splat(type, this.value(lane));
      case 1:
        return this.let(
          `insertelement ${type} ${this.value(type)}, ${lane} ${this.operand(lane)}, i32 ${this.laneIndex(type)}`,
        );
      case 2: {
        const from = this.random.pick(VECTORS.filter((other) => bitsOf(other) === bitsOf(type)));
        return this.let(`bitcast ${from} ${this.value(from)} to ${type}`);
      }
      default:
        return this.vectorArithmetic(type, this.value(type), this.operand(type));
    }
  }

  /** An `i32` that depends on a value. */
  digest(type, value) {
    if (type === 'ptr') return this.let(`load i32, ptr ${value}, align 4`);
    if (isVector(type)) {
      const lane = this.let(`extractelement ${type} ${value}, i32 ${this.laneIndex(type)}`);
      return this.digest(laneType(type), lane);
    }
    if (FLOATS.includes(type)) {
      if (this.random.oneIn(3)) {
        const [name, integer] = [this.random.pick(['fptosi', 'fptoui']), this.random.pick(['i32', 'i64'])];
        return this.digest(
          integer,
          this.let(`call ${integer} @llvm.${name}.sat.${integer}.f${bitsOf(type)}(${type} ${value})`),
        );
      }
      // Machines differ in which NaN they make.
      const isNan = this.let(`fcmp uno ${type} ${value}, 0.0`);
      const number = this.let(`select i1 ${isNan}, ${type} 1.5, ${type} ${value}`);
      return this.digest(`i${bitsOf(type)}`, this.let(`bitcast ${type} ${number} to i${bitsOf(type)}`));
    }
    if (type === 'i64') value = this.let(`add i64 ${value}, ${this.let(`lshr i64 ${value}, 32`)}`);
    return this.resize(value, type, 'i32');
  }

  mix(hash, word) {
    const spread = this.let(`mul i32 ${hash}, 16777619`);
    return this.let(`add i32 ${this.let(`xor i32 ${spread}, ${this.let(`lshr i32 ${hash}, 13`)}`)}, ${word}`);
  }
}
