/** Writes random statements for `random-programs.js`, and keeps a hash of what they compute. */
import { BUFFERS, FLOATS, isVector, ROOM, ValueWriter } from './random-values.js';

export const NODE = '{ i8, ptr, i16, i32 }';
export const NODE_COUNT = 8;
const TRIP_COUNTS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16, 21, 40];
/** Roughly how many statements a call may run, with its own calls. */
const CALL_BUDGET = 600;

export class FunctionWriter extends ValueWriter {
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

  publishHash() {
    this.do(`store i32 ${this.mix(this.let('load i32, ptr @checksum'), this.hash)}, ptr @checksum`);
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
    const rare = ['transfer', 'chase', 'pressure', 'pointers', 'dynamicSlot', 'specialCall', 'specialCall'];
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

  /** Stack space of a size known only at run time, which is in use during a call. */
  dynamicSlot() {
    const top = this.let('call ptr @llvm.stacksave.p0()');
    const last = this.let(`and i32 ${this.value('i32')}, 31`);
    const slot = this.let(`alloca i32, i32 ${this.let(`add i32 ${last}, 1`)}, align 4`);
    const end = this.let(`getelementptr inbounds i32, ptr ${slot}, i32 ${last}`);
    for (const address of [slot, end]) this.do(`store volatile i32 ${this.operand('i32')}, ptr ${address}`);
    this.call();
    for (const address of [slot, end]) this.absorb('i32', this.let(`load volatile i32, ptr ${address}`));
    this.do(`call void @llvm.stackrestore.p0(ptr ${top})`);
  }

  /** A call of a function that is variadic, or that takes and returns structs. */
  specialCall() {
    const { variadicTypes, fields, record } = this.program;
    if (this.random.oneIn(2)) {
      const values = variadicTypes.map((type) => `, ${type} ${this.operand(type)}`);
      return this.absorb('i32', this.let(`call i32 (i32, ...) @variadic(i32 ${this.hash}${values.join('')})`));
    }
    const given = this.pack(record, fields, (type) => this.value(type));
    const copied = `ptr byval([5 x i32]) align 4 ${this.value('ptr')}`;
    const result = this.let(`call ${record} @records(${copied}, ${record} ${given})`);
    fields.forEach((type, index) => this.absorb(type, this.let(`extractvalue ${record} ${result}, ${index}`)));
  }

  pack(record, fields, make) {
    const insert = (rest, type, index) => this.let(`insertvalue ${record} ${rest}, ${type} ${make(type)}, ${index}`);
    return fields.reduce(insert, 'poison');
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
