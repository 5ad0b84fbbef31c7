/** Seeded programs that move bytes between stack slots in every way, and print a hash of all that they read. */

const SIZES = [4, 8, 8, 16, 16, 24, 24, 40, 64];
const TYPES = [
  ['i8', 1],
  ['i16', 2],
  ['i32', 4],
  ['i32', 4],
  ['i64', 8],
  ['i64', 8],
  ['ptr', 8],
  ['float', 4],
  ['double', 8],
  ['i24', 3],
  ['i128', 16],
  ['<2 x float>', 8],
  ['<4 x i32>', 16],
  ['{ i32, [2 x i16] }', 8],
];

const RUNTIME = `
@hash = global i64 0
@kept = global ptr null
@format = constant [5 x i8] c"%lx\\0A\\00"
@table = constant [64 x i8] c"The quick brown fox jumps over the lazy dog, and then does so on", align 8
@shared = global [64 x i8] zeroinitializer, align 8
declare i32 @printf(ptr, ...)
declare void @llvm.lifetime.start.p0(ptr)
declare void @llvm.lifetime.end.p0(ptr)
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)

define i64 @note(i64 %value) noinline nounwind willreturn {
  %old = load i64, ptr @hash
  %mixed = xor i64 %old, %value
  %product = mul i64 %mixed, 6364136223846793005
  %high = lshr i64 %product, 29
  %sum = add i64 %product, %high
  %new = add i64 %sum, 1
  store i64 %new, ptr @hash
  ret i64 %new
}

define void @mix(ptr writeonly captures(none) %to, ptr readonly captures(none) %from, i64 %size) noinline {
entry:
  br label %loop
loop:
  %index = phi i64 [ %size, %entry ], [ %next, %loop ]
  %next = sub i64 %index, 1
  %back = sub i64 %size, %index
  %source = getelementptr i8, ptr %from, i64 %next
  %target = getelementptr i8, ptr %to, i64 %back
  %byte = load i8, ptr %source
  %wide = zext i8 %byte to i64
  %noted = call i64 @note(i64 %wide)
  %result = trunc i64 %noted to i8
  store i8 %result, ptr %target
  %more = icmp ne i64 %next, 0
  br i1 %more, label %loop, label %done
done:
  ret void
}

define void @touchKept() noinline {
  %pointer = load ptr, ptr @kept
  call void @mix(ptr %pointer, ptr %pointer, i64 4)
  ret void
}
`;

class FunctionWriter {
  allocas = [];
  lines = [];
  names = 0;
  // `defined` has a bit for each byte that is initialized on every path. Only those are observed.
  objects = [
    { name: '%result', size: 24, defined: 0n },
    { name: '@shared', size: 64, defined: -1n },
    { name: '@table', size: 64, defined: -1n, isConstant: true },
  ];

  constructor(random) {
    this.random = random;
    this.scalarShare = [0, 20, 60, 90][random(4)];
    this.callShare = [0, 10, 40][random(3)];
  }

  pick(list) {
    return list[this.random(list.length)];
  }

  value(text) {
    const name = `%v${this.names++}`;
    this.lines.push(`  ${name} = ${text}`);
    return name;
  }

  fresh() {
    return this.value('call i64 @note(i64 1)');
  }

  condition() {
    return this.value(`icmp slt i64 ${this.fresh()}, 0`);
  }

  place(size, isRead) {
    const fitting = this.objects.filter((each) => each.size >= size && (isRead || !each.isConstant));
    for (let attempt = 0; attempt < 6; attempt++) {
      const object = fitting[Math.max(this.random(fitting.length), this.random(fitting.length))];
      const step = this.random(5) === 0 ? 1 : Math.min(8, size & -size);
      const offset = this.random(Math.floor((object.size - size) / step) + 1) * step;
      const mask = ((1n << BigInt(size)) - 1n) << BigInt(offset);
      if (isRead && (object.defined & mask) !== mask) continue;
      if (!isRead) object.defined |= mask;
      const pointer = offset === 0 ? object.name : this.value(`getelementptr i8, ptr ${object.name}, i64 ${offset}`);
      return { object, pointer, alignment: offset === 0 ? 8 : Math.min(8, offset & -offset) };
    }
    return { object: this.objects[2], pointer: '@table', alignment: 8 };
  }

  load(type, size) {
    let { pointer, alignment } = this.place(size, true);
    if (this.random(8) === 0) {
      pointer = this.value(`select i1 ${this.condition()}, ptr ${pointer}, ptr ${this.place(size, true).pointer}`);
      alignment = 1;
    }
    return this.value(`load ${type}, ptr ${pointer}, align ${alignment}`);
  }

  scalar() {
    const [type, size] = this.pick(TYPES);
    const choice = this.random(5);
    const value = choice === 0 ? 'zeroinitializer' : this.load(type, size);
    const { pointer, alignment } = choice > 2 ? { pointer: '@shared', alignment: 8 } : this.place(size, false);
    this.lines.push(`  store ${type} ${value}, ptr ${pointer}, align ${alignment}`);
    if (choice > 2) this.lines.push('  call void @mix(ptr @shared, ptr @shared, i64 16)');
  }

