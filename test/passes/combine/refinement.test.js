/** Integer rules against the unoptimized meaning. */
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { combineInstructions } from '../../../build/passes/combine/combine.js';
import { boundaryValues, checkFunctions, checkRandom, everyValue } from '../../support/refinement.js';

test('every input, at 1 to 4 bits', () => checkRandom(combineInstructions, [2, 3, 4], 4000, everyValue));

test('boundary values, at 8 to 64 bits', () => checkRandom(combineInstructions, [8, 32, 33, 64], 2000, boundaryValues));

test('boundary values, beyond 64 bits', () => checkRandom(combineInstructions, [16, 64, 128], 300, boundaryValues));

/** Shapes too particular to come up by chance. `a|b` stands for either, and `K` for each of the constants. */
const SHAPES = [
  ['i4', [0, 1, 2, 3], 'lshr i4 %x, 1|2; and i4 %1, 1|3|6; icmp eq|ne i4 %2, K; zext i1 %3 to i4'],
  [
    'i4',
    [0, 1, 7, -8, -3],
    'add|add.nsw i4 %x, 3; icmp ult|sgt|ne i4 %1, K; icmp ugt|slt|eq i4 %x, K; and|or i1 %2, %3; zext i1 %4 to i4',
  ],
  [
    'i4',
    [0, 5],
    'and i4 %x, 3; and i4 %x|%y, K; icmp eq|ne i4 %1, 0; icmp eq|ne i4 %2, 0; select i1 %3, i1 %4|true, i1 %4|false; zext i1 %5 to i4',
  ],
  [
    'i4',
    [1, 2],
    'add|add.nsw|add.nuw i4 %x, %y|K; add|add.nsw|add.nuw i4 %x|%y, K; icmp eq|ult|sle i4 %1, %2; sext i1 %3 to i4',
  ],
  ['i4', [1], 'add|sub i4 %x|%y, %x|%y|K; add|sub i4 %x|%y|K, %x|%y|K; sub i4 %1, %2'],
  ['i4', [-1, 5], 'and|xor i4 %x, K; and|xor i4 %x|%y, K; and|or|xor i4 %1, %2'],
  ['i8', [0, 3, 5], 'shl i8 %x, K; lshr|ashr i8 %x|%y, K; or|xor i8 %1, %2'],
  [
    'i8',
    [0, 7, 8],
    'and i8 %y, 7|15; sub i8 K, %y|%1; and i8 %2, 7|-1; shl|lshr i8 %x, %y|%1; shl|lshr i8 %x, %3; or|xor i8 %4, %5',
  ],
  [
    'i32',
    [8, 16],
    'shl i32 %x, 24; shl i32 %x, K; and i32 %2, 16711680|16711681; lshr i32 %x|%y, K; and i32 %4, 65280|65535; lshr|ashr i32 %x, 24; or i32 %1, %3; or i32 %5, %6; or i32 %7, %8',
  ],
];

function expand(pattern) {
  const choice = /[^\s,;|]+(\|[^\s,;|]+)+/.exec(pattern);
  return choice ? choice[0].split('|').flatMap((one) => expand(pattern.replace(choice[0], one))) : [pattern];
}

test('particular shapes', () => {
  for (const [type, constants, pattern] of SHAPES) {
    const bits = Number(type.slice(1));
    const functions = expand(pattern.replaceAll('K', constants.join('|'))).map((variant, index) => {
      const lines = variant.split('; ').map((line, at) => `  %${at + 1} = ${line.replace('.', ' ')}\n`);
      const text = `define ${type} @f${index}(${type} %x, ${type} %y) {\n${lines.join('')}  ret ${type} %${lines.length}\n}\n`;
      return { text, parameters: [bits, bits] };
    });
    const samples = [0n, 1n, 7n, 8n, 0x81n, 0xf4b2c193n].map((value) => BigInt.asUintN(bits, value));
    assert.ok(
      checkFunctions(combineInstructions, functions, [], () => (bits === 4 ? everyValue(4) : samples)) > 0,
      pattern,
    );
  }
});

test.run();
