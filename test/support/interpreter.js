/**
 * Runs functions on scalar integers as the LLVM Language Reference defines them, with poison and undefined behaviour.
 * It shares no arithmetic with the compiler. Values are unsigned BigInts; `undef` counts as poison.
 */
import { OP_SPELLING, isInstructionOp } from '../../build/ir/opcodes.js';
import { PROMISE_BY_SPELLING } from '../../build/ir/flags.js';
import { INTRINSIC_NAME } from '../../build/ir/intrinsics.js';
import { INT_PREDICATE_SPELLING } from '../../build/ir/predicates.js';

export const POISON = 'poison';
export const UNDEFINED_BEHAVIOUR = 'undefined behaviour';
const MAX_BLOCKS_RUN = 10_000;

/** Whether a function that gave `before` may give `after` once it is optimized. */
export const refines = (before, after) =>
  before === after || before === UNDEFINED_BEHAVIOUR || (before === POISON && after !== UNDEFINED_BEHAVIOUR);

const ARITHMETIC = {
  add: (x, y) => x + y,
  sub: (x, y) => x - y,
  mul: (x, y) => x * y,
  div: (x, y) => x / y,
  rem: (x, y) => x % y,
  and: (x, y) => x & y,
  or: (x, y) => x | y,
  xor: (x, y) => x ^ y,
  max: (x, y) => (x > y ? x : y),
  min: (x, y) => (x < y ? x : y),
  cmp: (x, y) => (x < y ? -1n : x > y ? 1n : 0n),
};

const RELATIONS = {
  eq: (x, y) => x === y,
  ne: (x, y) => x !== y,
  lt: (x, y) => x < y,
  le: (x, y) => x <= y,
  gt: (x, y) => x > y,
  ge: (x, y) => x >= y,
};

/** The meaning of an operation on operands that are not poison. `bits` is the width of the first. */
function meaningOf(name, bits, resultBits, flags) {
  const width = BigInt(bits);
  const signed = (x) => BigInt.asIntN(bits, x);
  const wrap = (x) => BigInt.asUintN(resultBits, x);
  const read = name[0] === 's' || name === 'ashr' ? signed : (x) => x;
  const fits = (x) => (name[0] === 's' ? signed(x) : BigInt.asUintN(bits, x)) === x;
  const digits = (x) => x.toString(2).padStart(bits, '0');
  const wrapping = (operate, readRight) => (x, y) => {
    const result = wrap(operate(x, y));
    if (flags.nuw && result !== operate(x, y)) return POISON;
    return flags.nsw && BigInt.asIntN(resultBits, result) !== operate(signed(x), readRight(y)) ? POISON : result;
  };
  const shifting = (shift) => (x, y) => (y >= width ? POISON : shift(x, y));
  const counting = (pattern) => (x, isZeroPoison) =>
    x === 0n && isZeroPoison ? POISON : BigInt(pattern.exec(digits(x))[0].length);
  const operate = ARITHMETIC[name] ?? ARITHMETIC[name.slice(1, 4)];
  if (name.startsWith('icmp ')) {
    const holds = RELATIONS[name.slice(-2)];
    const order = name[5] === 's' ? signed : (x) => x;
    return (x, y) =>
      flags.samesign && signed(x) < 0n !== signed(y) < 0n ? POISON : holds(order(x), order(y)) ? 1n : 0n;
  }
  if (name.endsWith('.with.overflow')) {
    return (x, y) => [BigInt.asUintN(bits, operate(x, y)), fits(operate(read(x), read(y))) ? 0n : 1n];
  }
  if (name.endsWith('.sat')) {
    const least = name[0] === 's' ? -1n << (width - 1n) : 0n;
    return (x, y) => wrap(ARITHMETIC.max(least, ARITHMETIC.min(operate(read(x), read(y)), least + (1n << width) - 1n)));
  }
  if (/^[us](div|rem)$/.test(name)) {
    return (x, y) => {
      if (y === 0n || !fits(read(x) / read(y))) return UNDEFINED_BEHAVIOUR;
      return flags.exact && read(x) % read(y) !== 0n ? POISON : wrap(operate(read(x), read(y)));
    };
  }
  if (/^[us](max|min|cmp)$/.test(name)) return (x, y) => wrap(operate(read(x), read(y)));
  const shiftRight = shifting((x, y) => (flags.exact && (x >> y) << y !== x ? POISON : wrap(read(x) >> y)));
  const meaning = {
    add: wrapping(operate, signed),
    sub: wrapping(operate, signed),
    mul: wrapping(operate, signed),
    shl: shifting(
      wrapping(
        (x, y) => x << y,
        (y) => y,
      ),
    ),
    lshr: shiftRight,
    ashr: shiftRight,
    and: operate,
    or: (x, y) => (flags.disjoint && (x & y) !== 0n ? POISON : x | y),
    xor: operate,
    trunc: wrapping(
      (x) => x,
      (y) => y,
    ),
    zext: (x) => (flags.nneg && signed(x) < 0n ? POISON : x),
    sext: (x) => wrap(signed(x)),
    abs: (x, isLeastPoison) => (isLeastPoison && x === 1n << (width - 1n) ? POISON : signed(x) < 0n ? -signed(x) : x),
    ctpop: (x) => BigInt(digits(x).split('1').length - 1),
    ctlz: counting(/^0*/),
    cttz: counting(/0*$/),
    bswap: (x) => BigInt(`0b${digits(x).match(/.{8}/g).reverse().join('')}`),
    bitreverse: (x) => BigInt(`0b${[...digits(x)].reverse().join('')}`),
    fshl: (x, y, count) => wrap((x << (count % width)) | (y >> (width - (count % width)))),
    fshr: (x, y, count) => wrap((y >> (count % width)) | (x << (width - (count % width)))),
  }[name];
  if (meaning === undefined) throw new Error(`the interpreter lacks '${name}'`);
  return meaning;
}

