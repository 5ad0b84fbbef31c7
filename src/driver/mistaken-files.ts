/** Names what a file is, once it has failed to read as IR. */

const ADVICE = {
  compiled: 'Give the IR that it was compiled from.',
  packed: 'Unpack it first.',
};

/** No valid IR starts like any of these. The patterns see one character a byte, after leading comments. */
const KINDS: [start: RegExp, name: string, advice: string][] = [
  [/^\x7fELF/, 'an ELF file', ADVICE.compiled],
  [/^([\xce\xcf]\xfa\xed\xfe|\xfe\xed\xfa[\xce\xcf]|\xca\xfe\xba\xbe)/, 'a Mach-O file', ADVICE.compiled],
  [/^(d[\x86\xaa]|L\cA|\0\0\xff\xff)/, 'a COFF object', ADVICE.compiled],
  [/^MZ/, 'a Windows program', ADVICE.compiled],
  [/^\0asm/, 'a WebAssembly module', ADVICE.compiled],
  [/^!<(arch|thin)>/, 'an archive', ADVICE.packed],
  [/^PK\cC\cD/, 'a zip archive', ADVICE.packed],
  [/^(.\x8b[\b]|BZh|\xfd7zXZ|\(\xb5\/\xfd)/, 'a compressed file', ADVICE.packed],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, 'UTF-32 text', 'Save it as UTF-8.'],
  [/^(#!?\[|(pub|fn|use|mod|impl|extern crate)\s)/, 'Rust source', "Make IR with 'rustc --emit=llvm-ir'."],
  [
    /^(#\s*(include|define|if|ifn?def|pragma)|typedef|struct|class|enum|union|namespace|template|using|static|extern|const|unsigned|int|long|char|void|float|double)\b(?!:)/,
    'C or C++ source',
    "Make IR with 'clang -S -emit-llvm'.",
  ],
  [/^\.(text|file|section|globa?l|data|intel_syntax|arch)\b/, 'assembly', ADVICE.compiled],
];

const EXAMINED_BYTES = 16384;
const LEADING_COMMENTS = /^(\s|\/\/.*|\/\*[^]*?\*\/)*/;

export function describeMistakenFile(bytes: Uint8Array): string | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, EXAMINED_BYTES)).replace(LEADING_COMMENTS, '');
  const kind = KINDS.find(([pattern]) => pattern.test(start));
  return kind && `this is ${kind[1]}, not LLVM IR. ${kind[2]}`;
}
