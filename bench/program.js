/**
 * A program of many modules, written as a C front end would before optimization. Its functions call each other across
 * modules, share constants and keep local state; a few are dead. `main` runs all the others and prints a checksum.
 */

const HEADER = `target triple = "x86_64-unknown-linux-gnu"
!llvm.module.flags = !{!0, !1}
!0 = !{i32 8, !"PIC Level", i32 2}
!1 = !{i32 7, !"PIE Level", i32 2}
%Record = type { i32, i32, [8 x i32] }
`;

const OPERATIONS = ['add', 'xor', 'mul', 'sub', 'or', 'and'];
const ACCESSOR_COUNT = 8;
const NEIGHBOUR_COUNT = 6;
const DEAD_EVERY = 20;

function seeded(seed) {
  return (limit) => ((seed = (Math.imul(seed, 1664525) + 1013904223) | 0) >>> 8) % limit;
}

function accessor(module, index) {
  return `define dso_local i32 @get${module}_${index}(ptr %record) nounwind {
  %slot = alloca ptr
  store ptr %record, ptr %slot
  %base = load ptr, ptr %slot
  %field = getelementptr inbounds %Record, ptr %base, i32 0, i32 2, i32 ${index}
  %value = load i32, ptr %field
  %scale = load i32, ptr @scale${module}
  %scaled = mul i32 %value, %scale
  ret i32 %scaled
}
`;
}

/** Each statement changes `%total`, and has about as many instructions as lines. */
function statement(id, module, random, use) {
  const head = `  %old${id} = load i32, ptr %total\n`;
  const tail = `  store i32 %new${id}, ptr %total\n`;
  const operation = OPERATIONS[random(4)];
  switch (random(5)) {
    case 0:
      return `${head}  %base${id} = load ptr, ptr %slot
  %got${id} = call i32 ${use(`get{}_${random(ACCESSOR_COUNT)}`, 'ptr')}(ptr %base${id})
  %new${id} = ${operation} i32 %old${id}, %got${id}
${tail}`;
    case 1:
      return `${head}  %test${id} = icmp ult i32 %old${id}, ${random(1 << 24) * 100}
  br i1 %test${id}, label %then${id}, label %join${id}
then${id}:
  %state${id} = load i32, ptr @state${module}
  %new${id} = ${operation} i32 %old${id}, %state${id}
  store i32 %old${id}, ptr @state${module}
${tail}  br label %join${id}
join${id}:
`;
    case 2:
      return `${head}  %base${id} = load ptr, ptr %slot
  %index${id} = and i32 %old${id}, 7
  %field${id} = getelementptr inbounds %Record, ptr %base${id}, i32 0, i32 2, i32 %index${id}
  %value${id} = load i32, ptr %field${id}
  %new${id} = ${operation} i32 %value${id}, %old${id}
  store i32 %new${id}, ptr %field${id}
${tail}`;
    default:
      return `${head}  %count${id} = load i32, ptr %counter
  %mixed${id} = ${OPERATIONS[random(OPERATIONS.length)]} i32 %count${id}, ${1 + random(9999)}
  %new${id} = add i32 %old${id}, %mixed${id}
${tail}`;
  }
}

function worker(module, index, random, use, bias) {
  const statements = (first, count) =>
    Array.from({ length: count }, (_, offset) => statement(first + offset, module, random, use)).join('');
  const inLoop = index % 4 === 0 ? 1 + random(3) : 0;
  const loop = `  br label %test
test:
  %round = load i32, ptr %counter
  %more = icmp slt i32 %round, %limit
  br i1 %more, label %body, label %done
body:
${statements(100, inLoop)}  %next = add nsw i32 %round, 1
  store i32 %next, ptr %counter
  br label %test
done:
`;
  return `define dso_local i32 @work${module}_${index}(ptr %record, i32 %limit) nounwind {
  %slot = alloca ptr
  %total = alloca i32
  %counter = alloca i32
  store ptr %record, ptr %slot
  store i32 ${index + bias}, ptr %total
  store i32 0, ptr %counter
${inLoop > 0 ? loop : ''}${statements(0, 3 + random(12))}  %result = load i32, ptr %total
  ret i32 %result
}
`;
}

