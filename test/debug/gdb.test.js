import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { needing, runOk, stoaOk, temporaryFolder } from '../support/index.js';
import { AARCH64, thumbMachine, X86_64 } from '../support/machines.js';
import { framesOf, Program } from './support.js';

/**
 * Stops in the first of `frames`, and checks the backtrace. Each of `values` is a frame's number, an expression and its
 * value. With `?` after the number, optimization may have lost it.
 */
function check(name, machine, frames, values) {
  const tools = ['gdb-multiarch', 'llvm-dwarfdump', name.endsWith('.rs') ? 'rustc' : 'clang', ...machine.tools];
  const checkLevel = async (level) => {
    const program = await new Program(name, machine).build(level);
    const commands = values.map(([frame, expression]) => `frame apply level ${parseInt(frame)} -q print ${expression}`);
    const [backtrace, ...printed] = await program.inspect(frames[0][1], ['backtrace', ...commands]);
    assert.equal(
      framesOf(backtrace),
      frames.map(([name, place]) => [name, program.lineOf(place)]),
    );
    values.forEach(([frame, expression, expected], index) => {
      const isLost = level > 0 && `${frame}`.endsWith('?') && /^(<optimized out>)?$/.test(printed[index]);
      if (!isLost) assert.is(printed[index], expected, `${expression} at -O${level} is ${printed[index]}`);
    });
  };
  needing(test, ...tools)(`GDB reads ${name} on ${machine.triple}`, () => Promise.all([0, 2].map(checkLevel)));
}

const C_FRAMES = ['record', 'scaled', 'area', 'main'].map((name) => [name, name]);
const C_VALUES = [
  [0, 'value', '30'],
  [0, 'calls', '41'],
  [0, 'total', '7'],
  [0, 'sum', '7'],
  [1, 'length', '10'],
  [1, 'factor', '3'],
  ['1?', 'product', '30'],
  [2, 'width', '10'],
  [2, 'shape->corners', '{{x = 1, y = 2}, {x = 11, y = 22}}'],
  [2, 'shape->name', '"box"'],
  [3, 'box.colour', 'GREEN'],
  [3, 'box.layer', '-3'],
  [3, 'box.bytes[3] + box.visible', '2'],
];
for (const machine of [X86_64, AARCH64, thumbMachine('hard')]) check('shapes.c', machine, C_FRAMES, C_VALUES);

check(
  'accounts.cpp',
  X86_64,
  [
    ['bank::audit', 'audit'],
    ['bank::grow', 'grow'],
    ['bank::Savings<short, 3>::worth', 'worth'],
    ['main', 'main'],
  ],
  [
    [0, 'amount', '100'],
    ['1?', 'by', '6'],
    [2, 'years', '2'],
    [2, 'this->balance', '100'],
    [3, 'savings.name', '"savings"'],
    [3, 'savings.limit', '500'],
    [3, "'bank::sink'", '0'],
  ],
);

check(
  'stock.rs',
  X86_64,
  ['note', 'times', 'value', 'main'].map((name) => [`program::${name}`, name]),
  [
    [0, 'amount', '12'],
    [1, 'count', '5'],
    [2, 'extra', '5'],
    [2, 'item.price', 'program::Price::Cents(12)'],
    [3, 'item.count', 'core::option::Option<u8>::Some(3)'],
    [3, 'item.name', '"nail"'],
  ],
);

for (const kind of ['thin', 'full']) {
  needing(
    test,
    'gdb-multiarch',
    'clang',
  )(`a function inlined by ${kind} link-time optimization has its frame`, async () => {
    const cwd = temporaryFolder({
      'pair.c': `struct pair { int low, high; };
        volatile int sink;
        __attribute__((noinline)) void stop(int value) { sink = value; }
        int width(struct pair *pair) {
          stop(pair->low);
          return pair->high - pair->low;
        }`,
      'main.c': `struct pair { int low, high; } limits = {4, 11};
        int width(struct pair *);
        struct pair *volatile chosen = &limits;
        int main(void) { return width(chosen) - 7; }`,
    });
    await stoaOk(['cc', '-g', '-O2', `-flto=${kind}`, 'main.c', 'pair.c', '-o', 'program'], { cwd });
    const commands = ['break stop', 'run', 'backtrace', 'up', 'info frame', 'print *pair'];
    const { stdout } = await runOk(
      'gdb-multiarch',
      ['-nx', '-batch', ...commands.flatMap((line) => ['-ex', line]), 'program'],
      { cwd },
    );
    assert.equal(framesOf(stdout.replaceAll(/0x\w+ in /g, '')), [
      ['stop', 3],
      ['width', 5],
      ['main', 4],
    ]);
    assert.match(stdout, /inlined into frame 2[^]*\{low = 4, high = 11\}/);
  });
}

test.run();
