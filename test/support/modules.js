/** Generates modules for the tests of the driver. */

export const returning = (status) => `define i32 @main() {\n  ret i32 ${status}\n}\n`;

/**
 * A program of `count` functions, about 450 bytes each, that exits with `count % 256`. Their bodies add types,
 * constants and library calls to the module's tables as they are compiled. `extraLine(index)` may add an instruction.
 */
export function chain(count, extraLine = () => undefined) {
  const lines = [];
  for (let index = 0; index < count; index++) {
    const extra = extraLine(index);
    lines.push(
      `@step${index} = internal global { i64, i32 } { i64 ${index}, i32 1 }`,
      `define internal i32 @link${index}(i32 %sum, double %real) {`,
      `  %scratch = alloca [${(index % 97) + 1} x i64]`,
      `  %remainder = frem ${index % 2 ? 'double %real, 3.0' : 'float 7.0, 2.0'}`,
      `  store <2 x i32> <i32 ${index}, i32 1>, ptr %scratch`,
      `  %step = load i32, ptr getelementptr (i8, ptr @step${index}, i64 8)`,
      `  %next = add i32 %sum, %step`,
      ...(extra === undefined ? [] : [`  ${extra}`]),
      index === 0 ? '  ret i32 %next' : `  %result = call i32 @link${index - 1}(i32 %next, double %real)`,
      ...(index === 0 ? [] : ['  ret i32 %result']),
      '}',
    );
  }
  lines.push('define i32 @main() {', `  %sum = call i32 @link${count - 1}(i32 0, double 1.0)`, '  ret i32 %sum', '}');
  return `${lines.join('\n')}\n`;
}
