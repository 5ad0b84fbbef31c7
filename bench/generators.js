/** Modules of a chosen size, each stressing one way in which a compiler's cost can grow. Each takes a rough count of instructions. */

const HEADER = 'target triple = "x86_64-unknown-linux-gnu"\n';

const repeat = (count, piece) =>
  Array.from({ length: Math.max(1, Math.round(count)) }, (_, index) => piece(index)).join('');

/** What a C front end emits without optimization: small functions that keep their variables in memory. */
function functions(size) {
  const definition = (id) => `
define i64 @sum${id}(ptr %list, i32 %limit) {
entry:
  %node = alloca ptr, align 8
  %total = alloca i64, align 8
  store ptr %list, ptr %node, align 8
  store i64 ${id}, ptr %total, align 8
  br label %test
test:
  %0 = load ptr, ptr %node, align 8
  %1 = icmp ne ptr %0, null
  br i1 %1, label %body, label %done
body:
  %2 = load ptr, ptr %node, align 8
  %3 = getelementptr inbounds %Node, ptr %2, i32 0, i32 1
  %4 = load i32, ptr %3, align 8
  %5 = icmp slt i32 %4, %limit
  br i1 %5, label %take, label %next
take:
  %6 = sext i32 %4 to i64
  %7 = call i64 @weigh(i64 %6, ptr @table)
  %8 = load i64, ptr %total, align 8
  %9 = add nsw i64 %8, %7
  store i64 %9, ptr %total, align 8
  br label %next
next:
  %10 = load ptr, ptr %node, align 8
  %11 = load ptr, ptr %10, align 8
  store ptr %11, ptr %node, align 8
  br label %test
done:
  %12 = load i64, ptr %total, align 8
  ret i64 %12
}
`;
  return `${HEADER}%Node = type { ptr, i32 }
@table = global [16 x i64] zeroinitializer
declare i64 @weigh(i64, ptr)
${repeat(size / 25, definition)}`;
}

/** One block, with more values alive than there are registers. */
function arithmetic(size) {
  const operations = ['add', 'xor', 'mul', 'sub', 'or'];
  const earlier = (index, distance) => (index < distance ? '%seed' : `%v${index - distance}`);
  const step = (index) =>
    `  %v${index} = ${operations[index % 5]} i64 ${earlier(index, 1)}, ${earlier(index, 2 + (index % 29))}\n`;
  return `${HEADER}define i64 @mix(i64 %seed) {\n${repeat(size, step)}  ret i64 %v${size - 1}\n}\n`;
}

/** One function whose dominator tree is as deep as it is long. */
function branches(size) {
  const count = Math.ceil(size / 6);
  const diamond = (id) => `  %odd${id} = trunc i32 %x${id} to i1
  br i1 %odd${id}, label %grow${id}, label %join${id}
grow${id}:
  %grown${id} = mul i32 %x${id}, 3
  br label %join${id}
join${id}:
  %merged${id} = phi i32 [ %grown${id}, %grow${id} ], [ 7, %${id === 0 ? 'entry' : `join${id - 1}`} ]
  %x${id + 1} = add i32 %merged${id}, %x${id}
`;
  return `${HEADER}define i32 @walk(i32 %x0) {\nentry:\n${repeat(count, diamond)}  ret i32 %x${count}\n}\n`;
}

/** An interpreter's loop: one switch, and one phi with an entry for each case. */
function dispatch(size) {
  const count = Math.ceil(size / 3);
  const handler = (id) => `case${id}:
  %scaled${id} = mul i64 %state, ${2 * id + 1}
  %state${id} = xor i64 %scaled${id}, ${id}
  br label %fetch
`;
  return `${HEADER}define i64 @interpret(ptr %code) {
entry:
  br label %fetch
fetch:
  %state = phi i64 [ 0, %entry ]${repeat(count, (id) => `, [ %state${id}, %case${id} ]`)}
  %opcode = load volatile i32, ptr %code
  switch i32 %opcode, label %done [
${repeat(count, (id) => `    i32 ${id}, label %case${id}\n`)}  ]
${repeat(count, handler)}done:
  ret i64 %state
}
`;
}

export const GENERATORS = { functions, arithmetic, branches, dispatch };
