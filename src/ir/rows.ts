import { INITIAL_CAPACITY, resized, withRoom } from '../arena/columns.js';
import { NO_VALUE, type TypeId, type Value } from './ids.js';
import { Op } from './opcodes.js';

/** In words of the pool. */
const LONG_ROW = 16;

/**
 * The storage of a function body: one row for each argument, constant and instruction, and a pool of their operands.
 * Creating a row may replace every column, so do not keep one in a local across a call that might.
 *
 * There are no use lists. Each row has a use count, and `replaceAllUses` only records where a value went: `operand`
 * follows such forwarding and repairs the pool as it goes.
 */
export class Rows {
  /** One more than the highest value. */
  valueCount = 1;
  /** How many instructions have been made. Budgets go by this, as debug records and their constants must not count. */
  instructionRows = 0;

  op: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  type: Int32Array = new Int32Array(INITIAL_CAPACITY);
  flags: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Its meaning depends on the opcode. */
  detail: Int32Array = new Int32Array(INITIAL_CAPACITY);
  operandCount: Int32Array = new Int32Array(INITIAL_CAPACITY);
  extraCount: Int32Array = new Int32Array(INITIAL_CAPACITY);
  useCount: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** None for a row that is not an instruction, or is not in the function any more. */
  block: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Within the block. */
  next: Int32Array = new Int32Array(INITIAL_CAPACITY);
  previous: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The `!dbg` metadata. */
  location: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Where the source text has it, plus one; 0 if that is not known. */
  sourceOffset: Int32Array = new Int32Array(INITIAL_CAPACITY);

  // Most bodies have none of these, and then their memory is never touched. Write them through their setters.
  name: Int32Array = new Int32Array(INITIAL_CAPACITY);
  attachments: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The first of the debug records that stand before the instruction. They are chained by `next`. */
  firstRecord: Int32Array = new Int32Array(INITIAL_CAPACITY);
  hasNames = false;
  hasAttachments = false;
  hasRecords = false;

  /** A row's operands start here in `pool`, and its extras follow them. */
  poolStart: Int32Array = new Int32Array(INITIAL_CAPACITY);
  pool: Int32Array = new Int32Array(INITIAL_CAPACITY * 2);
  poolLength = 0;
  private forward: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /** For the long rows that have grown: where their room in the pool ends, by where it starts. */
  private readonly roomEnd = new Map<number, number>();

  /** A row in no block. The caller must then `initOperand` each operand and `setExtra` each extra. */
  create(op: Op, type: TypeId, flags: number, detail: number, operandCount: number, extraCount: number): Value {
    const value = this.valueCount++;
    if (value === this.op.length) this.growRows(value * 2);
    if (op >= Op.Return) this.instructionRows++;
    const start = this.poolLength;
    this.poolLength = start + operandCount + extraCount;
    if (this.poolLength > this.pool.length) this.pool = withRoom(this.pool, this.poolLength);
    this.op[value] = op;
    this.type[value] = type;
    this.flags[value] = flags;
    this.detail[value] = detail;
    this.poolStart[value] = start;
    this.operandCount[value] = operandCount;
    this.extraCount[value] = extraCount;
    this.useCount[value] = 0;
    this.forward[value] = NO_VALUE;
    this.block[value] = 0;
    this.location[value] = 0;
    this.sourceOffset[value] = 0;
    return value;
  }

  operand(user: Value, index: number): Value {
    const value = this.pool[this.poolStart[user] + index];
    return this.forward[value] === 0 ? value : this.repairOperand(user, index);
  }

  /** Fills an operand of a row just created. */
  initOperand(user: Value, index: number, value: Value): void {
    this.pool[this.poolStart[user] + index] = value;
    this.useCount[value]++;
  }

  setOperand(user: Value, index: number, value: Value): void {
    this.useCount[this.operand(user, index)]--;
    this.initOperand(user, index, value);
  }

  extra(value: Value, index: number): number {
    return this.pool[this.poolStart[value] + this.operandCount[value] + index];
  }

  setExtra(value: Value, index: number, word: number): void {
    this.pool[this.poolStart[value] + this.operandCount[value] + index] = word;
  }

  /** Takes a row's operands away, and gives it room for other numbers of operands and extras, to be initialized. */
  reshape(value: Value, operandCount: number, extraCount: number): void {
    this.dropOperands(value);
    if (operandCount + extraCount > this.operandCount[value] + this.extraCount[value]) {
      this.poolStart[value] = this.poolLength;
      this.poolLength += operandCount + extraCount;
      this.pool = withRoom(this.pool, this.poolLength);
    }
    this.operandCount[value] = operandCount;
    this.extraCount[value] = extraCount;
  }

