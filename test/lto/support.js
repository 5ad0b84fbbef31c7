/** Takes small programs through `stoa lto` and the system's linker, and looks at what became of them. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as assert from 'uvu/assert';
import { findTool, run, runOk, stoa, stoaOk, temporaryFolder } from '../support/index.js';

/** Starts `main`, whose `EXPECT(condition)` prints what does not hold. */
export const EXPECT = String.raw`
#include <stdio.h>
#define EXPECT(...) ((__VA_ARGS__) || puts("failed: " #__VA_ARGS__))
`;

const CLANG_FLAGS = ['-S', '-emit-llvm', '-O2', '-Xclang', '-disable-llvm-passes', '-w'];

/** A folder of sources. Commands are given as text, with one blank between words. */
export class Project {
  constructor(files) {
    this.cwd = temporaryFolder(files);
  }

  async tool(text) {
    const [name, ...words] = text.split(' ');
    return (await runOk(findTool(name), words, this)).stdout;
  }

  /** Makes `NAME.ll` of each source. */
  async emitIr(text) {
    await runOk(findTool('clang'), [...CLANG_FLAGS, ...text.split(' ')], this);
  }

  stoa(text) {
    return stoaOk(text.split(' '), this);
  }

  /** Resolves to the paths of the objects, as text. */
  async optimize(text, folder = 'out') {
    await this.stoa(`lto --verify-each --out-dir ${folder} ${text}`);
    return this.objects(folder)
      .map((name) => join(folder, name))
      .join(' ');
  }

  objects(folder = 'out') {
    return readdirSync(join(this.cwd, folder)).filter((name) => name.endsWith('.o'));
  }

  /** Resolves to the messages of a link that must fail. */
  async refusal(text) {
    const { status, stderr } = await stoa(['lto', '--out-dir', 'refused', ...text.split(' ')], this);
    assert.is(status, 1, stderr);
    return stderr;
  }

  /** Runs the link command, and then the program, which must print `expected` and succeed. */
  async check(link, expected = '') {
    await this.tool(`${link} -o program`);
    const { status, stdout } = await run(join(this.cwd, 'program'), [], { ...this, env: { LD_LIBRARY_PATH: '.' } });
    assert.equal({ status, stdout }, { status: 0, stdout: expected });
  }

  /** Maps each name in an object to the letter that `nm` gives it. The hash in a promoted name is left out. */
  async symbols(path) {
    const lines = (await this.tool(`nm -P ${path}`)).split('\n');
    return new Map(lines.map((line) => line.replace(/\.lto\.\w+/, '.lto').split(' ', 2)));
  }

  read(path) {
    return readFileSync(join(this.cwd, path));
  }
}

/** `expected` maps names to letters of `nm`, or to undefined for those that must be gone. */
export function assertSymbols(symbols, expected) {
  assert.equal(Object.fromEntries(Object.keys(expected).map((name) => [name, symbols.get(name)])), expected);
}
