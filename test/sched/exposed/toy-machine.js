/** A small machine that never waits, its scheduling model, and an interpreter that knows only the table below. */
import { Memory, Reach } from '../../../build/mir/memory-facts.js';
import { Operations } from '../../../build/sched/exposed/operations.js';

export const DELAY_SLOTS = 3;
export const REGISTER_COUNT = 24;
export const LINK = 23;
export const MEMORY_SIZE = 256;

const [SLOT_A, SLOT_B, SLOT_C, SLOT_D, WRITE_PORT, STORE_PORT] = [1, 2, 4, 8, 16, 32];
const BYPASS = 1;

/**
 * Operands are a result, two sources and a number. `reads` and `writes` list `[operand, cycle, bypass]`. An access is
 * at its first source plus the number; one that `steps` is at its first source, and then adds the number to that.
 */
const sources = [[1, 1], [2, 1]]; // prettier-ignore
const result = (cycle, bypass) => [[0, cycle, bypass]];
const load = { reads: [[1, 1]], load: 4, claims: [SLOT_A, 0, 0, 0, 0, 0, 0, WRITE_PORT] };
const store = { reads: sources, store: 4, claims: [SLOT_B, STORE_PORT] };
const constant = { writes: result(1), compute: (a, b, number) => number };
// prettier-ignore
const TABLE = {
  Add: { reads: sources, writes: result(1), claims: [SLOT_C], compute: (a, b, number) => a + b + number },
  Multiply: { reads: sources, writes: result(3), claims: [SLOT_C], compute: (a, b) => Math.imul(a, b) },
  Move: { reads: [[1, 1]], writes: result(1), claims: [SLOT_D], compute: (a) => a },
  Mix: { reads: [[1, 1, BYPASS], [2, 3]], writes: result(4, BYPASS), claims: [SLOT_D], compute: (a, b) => a * 3 ^ b },
  Flip: { reads: [[1, 1, BYPASS]], writes: result(2, BYPASS), claims: [SLOT_D], compute: (a) => ~a },
  SetA: { ...constant, claims: [SLOT_A | WRITE_PORT], family: ['SetA', 'SetB'] },
  SetB: { ...constant, claims: [SLOT_B], family: ['SetA', 'SetB'] },
  ClearB: { ...constant, claims: [SLOT_B], family: ['ClearB', 'ClearC'] },
  ClearC: { ...constant, claims: [SLOT_C], family: ['ClearB', 'ClearC'] },
  Load: { ...load, writes: result(8) },
  LoadStep: { ...load, writes: [[0, 8], [1, 1]], steps: true },
  Store: store,
  StoreStep: { ...store, writes: [[1, 1]], steps: true },
  /** Adds its second source to a word of memory. */
  Merge: { reads: [[1, 1], [2, 6]], load: 4, store: 9, claims: [SLOT_B, 0, STORE_PORT, STORE_PORT] },
  Fence: { claims: [SLOT_C], isBarrier: true },
  Branch: { reads: [[1, 1]], claims: [SLOT_C | SLOT_D], isTransfer: true },
  Call: { writes: result(3), claims: [SLOT_C | SLOT_D], compute: () => 77, isTransfer: true },
  Return: { reads: [[1, 1]], claims: [SLOT_C], isTransfer: true },
};

const ROWS = Object.values(TABLE).map((row) => ({ reads: [], writes: [], load: 0, store: 0, ...row }));
export const Toy = Object.fromEntries(Object.keys(TABLE).map((name, opcode) => [name, opcode]));

export const TOY_MODEL = {
  unitLimit: REGISTER_COUNT,
  delaySlots: DELAY_SLOTS,
  depth: 9,
  firstMemoryCycle: 4,
  claimableBy: [31, ...Array(8).fill(63)],
  touches(code, operation, rows) {
    const { reads, writes } = ROWS[code.opcode[operation]];
    [reads, writes].forEach((touches, isWrite) => {
      for (const [index, cycle, bypass = 0] of touches)
        for (const word of [code.operand(operation, index), cycle, isWrite, bypass]) rows.push(word);
    });
  },
  memoryRead: (opcode) => ROWS[opcode].load,
  memoryWrite: (opcode) => ROWS[opcode].store,
  isBarrier: (opcode) => ROWS[opcode].isBarrier === true,
  alternatives: ({ opcode }, operation) =>
    ROWS[opcode[operation]].family?.map((name) => Toy[name]) ?? [opcode[operation]],
  claims: (code, operation, opcode) => ROWS[opcode].claims,
};