  /** Adds a last operand and a last extra. A long row gets room to spare, so that it seldom moves. */
  appendPair(user: Value, operand: Value, extra: number): void {
    const operandCount = this.operandCount[user];
    const length = operandCount + this.extraCount[user];
    const isLong = length >= LONG_ROW;
    let start = this.poolStart[user];
    if (!isLong || start + length + 2 > (this.roomEnd.get(start) ?? 0)) {
      const from = start;
      start = this.poolStart[user] = this.poolLength;
      this.poolLength += isLong ? length * 2 : length + 2;
      const pool = (this.pool = withRoom(this.pool, this.poolLength));
      for (let word = 0; word < length; word++) pool[start + word] = pool[from + word];
      if (isLong) this.roomEnd.set(start, this.poolLength);
    }
    this.pool.copyWithin(start + operandCount + 1, start + operandCount, start + length);
    this.operandCount[user]++;
    this.initOperand(user, operandCount, operand);
    this.setExtra(user, this.extraCount[user]++, extra);
  }

  /** Of a row with as many extras as operands, keeps the first `count` of each. */
  truncatePairs(user: Value, count: number): void {
    const { pool } = this;
    const start = this.poolStart[user];
    const extras = start + this.operandCount[user];
    for (let index = this.operandCount[user] - 1; index >= count; index--) this.useCount[this.operand(user, index)]--;
    for (let index = 0; index < count; index++) pool[start + count + index] = pool[extras + index];
    this.operandCount[user] = this.extraCount[user] = count;
  }

  /** In constant time. Afterwards `old` must gain no new use, though `resolve` says what stands for it. */
  replaceAllUses(old: Value, replacement: Value): void {
    this.forward[old] = replacement;
    this.useCount[replacement] += this.useCount[old];
    this.useCount[old] = 0;
  }

  /** What has replaced `value`, or `value` itself. */
  resolve(value: Value): Value {
    const forward = this.forward;
    let last = value;
    while (forward[last] !== NO_VALUE) last = forward[last];
    while (value !== last) {
      const next = forward[value];
      forward[value] = last;
      value = next;
    }
    return last;
  }

  setName(value: Value, name: number): void {
    this.name[value] = name;
    this.hasNames = true;
  }

  setAttachments(value: Value, attachments: number): void {
    this.attachments[value] = attachments;
    this.hasAttachments = true;
  }

  setFirstRecord(instruction: Value, record: Value): void {
    this.firstRecord[instruction] = record;
    this.hasRecords = true;
  }

  /** Makes room for that many rows at once, which saves copying and touching memory when the size is known. */
  reserveRows(count: number): void {
    if (count > this.op.length) this.growRows(count);
    this.pool = withRoom(this.pool, count * 2);
  }

  /** Apart from `operand`, which is thus short enough for V8 to inline. */
  private repairOperand(user: Value, index: number): Value {
    const slot = this.poolStart[user] + index;
    return (this.pool[slot] = this.resolve(this.pool[slot]));
  }

  protected dropOperands(user: Value): void {
    for (let index = this.operandCount[user] - 1; index >= 0; index--) this.useCount[this.operand(user, index)]--;
  }

  protected clearRows(): void {
    if (this.hasNames) this.name.fill(0, 0, this.valueCount);
    if (this.hasAttachments) this.attachments.fill(0, 0, this.valueCount);
    if (this.hasRecords) this.firstRecord.fill(0, 0, this.valueCount);
    this.hasNames = this.hasAttachments = this.hasRecords = false;
    if (this.roomEnd.size !== 0) this.roomEnd.clear();
    this.valueCount = 1;
    this.instructionRows = 0;
    this.poolLength = 0;
  }

  private growRows(capacity: number): void {
    this.op = resized(this.op, capacity);
    this.type = resized(this.type, capacity);
    this.flags = resized(this.flags, capacity);
    this.detail = resized(this.detail, capacity);
    this.operandCount = resized(this.operandCount, capacity);
    this.extraCount = resized(this.extraCount, capacity);
    this.useCount = resized(this.useCount, capacity);
    this.block = resized(this.block, capacity);
    this.next = resized(this.next, capacity);
    this.previous = resized(this.previous, capacity);
    this.location = resized(this.location, capacity);
    this.sourceOffset = resized(this.sourceOffset, capacity);
    this.poolStart = resized(this.poolStart, capacity);
    this.forward = resized(this.forward, capacity);
    this.name = this.hasNames ? resized(this.name, capacity) : new Int32Array(capacity);
    this.attachments = this.hasAttachments ? resized(this.attachments, capacity) : new Int32Array(capacity);
    this.firstRecord = this.hasRecords ? resized(this.firstRecord, capacity) : new Int32Array(capacity);
  }
}