/** A function of the three first operands of an instruction that is neither a phi nor a terminator. */
function evaluatorOf(body, instruction, operands) {
  const { types } = body.module;
  let name = OP_SPELLING[body.op[instruction]];
  const index = body.extra(instruction, 0);
  if (name === 'select') return (condition, x, y) => (condition === POISON ? POISON : condition ? x : y);
  if (name === 'freeze') return (x) => (x === POISON ? 0n : x);
  if (name === 'extractvalue') return (aggregate) => (aggregate === POISON ? POISON : (aggregate[index] ?? POISON));
  if (name === 'insertvalue')
    return (aggregate, x) => Object.assign(aggregate === POISON ? [] : [...aggregate], { [index]: x });
  if (name === 'icmp') name += ` ${INT_PREDICATE_SPELLING[body.predicate(instruction)]}`;
  if (name === 'call') name = INTRINSIC_NAME[body.intrinsic(instruction)];
  const flags = {};
  for (const flag in PROMISE_BY_SPELLING) flags[flag] = (body.flags[instruction] & PROMISE_BY_SPELLING[flag]) !== 0;
  const meaning = meaningOf(name, types.bits(body.type[operands[0]]), types.bits(body.type[instruction]), flags);
  const divides = /div|rem/.test(name);
  // A poison dividend might be the least number, which overflows when divided by -1.
  const overflowing = divides && name[0] === 's' ? BigInt.asUintN(types.bits(body.type[instruction]), -1n) : 0n;
  return (x, y, z) => {
    if (divides && (y === POISON || y === 0n || (x === POISON && y === overflowing))) return UNDEFINED_BEHAVIOUR;
    return x === POISON || y === POISON || z === POISON ? POISON : meaning(x, y, z);
  };
}

/** Takes a snapshot of a body, and returns a function from an array of arguments to the result. */
export function interpret(body) {
  const { constants, types } = body.module;
  const values = new Array(body.valueCount).fill(undefined);
  const blocks = [];
  const operandOf = (user, index) => {
    const value = body.operand(user, index);
    const constant = isInstructionOp(body.op[value]) ? 0 : body.constantOf(value);
    const type = body.type[value];
    if (constant === 0) return value;
    const isNumber = types.isInteger(type) && constant !== constants.poison(type) && constant !== constants.undef(type);
    values[value] = isNumber ? BigInt.asUintN(types.bits(type), constants.bigValue(constant)) : POISON;
    return value;
  };
  for (let block = body.entryBlock; block !== 0; block = body.nextBlock[block]) {
    blocks[block] = { phis: [], steps: [], exit: undefined };
    for (let value = body.firstInstruction[block]; value !== 0; value = body.next[value]) {
      const name = OP_SPELLING[body.op[value]];
      const operands = Array.from({ length: body.operandCount[value] }, (_, index) => operandOf(value, index));
      const targets = Array.from({ length: body.extraCount[value] }, (_, index) => body.extra(value, index));
      if (name === 'call') operands.shift();
      if (name === 'phi') blocks[block].phis.push({ value, operands, targets });
      else if (body.next[value] === 0) blocks[block].exit = { name, operands, targets };
      else {
        const [x, y = 0, z = 0] = operands;
        blocks[block].steps.push({ value, x, y, z, evaluate: evaluatorOf(body, value, operands) });
      }
    }
  }
  const entry = body.entryBlock;
  return (inputs) => run(blocks, entry, values, inputs);
}

function run(blocks, block, values, inputs) {
  for (let index = 0; index < inputs.length; index++) values[index + 1] = inputs[index];
  for (let count = 0; count < MAX_BLOCKS_RUN; count++) {
    for (const { value, x, y, z, evaluate } of blocks[block].steps) {
      values[value] = evaluate(values[x], values[y], values[z]);
      if (values[value] === UNDEFINED_BEHAVIOUR) return UNDEFINED_BEHAVIOUR;
    }
    const { name, operands, targets } = blocks[block].exit;
    const tested = values[operands[0]];
    if (name === 'ret') return tested;
    if (name === 'unreachable' || tested === POISON) return UNDEFINED_BEHAVIOUR;
    const edge = name === 'br' ? +(tested === 0n) : operands.findLastIndex((label) => values[label] === tested);
    const { phis } = blocks[targets[edge]];
    const incoming = phis.map((phi) => values[phi.operands[phi.targets.indexOf(block)]]);
    phis.forEach((phi, index) => (values[phi.value] = incoming[index]));
    block = targets[edge];
  }
  throw new Error('the function does not return');
}
