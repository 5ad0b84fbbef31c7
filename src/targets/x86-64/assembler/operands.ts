/** Operands as either syntax writes them, before they are matched with a form. */
import type { Expression, Statement, Token } from '../../../mc/syntax.js';
import { Reg } from '../registers.js';

export interface Register {
  readonly kind: 'gpr' | 'xmm' | 'segment' | 'control' | 'debug' | 'stack' | 'pointer';
  readonly name: string;
  /** In bits, or 0 where the kind has just one size. */
  readonly size: number;
  /** A `Reg`, or the i of st(i). */
  readonly number: number;
}

export interface Memory {
  readonly kind: 'memory';
  /** In bits, or 0 if the text does not say. */
  size: number;
  segment?: Register;
  base?: Register;
  index?: Register;
  scale: number;
  displacement: Expression;
  /** Just an expression, which a branch takes as its target. */
  isBare: boolean;
}

export interface Immediate {
  readonly kind: 'immediate';
  readonly value: Expression;
}

export type Operand = Register | Memory | Immediate;

export function immediateOf(value: number): Immediate {
  return { kind: 'immediate', value: { kind: 'number', value: BigInt(value) } };
}

export function emptyAddress(): Memory {
  return { kind: 'memory', size: 0, scale: 1, displacement: { kind: 'number', value: 0n }, isBare: false };
}

export function stackRegister(number: number): Register {
  return { kind: 'stack', name: number === 0 ? 'st' : `st(${number})`, size: 0, number };
}

let registers: Map<string, Register> | undefined;

function listRegisters(): Map<string, Register> {
  const all = new Map([['st', stackRegister(0)]]);
  const add = (kind: Register['kind'], name: string, size: number, number: number): unknown =>
    all.set(name, { kind, name, size, number });
  for (const [number, name] of ['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'].entries()) {
    const spellings = [`${name.replace('x', '')}l`, name, `e${name}`, `r${name}`];
    for (const [sizeLog2, suffix] of ['b', 'w', 'd', ''].entries()) {
      add('gpr', spellings[sizeLog2], 8 << sizeLog2, Reg.Rax + number);
      add('gpr', `r${8 + number}${suffix}`, 8 << sizeLog2, Reg.R8 + number);
    }
    if (number < 4) add('gpr', `${name[0]}h`, 8, Reg.Ah + number);
  }
  for (let number = 0; number < 16; number++) {
    add('xmm', `xmm${number}`, 0, Reg.Xmm0 + number);
    add('control', `cr${number}`, 0, Reg.Cr0 + number);
    add('debug', `dr${number}`, 0, Reg.Dr0 + number);
  }
  for (const [number, letter] of [...'ecsdfg'].entries()) add('segment', `${letter}s`, 0, Reg.Es + number);
  add('pointer', 'rip', 64, Reg.Rip);
  add('pointer', 'eip', 32, Reg.Rip);
  return all;
}

export function registerNamed(name: string): Register | undefined {
  return (registers ??= listRegisters()).get(name);
}

/** Takes the next token if it names a register. */
export function acceptRegister(statement: Statement): Register | undefined {
  const name = statement.peek().text.toLowerCase();
  const register = registerNamed(name);
  if (register === undefined) {
    if (/^[xyz]mm([12]?\d|3[01])$/.test(name)) statement.refuse(`the AVX register '${name}'`);
    if (/^mm[0-7]$/.test(name)) statement.refuse(`the MMX register '${name}'`);
    return undefined;
  }
  statement.next();
  if (register.kind !== 'stack' || !statement.accept('(')) return register;
  const depth = statement.next();
  if (!/^[0-7]$/.test(depth.text)) statement.fail('the x87 stack has registers 0 to 7', depth);
  statement.expect(')');
  return stackRegister(Number(depth.text));
}

/** Fails at `start` unless the processor can form the address. */
export function checkAddress(statement: Statement, { base, index, scale }: Memory, start: Token): void {
  if (base && base.kind !== 'pointer' && (base.kind !== 'gpr' || base.size < 32))
    statement.fail(`'${base.name}' cannot be the base of an address`, start);
  if (![1, 2, 4, 8].includes(scale)) statement.fail('the scale of an address must be 1, 2, 4 or 8', start);
  if (index === undefined) return;
  if (index.kind !== 'gpr' || index.size < 32 || index.number === Reg.Rsp)
    statement.fail(`'${index.name}' cannot be the index of an address`, start);
  if (base?.kind === 'pointer') statement.fail(`an address relative to '${base.name}' cannot have an index`, start);
  if (base && base.size !== index.size) statement.fail('the base and index of an address differ in size', start);
}