/** From rows of `[opcode, result, source, source, number, { Reach, Base, ... }]`. */
export function appendSegment(code, rows, properties = {}) {
  const first = code.count;
  for (const [opcode, target, left, right, number, access = {}] of rows) {
    const operation = code.add(opcode, target, left, right, number);
    for (const [word, value] of Object.entries(access)) code.memory[operation * Memory.Width + Memory[word]] = value;
  }
  const endsInTransfer = rows.length > 0 && ROWS[rows.at(-1)[0]].isTransfer === true;
  return {
    first,
    end: code.count,
    endsInTransfer,
    successors: [],
    isExit: false,
    isFixed: false,
    length: 0,
    ...properties,
  };
}

/** From a list of `[rows, properties]`. */
export function toyFunction(parts) {
  const code = new Operations();
  return { code, segments: parts.map(([rows, properties]) => appendSegment(code, rows, properties)) };
}

export const cyclesOf = (code, { first, end }) => [...code.cycle.subarray(first, end)];

/** The issues, as `[operation, bundle]`, of the segments on a path, each running to its end before the next begins. */
export function inSequence(path) {
  const operations = path.flatMap(({ first, end }) => Array.from({ length: end - first }, (_, index) => first + index));
  return operations.map((operation, index) => [operation, index * TOY_MODEL.depth]);
}

/** Likewise, in their bundles. */
export function asScheduled(code, path) {
  let start = 0;
  return path.flatMap((segment) => {
    const issues = cyclesOf(code, segment).map((cycle, index) => [segment.first + index, start + cycle]);
    start += segment.length;
    return issues;
  });
}

/** Returns the final state, what transfers read, and the order of volatile accesses. Throws if two claims collide. */
export function interpret(code, issues, initial = {}) {
  const registers = Array.from({ length: REGISTER_COUNT }, (_, register) => initial[register] ?? register * 7919 + 1);
  const memory = Array.from({ length: MEMORY_SIZE }, (_, address) => address * 104729 + 5);
  const [transfers, volatiles, events, claimed] = [[], [], [], []];
  const forwarded = new Map();
  for (const [operation, bundle] of issues) {
    const { reads, writes, load, store, steps, claims, compute, isTransfer } = ROWS[code.opcode[operation]];
    const values = [0, 0, 0, code.operand(operation, 3)];
    // Within a cycle: results go onto their bypasses, reads happen, and writes land.
    const at = (cycle, phase, action) => events.push([(bundle + cycle) * 3 + phase, action]);
    const address = () => (values[1] + (steps ? 0 : values[3])) & (MEMORY_SIZE - 1);
    let loaded = 0;
    claims.forEach((bits, step) => {
      if (claimed[bundle + step] & bits) throw new Error(`operation ${operation} finds a slot or port taken`);
      claimed[bundle + step] |= bits;
    });
    for (const [index, cycle, bypass] of reads) {
      const register = code.operand(operation, index);
      const key = `${register} ${bundle + cycle} ${bypass}`;
      at(cycle, 1, () => (values[index] = forwarded.get(key) ?? registers[register]));
    }
    if (isTransfer) at(1, 2, () => transfers.push(values[1]));
    if (load) at(load, 1, () => (loaded = memory[address()]));
    if (store) at(store, 2, () => (memory[address()] = (loaded + values[2]) | 0));
    if (code.memory[operation * Memory.Width + Memory.Reach] === Reach.Volatile)
      at(load || store, 2, () => volatiles.push(address()));
    for (const [index, cycle, bypass] of writes) {
      const register = code.operand(operation, index);
      const value = () => (index === 1 ? values[1] + values[3] : load ? loaded : compute(...values.slice(1))) | 0;
      if (bypass) at(cycle, 0, () => forwarded.set(`${register} ${bundle + cycle} ${bypass}`, value()));
      at(cycle, 2, () => (registers[register] = value()));
    }
  }
  for (const [, action] of events.sort(([left], [right]) => left - right)) action();
  return { registers, memory, transfers, volatiles };
}