  transfer() {
    const size = this.random(6) === 0 ? 1 + this.random(20) : this.pick(this.objects).size;
    const from = this.place(size, true);
    const to = this.place(size, false);
    const target = `ptr align ${to.alignment} ${to.pointer}`;
    const source = `ptr align ${from.alignment} ${from.pointer}`;
    if (this.random(100) < this.callShare) this.lines.push(`  call void @mix(${target}, ${source}, i64 ${size})`);
    else if (this.random(6) === 0) {
      const byte = this.random(2) ? this.pick([0, -1, 7]) : this.value(`trunc i64 ${this.fresh()} to i8`);
      this.lines.push(`  call void @llvm.memset.p0.i64(${target}, i8 ${byte}, i64 ${size}, i1 false)`);
    } else {
      const name = from.object === to.object || this.random(8) === 0 ? 'memmove' : 'memcpy';
      this.lines.push(`  call void @llvm.${name}.p0.p0.i64(${target}, ${source}, i64 ${size}, i1 false)`);
    }
  }

  start(label, terminator) {
    this.lines.push(`  ${terminator}`, `${label}:`);
  }

  choice(depth) {
    const id = this.names++;
    const before = this.objects.map((each) => each.defined);
    this.start(`then${id}`, `br i1 ${this.condition()}, label %then${id}, label %else${id}`);
    this.scope(depth + 1);
    const afterThen = this.objects.map((each) => each.defined);
    this.objects.forEach((each, index) => (each.defined = before[index]));
    this.start(`else${id}`, `br label %join${id}`);
    if (this.random(2)) this.scope(depth + 1);
    this.objects.forEach((each, index) => (each.defined &= afterThen[index]));
    this.start(`join${id}`, `br label %join${id}`);
  }

  loop(depth) {
    const id = this.names++;
    this.allocas.push(`  %count${id} = alloca i32`);
    this.lines.push(`  store i32 3, ptr %count${id}`);
    this.start(`loop${id}`, `br label %loop${id}`);
    this.scope(depth + 1);
    const left = this.value(`sub i32 ${this.value(`load i32, ptr %count${id}`)}, 1`);
    this.lines.push(`  store i32 ${left}, ptr %count${id}`);
    this.start(`exit${id}`, `br i1 ${this.value(`icmp ne i32 ${left}, 0`)}, label %loop${id}, label %exit${id}`);
  }

  scope(depth) {
    const outer = this.objects.length;
    for (let count = 2 + this.random(depth === 0 ? 10 : 4); count > 0; count--) {
      const choice = this.random(20);
      if (choice < 6) {
        const object = { name: `%s${this.names++}`, size: this.pick(SIZES), defined: 0n, isMarked: choice > 0 };
        this.allocas.push(`  ${object.name} = alloca [${object.size} x i8], align 8`);
        if (object.isMarked) this.lines.push(`  call void @llvm.lifetime.start.p0(ptr ${object.name})`);
        this.objects.push(object);
        this.transfer();
      } else if (choice < 8 && depth < 3) this.choice(depth);
      else if (choice < 9 && depth < 3) this.loop(depth);
      else if (choice < 11 && this.callShare > 10) this.withCapture();
      else if (this.random(100) < this.scalarShare) this.scalar();
      else this.transfer();
    }
    for (const { name, size, defined, isMarked } of this.objects.splice(outer).reverse()) {
      if (defined === (1n << BigInt(size)) - 1n && this.random(100) < 2 * this.callShare) {
        this.lines.push(`  call void @mix(ptr @shared, ptr align 8 ${name}, i64 ${size})`);
      }
      if (isMarked) this.lines.push(`  call void @llvm.lifetime.end.p0(ptr ${name})`);
    }
  }

  withCapture() {
    const { object, pointer } = this.place(4, true);
    if (object.isConstant) return;
    this.lines.push(`  store ptr ${pointer}, ptr @kept`);
    this.transfer();
    this.lines.push('  call void @touchKept()');
    this.transfer();
  }
}

export function randomSlotProgram(seed, functionCount) {
  const random = (limit) => {
    seed = (Math.imul(seed, 1103515245) + 12345) | 0;
    return (seed >>> 8) % limit;
  };
  const functions = [];
  const calls = [];
  for (let index = 0; index < functionCount; index++) {
    const writer = new FunctionWriter(random);
    writer.scope(0);
    const result = 'ptr noalias writable dead_on_unwind sret([24 x i8]) align 8 %result';
    functions.push(`define void @f${index}(${result}) noinline {`, 'entry:', ...writer.allocas, ...writer.lines);
    functions.push('  ret void', '}');
    calls.push(
      `  call void @f${index}(ptr sret([24 x i8]) %result)`,
      '  call void @mix(ptr %result, ptr %result, i64 24)',
      '  call void @mix(ptr @shared, ptr @shared, i64 64)',
      `  %hash${index} = load i64, ptr @hash`,
      `  call i32 (ptr, ...) @printf(ptr @format, i64 %hash${index})`,
    );
  }
  const main = ['define i32 @main() {', '  %result = alloca [24 x i8], align 8'];
  main.push('  call void @llvm.memset.p0.i64(ptr %result, i8 0, i64 24, i1 false)', ...calls, '  ret i32 0', '}');
  return [RUNTIME, ...functions, ...main, ''].join('\n');
}
