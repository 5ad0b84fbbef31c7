/** How `stoa cc` reads its command line. No program runs here. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findRefusal } from '../../build/cli/cc/flags.js';
import { Goal, readInvocation } from '../../build/cli/cc/invocation.js';
import { readLinkLine } from '../../build/cli/cc/link-line.js';
import { expandResponseFiles, responseFileText } from '../../build/cli/cc/response-files.js';
import { temporaryFolder } from '../support/index.js';

const read = (text) => readInvocation(text.split(' '), false);
const linkLine = (text) => readLinkLine(read(text), new Map());
const linkerWords = (text) =>
  linkLine(text)
    .items.flatMap(({ words }) => words)
    .join(' ');

test('sorts flags between the front end and the linker', () => {
  const text =
    '-I inc -DA=1 -undef -u keep -Wall -pthread -std=c11 -static -fPIC -L lib a.o -lm -Wl,-z,now -flto=3 -pipe';
  assert.is(read(text).frontEndWords.join(' '), '-I inc -DA=1 -undef -Wall -pthread -std=c11 -fPIC');
  assert.is(linkerWords(text), '-u keep -pthread -static -L lib a.o -lm -Xlinker -z -Xlinker now');
  assert.is(read(text).threadLimit, 3);
});

test('the earliest stage named is the goal, and the last level counts', () => {
  assert.is(read('-S -c a.c').goal, Goal.Assembly);
  for (const text of ['-c -E a.c', '-MM a.c', '-v', '-print-search-dirs', '-x c++-header a.cpp -o a.pch']) {
    assert.is(read(text).goal, Goal.ClangAlone, text);
  }
  assert.is(read('-Wl,--version').goal, Goal.Link);
  const levels = ['-O', '-Og', '-Ofast', '-O9', '-O3 -Os'].map((flags) => read(`${flags} a.c`).level);
  assert.equal(levels, ['1', '1', '3', '3', 's']);
});

test('refuses a command that makes no sense', () => {
  assert.throws(() => read('-O2'), /no input files/);
  assert.throws(() => read('a.c -o'), /'-o' needs a value/);
  assert.throws(() => read('-c a.c b.c -o a.o'), /-o takes one source/);
  assert.throws(() => read('-flto=fat a.c'), /number of threads/);
  assert.throws(() => linkLine('a.o -Wl,--lto-O7'), /not an optimization level/);
});

test('a protection is refused when it is passed on to LLVM or the front end', () => {
  assert.throws(() => readInvocation(['a.c', '-mllvm', '-x86-speculative-load-hardening'], false), /this protection/);
  assert.throws(() => readInvocation(['a.c', '-Xclang', '-fsanitize=local-bounds'], false), /this protection/);
});

test('a protection is refused unless it is taken back', () => {
  assert.match(findRefusal(['-fsanitize=safe-stack,address', '-fsanitize=safe-stack']), 'sanitizers');
  assert.match(findRefusal(['-fsanitize=address,undefined', '-fno-sanitize=undefined']), 'sanitizers');
  assert.is(findRefusal(['-fcf-protection', '-fsanitize=kcfi']), undefined);
  assert.match(findRefusal(['-fsanitize=kcfi,address']), 'sanitizers');
  assert.is(
    findRefusal(['-fstack-protector', '-fno-stack-protector', '-fcf-protection', '-fcf-protection=none']),
    undefined,
  );
});

test('keeps the options of link-time optimization from the linker', () => {
  const text =
    'a.o -Wl,-plugin -Wl,gold.so -Wl,-plugin-opt=O3,-plugin-opt=mcpu=x86-64,-O1,--thinlto-jobs=2 -Xlinker ' +
    '--thinlto-cache-dir=cache -Wl,--thinlto-cache-policy,cache_size_bytes=2k,--lto-whole-program-visibility';
  assert.is(linkerWords(text), 'a.o -Xlinker -O1');
  const settings = {
    level: '3',
    threadLimit: 2,
    cacheFolder: 'cache',
    cacheBytes: 2048,
    hasWholeProgramVisibility: true,
  };
  assert.equal(linkLine(text).settings, settings);
});

test('tells the files of a link from the values of options', () => {
  const { items } = linkLine(
    '-Wl,-soname -Wl,x.so,-export-dynamic,-estart,-eh-frame-hdr,b.a -ukeep -Xlinker -Map -Xlinker map',
  );
  assert.equal(
    items.map(({ path, option, value }) => path ?? `${option}:${value ?? ''}`),
    ['soname:x.so', 'export-dynamic:', 'entry:start', 'eh-frame-hdr:', 'b.a', 'undefined:keep', 'Map:map'],
  );
});

test('response files nest, and keep quoted words whole', () => {
  const words = ['a b', 'say "hi"', 'back\\slash', "it's", '$HOME'];
  const folder = temporaryFolder({ inner: responseFileText(words) });
  const [inner, outer] = [join(folder, 'inner'), join(folder, 'outer')];
  writeFileSync(outer, `-DX='1 2' c\\ d\r\n"@${inner}" @absent`);
  assert.equal(expandResponseFiles([`@${outer}`]), ['-DX=1 2', 'c d', ...words, '@absent']);
  writeFileSync(inner, `"@${outer}"`);
  assert.throws(() => expandResponseFiles([`@${outer}`]), /includes itself/);
});

test.run();
