/** Random flow graphs, irreducible ones too, must compute the same after the passes that follow allocation. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { runOk, stoaOk, temporaryFolder } from '../support/index.js';

/** Few kinds, so that blocks often end alike. The last one depends on where it lies. */
const STEPS = [
  'call void @note(i32 1)',
  'call void @note(i32 2)',
  'store volatile i32 3, ptr @state',
  'store volatile i32 %seed, ptr @state',
  Array(7).fill('call void @note(i32 %seed)').join('\n'),
  'call void asm sideeffect "jmp 1f; .p2align 3; 1: incl $0", "*m"(ptr elementtype(i32) @state)',
];

const SUPPORT = `
@state = internal global i32 0
@fuel = internal global i32 0
@format = private constant [4 x i8] c"%x\\0A\\00"
declare i32 @printf(ptr, ...)

define internal void @note(i32 %value) noinline {
  %old = load i32, ptr @state
  %scaled = mul i32 %old, 1664525
  %new = add i32 %scaled, %value
  store i32 %new, ptr @state
  ret void
}

; Three bits of the state, or 0 once the fuel is spent.
define internal i32 @choose() noinline {
  %fuel = load i32, ptr @fuel
  %less = sub i32 %fuel, 1
  store i32 %less, ptr @fuel
  call void @note(i32 %fuel)
  %state = load i32, ptr @state
  %bits = lshr i32 %state, 29
  %spent = icmp slt i32 %fuel, 0
  %choice = select i1 %spent, i32 0, i32 %bits
  ret i32 %choice
}

define internal void @report(ptr %function) noinline {
  br label %again
again:
  %seed = phi i32 [ 0, %0 ], [ %next, %again ]
  store i32 50, ptr @fuel
  %result = call i32 %function(i32 %seed)
  %state = load i32, ptr @state
  %sum = add i32 %result, %state
  call i32 (ptr, ...) @printf(ptr @format, i32 %sum)
  %next = add i32 %seed, 1
  %more = icmp ult i32 %next, 6
  br i1 %more, label %again, label %done
done:
  ret void
}
`;

/** Only a choice other than 0 goes backwards, so every run ends. */
function terminator(name, index, count, [kind, picks]) {
  const onward = (pick) => `%b${index + 1 + (pick % (count - index))}`;
  const anywhere = (pick) => `%b${pick % count}`;
  const choice = `%c${index} = call i32 @choose()\n%t${index} = icmp ugt i32 %c${index}, 2\n`;
  const [first, second] = [anywhere(picks[0]), onward(picks[1])];
  switch (kind) {
    case 0:
      return `br label ${second}`;
    case 1:
      return `%t${index} = icmp eq i32 %seed, ${picks[2] % 6}\nbr i1 %t${index}, label ${onward(picks[0])}, label ${second}`;
    case 2:
      return `${choice}br i1 %t${index}, label ${first}, label ${second}`;
    case 3: {
      const cases = picks.map((pick, value) => `i32 ${value + 1}, label ${anywhere(pick)}`);
      return `${choice}switch i32 %c${index}, label ${second} [${cases.join(' ')}]`;
    }
    case 4:
      return `${choice}%a${index} = select i1 %t${index}, ptr blockaddress(@${name}, ${first}), ptr blockaddress(@${name}, ${second})
indirectbr ptr %a${index}, [label ${first}, label ${second}]`;
    default:
      return `ret i32 ${picks[0] % 2 === 0 ? '%seed' : 0}`;
  }
}

function randomFunction(blocks, number) {
  const name = `f${number}`;
  const texts = blocks.map(([steps, end], index) =>
    [`b${index}:`, ...steps.map((step) => STEPS[step]), terminator(name, index, blocks.length, end)].join('\n'),
  );
  return `define i32 @${name}(i32 %seed) {\nbr label %b0\n${texts.join('\n')}\nb${blocks.length}:\nret i32 %seed\n}\n`;
}

test('random flow graphs run as they do without optimization', async () => {
  const ending = fc.tuple(
    fc.constantFrom(0, 0, 0, 1, 1, 2, 2, 3, 4, 5),
    fc.array(fc.nat(999), { minLength: 5, maxLength: 5 }),
  );
  const block = fc.tuple(fc.array(fc.constantFrom(0, 0, 1, 1, 2, 3, 4, 4, 5), { maxLength: 3 }), ending);
  const functions = fc.sample(fc.array(block, { minLength: 1, maxLength: 24, size: 'max' }), { seed: 5, numRuns: 150 });
  const calls = functions.map((_, number) => `call void @report(ptr @f${number})`);
  const folder = temporaryFolder();
  const [source, object, program] = ['flow.ll', 'flow.o', 'flow'].map((name) => join(folder, name));
  writeFileSync(
    source,
    `${SUPPORT}${functions.map(randomFunction).join('')}define i32 @main() {\n${calls.join('\n')}\nret i32 0\n}`,
  );
  const outputWith = async (...flags) => {
    await stoaOk(['compile', ...flags, source, '-o', object]);
    await runOk('cc', [object, '-o', program]);
    return (await runOk(program)).stdout;
  };
  assert.equal(await outputWith('-O2', '-passes=verify', '-verify-each'), await outputWith('-O0'));
});

test.run();
