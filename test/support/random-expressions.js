/** Generates small functions on integers, dense in the shapes and constants that rewrite rules look for. */

const WRAPS = ['', '', 'nuw', 'nsw', 'nuw nsw'];
const EXACT = ['', '', 'exact'];
const FLAGS = {
  add: WRAPS,
  sub: WRAPS,
  mul: WRAPS,
  shl: WRAPS,
  trunc: WRAPS,
  or: ['', '', 'disjoint'],
  zext: ['', '', 'nneg'],
  udiv: EXACT,
  sdiv: EXACT,
  lshr: EXACT,
  ashr: EXACT,
};
const OPERATORS = 'add add add sub sub mul shl shl lshr lshr ashr and and and or or xor xor udiv sdiv urem srem'.split(
  ' ',
);
const PREDICATES = 'eq eq ne ne ult ule ugt uge slt sle sgt sge'.split(' ');
const TWO_ARGUMENTS = 'smax smin umax umin uadd.sat usub.sat sadd.sat ssub.sat'.split(' ');

export class RandomExpressions {
  /** The functions use integers of these widths, and `i1`. */
  constructor(seed, widths) {
    this.state = seed;
    this.widths = widths;
    this.declarations = new Set();
  }

  below(limit) {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (mixed >>> 8) % limit;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** Mostly one near a power of two, the width, or a number that the function already has. */
  number(bits) {
    const power = 1n << BigInt(this.pick([bits - 1, bits >> 1, this.below(bits), this.below(bits)]));
    const noise = Array.from({ length: 1 + (bits >> 4) }).reduce(
      (sum) => (sum << 16n) | BigInt(this.below(0x10000)),
      0n,
    );
    const old = this.pick(this.numbers);
    const near = this.pick([0n, 0n, 0n, 1n, -1n]);
    return BigInt.asUintN(bits, this.pick([0n, 0n, power, power, -power, noise, old, old, -old]) + near);
  }

  /** Returns its text, and the widths of its parameters. */
  function(name) {
    const main = this.pick(this.widths);
    const parameters = [main, this.below(3) ? main : this.pick([1, ...this.widths])];
    Object.assign(this, { main, lines: [], numbers: [1n], block: 'entry' });
    this.values = parameters.map((bits, index) => ({ bits, name: `%p${index}` }));
    const list = this.values
      .map(({ bits, name }) => `i${bits} ${this.pick(['', '', '', 'noundef'])} ${name}`)
      .join(', ');
    const bits = this.pick([1, main, main, this.pick(this.widths)]);
    const result = this.operation(bits, 2 + this.below(2));
    return {
      text: `define i${bits} @${name}(${list}) {\nentry:\n${this.lines.join('\n')}\n  ret i${bits} ${result}\n}\n`,
      parameters,
    };
  }

  emit(bits, text) {
    const name = `%v${this.lines.length}`;
    this.lines.push(`  ${name} = ${text}`);
    this.values.push({ bits, name });
    return name;
  }

  constant(bits, number = this.number(bits)) {
    this.numbers.push(number);
    return `${BigInt.asIntN(bits, number)}`;
  }

  value(bits, depth) {
    const known = this.values.filter((value) => value.bits === bits);
    if (known.length > 0 && (depth <= 0 || this.below(4) === 0)) return this.pick(known).name;
    return depth > 0 ? this.operation(bits, depth) : this.cast(bits, this.main, 0);
  }

  operand(bits, depth, percentConstant) {
    return this.below(100) < percentConstant ? this.constant(bits) : this.value(bits, depth);
  }

  operation(bits, depth) {
    const roll = this.below(100);
    if (bits === 1 && roll < 55) return this.comparison(depth - 1);
    if (roll < (bits === 1 ? 75 : 58)) return this.binary(bits, depth - 1);
    if (roll < 80) return this.cast(bits, this.pick([1, ...this.widths]), depth - 1);
    if (roll < 91) {
      const [condition, x, y] = [
        this.value(1, depth - 1),
        this.operand(bits, depth - 1, 40),
        this.operand(bits, depth - 1, 40),
      ];
      return this.emit(bits, `select i1 ${condition}, i${bits} ${x}, i${bits} ${y}`);
    }
    return roll < 94 ? this.phi(bits, depth - 1) : this.intrinsic(bits, depth - 1);
  }

  binary(bits, depth) {
    const op = this.pick(bits === 1 && this.below(4) ? ['and', 'or', 'xor'] : OPERATORS);
    const left = this.operand(bits, depth, op === 'sub' ? 30 : 6);
    const isCount = /sh/.test(op) && this.below(4) > 0;
    const count = () => this.pick([BigInt(this.below(bits)), this.numbers.at(-1) % BigInt(bits), BigInt(bits - 1)]);
    const right = isCount ? this.constant(bits, count()) : this.operand(bits, depth, bits === 1 ? 15 : 50);
    return this.emit(bits, `${op} ${this.pick(FLAGS[op] ?? [''])} i${bits} ${left}, ${right}`);
  }

  comparison(depth) {
    const bits = this.pick([this.main, this.main, this.main, 1, ...this.widths]);
    const operands = `${this.operand(bits, depth, 5)}, ${this.operand(bits, depth, 65)}`;
    return this.emit(1, `icmp ${this.below(8) ? '' : 'samesign'} ${this.pick(PREDICATES)} i${bits} ${operands}`);
  }

  cast(bits, from, depth) {
    if (from === bits) return this.value(bits, depth);
    const op = from > bits ? 'trunc' : this.pick(['zext', 'sext']);
    return this.emit(
      bits,
      `${op} ${this.pick(FLAGS[op] ?? [''])} i${from} ${this.operand(from, depth, 3)} to i${bits}`,
    );
  }

  phi(bits, depth) {
    const tested = this.pick([1, this.main]);
    const [condition, x, y] = [this.value(tested, depth), this.operand(bits, depth, 70), this.operand(bits, depth, 70)];
    const [from, side, join] = [this.block, `side${this.lines.length}`, `join${this.lines.length}`];
    this.lines.push(
      tested === 1
        ? `  br i1 ${condition}, label %${side}, label %${join}`
        : `  switch i${tested} ${condition}, label %${side} [ i${tested} ${this.constant(tested)}, label %${join} ]`,
      `${side}:\n  br label %${join}\n${join}:`,
    );
    this.block = join;
    return this.emit(bits, `phi i${bits} [ ${x}, %${from} ], [ ${y}, %${side} ]`);
  }

  intrinsic(bits, depth) {
    const argument = (percentConstant, width = bits) => `i${width} ${this.operand(width, depth, percentConstant)}`;
    const call = (result, name, values) => {
      this.declarations.add(
        `declare ${result} @llvm.${name}(${values.map((value) => value.split(' ')[0]).join(', ')})\n`,
      );
      return `call ${result} @llvm.${name}(${values.join(', ')})`;
    };
    const plain = (name, ...values) => this.emit(bits, call(`i${bits}`, `${name}.i${bits}`, values));
    const { main } = this;
    const roll = bits === 1 ? 0 : this.below(8);
    if (roll < 2) {
      const width = bits === 1 ? main : bits;
      const type = `{ i${width}, i1 }`;
      const name = `${this.pick('us')}${this.pick(['add', 'sub', 'mul'])}.with.overflow.i${width}`;
      const pair = this.emit(0, call(type, name, [argument(20, width), argument(60, width)]));
      return this.emit(bits, `extractvalue ${type} ${pair}, ${bits === 1 ? 1 : 0}`);
    }
    if (roll === 2) return plain(this.pick(['abs', 'ctlz', 'cttz']), argument(20), `i1 ${this.below(2)}`);
    if (roll === 3) return plain(this.pick(['ctpop', bits % 16 ? 'bitreverse' : 'bswap']), argument(20));
    if (roll === 4) return plain(this.pick(['fshl', 'fshr']), argument(50), argument(50), argument(70));
    if (roll > 5) return plain(this.pick(TWO_ARGUMENTS), argument(20), argument(60));
    return this.emit(
      bits,
      call(`i${bits}`, `${this.pick('us')}cmp.i${bits}.i${main}`, [argument(20, main), argument(30, main)]),
    );
  }
}
