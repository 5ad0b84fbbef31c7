/** Random instructions of the Custom Datapath Extension, right and wrong. STOA_SAMPLES is how many for each feature set. */
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { needing } from '../../../support/index.js';
import { Assemblers, randomWords, REFUSED } from './oracle.js';

const SAMPLES = Number(process.env.STOA_SAMPLES ?? 400);
const FEATURE_SETS = [
  [],
  ['+cdecp0'],
  ['+cdecp0', '+cdecp3', '+fp-armv8d16sp'],
  ['+cdecp1', '+cdecp2', '+cdecp7', '+fp-armv8d16'],
  ['+cdecp4', '+cdecp5', '+cdecp6', '+mve'],
  ['+mve.fp', ...Array.from({ length: 8 }, (_, number) => `+cdecp${number}`)],
];
/** The width of the immediate, by the number of registers. */
const WIDTHS = { r: [13, 9, 6], s: [11, 6, 3], d: [11, 6, 3], q: [12, 7, 4] };
const REGISTER_COUNTS = { s: 32, d: 16, q: 8 };
const CORE = [...Array.from({ length: 13 }, (_, number) => `r${number}`), 'lr', 'apsr_nzcv'];

const random = randomWords(7);
const below = (limit) => (random() >>> 0) % limit;
const pick = (items) => items[below(items.length)];
const rarely = () => below(14) === 0;

function register(bank) {
  if (rarely()) return pick(['sp', 'pc', 'r3', 's5', 'd2', 'd16', 'q1', 'q8', 'apsr_nzcv']);
  return bank === 'r' ? pick(CORE) : `${bank}${below(REGISTER_COUNTS[bank])}`;
}

function pair() {
  const first = rarely() ? below(15) : below(6) * 2;
  return `r${first}, r${rarely() ? below(13) : first + 1}`;
}

/** Its `form` names the mnemonic and the kind of registers. */
function instruction(custom) {
  const bank = pick([...'rrsdq']);
  const count = 1 + below(3);
  const isDual = bank === 'r' && below(2) === 0;
  const mnemonic = `${bank === 'r' ? '' : 'v'}cx${count}${isDual ? 'd' : ''}${pick(['', 'a'])}`;
  const limit = 2 ** WIDTHS[bank][count - 1];
  const operands = [
    `p${rarely() || custom.length === 0 ? below(16) : pick(custom)}`,
    isDual ? pair() : register(bank),
    ...Array.from({ length: count - 1 + (rarely() ? pick([-1, 1]) : 0) }, () => register(bank)),
    `#${rarely() ? pick([-1, limit, limit * 2]) : pick([0, limit - 1, below(limit), below(limit)])}`,
  ];
  const name = bank === 'r' && below(6) === 0 ? `it eq;${mnemonic}eq` : mnemonic;
  return { form: `${mnemonic} ${bank}`, text: `${name} ${operands.join(', ')}` };
}

/** They share their encodings with the custom ones. */
function generalInstruction() {
  const operands = pick([
    'mcr P, #1, r2, c3, c4, #5',
    'mrc2 P, #0, r0, c1, c2, #3',
    'cdp P, #9, c0, c1, c2, #7',
    'mrrc P, #2, r0, r1, c9',
    'ldc P, c3, [r1, #8]',
  ]);
  return { text: operands.replace('P', `p${below(8)}`) };
}

/** Any word that is for one of the first eight coprocessors. */
function anyWord() {
  const word = (random() & 0x13fff7ff) | 0xec000000;
  const high = (word >>> 24) & 3;
  return Buffer.from([word >>> 16, (word >>> 24) - Number(high === 3), word, word >>> 8]).toString('hex');
}

needing(test, 'llvm-mc')('random instructions have the bytes, the text and the refusals of llvm-mc', async () => {
  const faults = [];
  const accepted = new Set();
  let refusals = 0;
  for (const changes of FEATURE_SETS) {
    const both = new Assemblers(changes);
    const custom = changes.flatMap((change) => /cdecp(\d)/.exec(change)?.[1] ?? []);
    const cases = Array.from({ length: SAMPLES }, () => (rarely() ? generalInstruction() : instruction(custom)));
    const encodings = await both.assembleWithLlvm(cases.map(({ text }) => text));
    for (const [index, { form, text }] of cases.entries()) {
      const { bytes, error } = both.assemble(text);
      if (bytes !== encodings[index]) faults.push(`${changes} ${text}: ${error ?? bytes}, not ${encodings[index]}`);
      if (error) refusals++;
      else if (form) accepted.add(form);
    }
    const words = [...encodings.filter((bytes) => bytes !== REFUSED), ...Array.from({ length: SAMPLES }, anyWord)];
    for (const [index, theirs] of (await both.disassembleWithLlvm(words)).entries()) {
      const ours = both.disassemble(words[index]);
      // The two differ on which registers of the general instructions are unpredictable.
      if (ours !== theirs && (/cx/.test(ours + theirs) || (ours !== REFUSED && theirs !== REFUSED)))
        faults.push(`${changes} ${words[index]}: ${ours}, not ${theirs}`);
    }
  }
  assert.is(faults.join('\n'), '');
  assert.is(accepted.size, 3 * (4 + 2 * 3));
  assert.ok(refusals > SAMPLES);
});

test('each kind of mistake has its own message', () => {
  const plain = new Assemblers(['+cdecp0']);
  for (const [text, message] of [
    ['cx1 p1, r0, #0', 'p1 must be a custom datapath (cdecp1)'],
    ['cx1 p9, r0, #0', 'only p0 to p7'],
    ['mcr p0, #0, r0, c0, c0, #0', 'p0 is a custom datapath (cdecp0), but must be general purpose'],
    ['cx1d p0, r1, r2, #0', 'a register pair must start at an even register from r0 to r10'],
    ['cx2da p0, r2, r4, r0, #0', 'the register pair must be r2, r3'],
    ['cx3 p0, r0, r1, r2, #64', 'this value is out of range'],
    ['cx1 p0, sp, #0', 'this register is not allowed'],
    ['vcx1 p0, s0, #0', 'needs floating-point registers'],
    ['it eq;cx1eq p0, r0, #0', 'is not allowed in an IT block'],
  ])
    assert.match(plain.assemble(text).error, message);
  assert.match(
    new Assemblers(['+cdecp0', '+fp-armv8d16sp']).assemble('vcx1 p0, q0, #0').error,
    'needs the vector extension',
  );
  assert.match(new Assemblers([]).assemble('cx1 p0, r0, #0').error, 'needs the Custom Datapath Extension');
});

test('the same bytes disassemble according to the features', () => {
  assert.is(new Assemblers([]).disassemble('00ee1010'), 'mcr p0, #0, r1, c0, c0, #0');
  assert.is(new Assemblers(['+cdecp0']).disassemble('00ee1010'), 'cx1 p0, r1, #16');
});

test.run();