const instructionsIn = (text) => text.match(/^ {2}\S/gm).length;

/** Calls each of `callees` in turn, and sums what they return. */
function caller(name, callees) {
  const calls = callees.map(
    (callee, index) => `  %result${index} = call i32 ${callee}(ptr %record, i32 %limit)
  %sum${index} = add i32 ${index === 0 ? 0 : `%sum${index - 1}`}, %result${index}
`,
  );
  return `define dso_local i32 ${name}(ptr %record, i32 %limit) nounwind {
${calls.join('')}  ret i32 %sum${callees.length - 1}
}
`;
}

/** A `bias` other than 0 changes one function, which no other module imports. */
export function programModule(module, moduleCount, size, bias = 0) {
  const random = seeded(module * 7919 + 1);
  const neighbours = Array.from({ length: NEIGHBOUR_COUNT }, () => random(moduleCount));
  const declarations = new Set();
  const use = (pattern, parameters) => {
    const home = neighbours[random(NEIGHBOUR_COUNT)];
    const name = `@${pattern.replace('{}', home)}`;
    if (home !== module) declarations.add(`declare i32 ${name}(${parameters})\n`);
    return name;
  };
  const functions = Array.from({ length: ACCESSOR_COUNT }, (_, index) => accessor(module, index));
  const live = [];
  for (let index = 0, count = instructionsIn(functions.join('')); index === 0 || count < size; index++) {
    functions.push(worker(module, index, random, use, index === 0 ? bias : 0));
    count += instructionsIn(functions.at(-1));
    if ((index + 1) % DEAD_EVERY !== 0) live.push(`@work${module}_${index}`);
  }
  // Taking their addresses keeps the workers from all being inlined into one function.
  return `source_filename = "module${module}.c"
${HEADER}@scale${module} = dso_local global i32 ${2 * module + 3}
@state${module} = internal global i32 0
@workers${module} = dso_local global [${live.length} x ptr] [${live.map((name) => `ptr ${name}`).join(', ')}]
${[...declarations].join('')}${functions.join('')}define dso_local i32 @run${module}(ptr %record, i32 %limit) nounwind {
entry:
  br label %loop
loop:
  %index = phi i64 [ 0, %entry ], [ %next, %loop ]
  %sum = phi i32 [ 0, %entry ], [ %new, %loop ]
  %place = getelementptr inbounds ptr, ptr @workers${module}, i64 %index
  %worker = load volatile ptr, ptr %place
  %result = call i32 %worker(ptr %record, i32 %limit)
  %new = add i32 %sum, %result
  %next = add i64 %index, 1
  %more = icmp ult i64 %next, ${live.length}
  br i1 %more, label %loop, label %done
done:
  ret i32 %new
}
`;
}

export function mainModule(moduleCount) {
  const runs = Array.from({ length: moduleCount }, (_, module) => `@run${module}`);
  return `source_filename = "main.c"
${HEADER}@format = private constant [4 x i8] c"%u\\0A\\00"
@record = internal global %Record { i32 1, i32 2, [8 x i32] [i32 3, i32 5, i32 7, i32 11, i32 13, i32 17, i32 19, i32 23] }
declare i32 @printf(ptr, ...)
${runs.map((name) => `declare i32 ${name}(ptr, i32)\n`).join('')}${caller('@runAll', runs)}define dso_local i32 @main() {
  %sum = call i32 @runAll(ptr @record, i32 5)
  call i32 (ptr, ...) @printf(ptr @format, i32 %sum)
  ret i32 0
}
`;
}

/** By file name. `moduleCount` counts the one with `main`. */
export function programFiles(moduleCount, instructionCount) {
  const others = moduleCount - 1;
  const files = { 'main.ll': mainModule(others) };
  for (let module = 0; module < others; module++)
    files[`module${module}.ll`] = programModule(module, others, instructionCount / others);
  return files;
}
