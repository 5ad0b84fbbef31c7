/** `bdce` and `reassociate` against the unoptimized meaning. */
import { test } from 'uvu';
import { reassociate } from '../../build/passes/reassociate.js';
import { removeDeadBits } from '../../build/passes/remove-dead-bits.js';
import { RandomExpressions } from '../support/random-expressions.js';
import { boundaryValues, checkRandom, everyValue } from '../support/refinement.js';

/** Puts each expression in a loop that feeds it its own result three times. */
class Loops extends RandomExpressions {
  function(name) {
    const bits = (this.main = this.pick(this.widths));
    Object.assign(this, { lines: [], numbers: [1n], block: 'loop' });
    this.values = ['%x', '%y', '%carried'].map((name) => ({ bits, name }));
    const next = this.operation(bits, 3);
    const result = this.emit(bits, `and i${bits} ${next}, ${this.below(4) === 0 ? -1 : this.constant(bits)}`);
    const text = `define i${bits} @${name}(i${bits} %x, i${bits} %y) {
entry:
  br label %loop
loop:
  %carried = phi i${bits} [ %x, %entry ], [ ${next}, %${this.block} ]
  %count = phi i8 [ 0, %entry ], [ %counted, %${this.block} ]
${this.lines.join('\n')}
  %counted = add i8 %count, 1
  %more = icmp ult i8 %counted, 3
  br i1 %more, label %loop, label %exit
exit:
  ret i${bits} ${result}
}
`;
    return { text, parameters: [bits, bits] };
  }
}

class Chains extends Loops {
  function(name) {
    this.operators = this.pick([
      ['add', 'sub'],
      ['add', 'sub nuw', 'add nsw'],
      ['add nuw', 'add nuw nsw'],
      ['add nuw nsw'],
      ['mul', 'mul nsw', 'mul nuw'],
      ['and'],
      ['or', 'or disjoint'],
      ['xor'],
    ]);
    return super.function(name);
  }

  operation(bits, depth) {
    const operands = [this.operand(bits, depth - 1, 20), this.operand(bits, depth - 1, 20)];
    return this.emit(bits, `${this.pick(this.operators)} i${bits} ${operands.join(', ')}`);
  }
}

for (const [name, pass, Generator, share] of [
  ['bdce', removeDeadBits, RandomExpressions, 0.01],
  ['bdce in loops', removeDeadBits, Loops, 0.3],
  ['reassociate', reassociate, Chains, 0.3],
]) {
  test(`${name}: every input, at 1 to 4 bits`, () =>
    checkRandom(pass, [1, 2, 3, 4], 500, everyValue, { Generator, share }));
  test(`${name}: boundary values`, () => checkRandom(pass, [8, 32, 33, 64], 300, boundaryValues, { Generator, share }));
}

test.run();
