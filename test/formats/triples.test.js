/** Modules for targets that stoa cannot compile for must still be read, verified and written without loss. */
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { writeFlat } from '../../build/formats/flat/writer.js';
import { openBitcode, openFlat, parse, print, verified } from '../support/in-process.js';
import { findTool, needing, ROOT, runOk, throughLlvm, toBitcode } from '../support/index.js';

const SOURCE = join(ROOT, 'test/formats/inputs/exceptions.cpp');
const BUILDS = [
  'x86_64-pc-windows-msvc -O0',
  'x86_64-pc-windows-msvc -O2',
  'x86_64-pc-windows-msvc -O2 -g',
  'aarch64-linux-gnu -O2 -march=armv9-a+sve2',
  'thumbv7em-none-eabi -O2 -g',
  'wasm32-unknown-unknown -O2 -fwasm-exceptions',
  'nvptx64-nvidia-cuda -O2 -march=sm_80 -nogpulib',
  'amdgcn-amd-amdhsa -O0 -nogpulib',
  'powerpc64-linux-gnu -O2',
];

for (const build of BUILDS) {
  needing(
    test,
    'clang',
    'opt',
    'llvm-as',
  )(`C++ for ${build} survives a round trip`, async () => {
    const flags = `--target=${build} -S -emit-llvm -o -`.split(' ');
    const { stdout: text } = await runOk(findTool('clang'), [...flags, SOURCE]);
    const module = verified(parse(text));
    const copies = [
      text,
      print(module),
      print(verified(openFlat(writeFlat(module)))),
      print(verified(openBitcode(await toBitcode(text)))),
    ];
    const [before, ...after] = await Promise.all(copies.map((copy) => throughLlvm(copy)));
    for (const copy of after) assert.fixture(copy, before);
  });
}

test.run();
