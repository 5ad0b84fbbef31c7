const LENGTHS = [0, 1, 2, 3, 5, 7, 8, 11, 15, 16, 17, 24, 31, 47, 63, 64, 65, 127, 128, 129].map(String);
const BYTES = '<32 x i64>';

/** Each works within a copy of %a, so that a byte written out of place shows. */
function operations(length, isVolatile) {
  const make = (name, destination, source) => ({
    name: `${name} to ${destination} from ${source}, length ${length}, volatile ${isVolatile}`,
    operands: [BYTES, BYTES, 'i8'],
    code: `call void @llvm.memcpy.p0.p0.i64(ptr %out, ptr %a.in, i64 256, i1 false)
      %near = getelementptr i8, ptr %out, i64 3
      %unknown = zext i8 %c to i32
      %length = lshr i32 %unknown, 1
      call void @llvm.${name}.i32(ptr ${destination}, ${source}, i32 ${length}, i1 ${isVolatile})`,
  });
  return [
    ...['memcpy.p0.p0', 'memcpy.inline.p0.p0'].map((name) => make(name, '%near', 'ptr %b.in')),
    make('memmove.p0.p0', '%near', 'ptr %out'),
    make('memmove.p0.p0', '%out', 'ptr %near'),
    ...['0', '-91', '%c'].map((byte) => make('memset.p0', '%near', `i8 ${byte}`)),
    make('memset.inline.p0', '%near', 'i8 %c'),
  ];
}

export const MEMORY_CASES = [
  ...[...LENGTHS, '%length'].flatMap((length) => operations(length, false)),
  ...['7', '63'].flatMap((length) => operations(length, true)),
];
