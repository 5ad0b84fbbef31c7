/** The directives from `.fnstart` to `.fnend`, which make a function's entries in `.ARM.exidx` and `.ARM.extab`. */
import { InputError } from '../../../ir/errors.js';
import { littleEndian } from '../../../mc/expressions.js';
import { locate, type Line } from '../../../mc/lexer.js';
import type { StatementReader } from '../../../mc/statement.js';
import type { Label, Section, Unit } from '../../../mc/unit.js';
import { SectionFlag, SectionType } from '../../../object/elf/constants.js';
import { UnwindOpcodes } from '../unwind.js';
import { Matcher, type OperandContext } from './matcher.js';
import { SP } from './names.js';

export const INDEX_TYPE = 0x70000001 as SectionType;
export const CANNOT_UNWIND = 1;
export const UNWIND_DIRECTIVE =
  /^\.(fnstart|fnend|cantunwind|personality|handlerdata|save|vsave|pad|setfp|unwind_raw)$/;
const COMPACT_MODEL = 0x80;
const FINISH = 0xb0;
const MOST_OPCODES = 1022;
const FARTHEST = 2 ** 30;

const TABLE = {
  name: '.ARM.extab',
  type: SectionType.ProgramBits,
  flags: SectionFlag.Allocate,
  entrySize: 0,
  group: '',
};
const INDEX = { ...TABLE, name: '.ARM.exidx', type: INDEX_TYPE, flags: SectionFlag.Allocate | SectionFlag.LinkOrder };

/** One function. Offsets count from the stack pointer on entry. */
export class UnwindFrame {
  private readonly code: Section;
  private readonly start: Label;
  /** The opcodes so far. A later step of the prologue is undone sooner. */
  private readonly steps: number[] = [];
  private stackOffset = 0;
  /** The part of `stackOffset` that no step undoes yet. */
  private padding = 0;
  private framePointer: { register: number; offset: number } | undefined;
  private canUnwind = true;
  private personality: Label | undefined;
  /** Its entry in `.ARM.extab`, once that is begun. */
  private table: Label | undefined;

  constructor(
    private readonly unit: Unit,
    private readonly line: Line,
  ) {
    this.code = unit.section;
    this.start = unit.here();
  }

  failUnfinished(): never {
    throw locate(new InputError("this '.fnstart' has no '.fnend'"), this.line);
  }

  parse(name: string, statement: StatementReader, context: OperandContext): void {
    if (name === '.fnend') return this.finish();
    if (this.table) statement.fail(`'${name}' must come before '.handlerdata'`);
    const matcher = new Matcher(statement, context);
    if (name === '.cantunwind') this.canUnwind = false;
    else if (name === '.personality') this.personality = this.unit.named(statement.parseName());
    else if (name === '.handlerdata') this.unit.section = this.beginTable();
    else if (name === '.pad') {
      const size = parseOffset(statement);
      this.padding += size;
      this.stackOffset -= size;
    } else if (name === '.setfp') this.parseFramePointer(statement, matcher);
    else if (name === '.unwind_raw') {
      const size = parseOffset(statement);
      statement.expect(',');
      this.addStep(size, ({ bytes }) => statement.list(() => bytes.push(statement.parseInRange(0, 255))));
    } else this.parseSaved(name === '.vsave', statement, matcher);
    if (!this.canUnwind && (this.personality ?? this.table))
      statement.fail("a function with '.cantunwind' can have no handlers");
  }

  private parseSaved(areDoubles: boolean, statement: StatementReader, matcher: Matcher): void {
    const token = statement.peek();
    const mask = matcher.list(areDoubles ? 'd' : 'r') ?? statement.fail('expected a list of registers', token);
    const numbers = [...Array(16).keys()].filter((number) => (mask >> number) & 1);
    if (!areDoubles) return this.addStep(numbers.length * 4, (opcodes) => opcodes.pop(mask));
    if (mask >>> numbers[0] !== 2 ** numbers.length - 1)
      statement.fail('expected consecutive registers up to d15', token);
    this.addStep(numbers.length * 8, (opcodes) => opcodes.popDoubles(numbers[0], numbers.length));
  }

  private parseFramePointer(statement: StatementReader, matcher: Matcher): void {
    const register = matcher.register('r') ?? statement.fail('expected a register', statement.peek(-1));
    statement.expect(',');
    const base = matcher.register('r');
    const previous =
      base === SP ? this.stackOffset : base === this.framePointer?.register ? this.framePointer?.offset : undefined;
    if (previous === undefined) statement.fail('expected sp or the frame pointer', statement.peek(-1));
    this.framePointer = { register, offset: previous + (statement.accept(',') ? parseOffset(statement) : 0) };
  }

  private addStep(size: number, write: (opcodes: UnwindOpcodes) => void): void {
    const opcodes = new UnwindOpcodes();
    write(opcodes);
    opcodes.moveStack(this.padding);
    this.steps.unshift(...opcodes.bytes);
    this.padding = 0;
    this.stackOffset -= size;
  }

  private opcodes(): number[] {
    const opcodes = new UnwindOpcodes();
    const { framePointer } = this;
    if (framePointer) opcodes.setStack(framePointer.register);
    opcodes.moveStack(this.padding + (framePointer ? this.stackOffset - framePointer.offset : 0));
    const all = [...opcodes.bytes, ...this.steps];
    if (all.length > MOST_OPCODES) throw new InputError('this function has too many steps to unwind');
    return all;
  }

  private beginTable(): Section {
    const section = this.unit.companionOf(this.code, TABLE);
    const opcodes = this.opcodes();
    section.align(2, this.line, 0);
    this.table = this.unit.here(section);
    if (this.personality) this.appendAddress(section, this.personality);
    const header = this.personality ? [opcodes.length >> 2] : [COMPACT_MODEL | 1, (opcodes.length + 1) >> 2];
    this.append(section, packed([...header, ...opcodes]));
    return section;
  }

  private finish(): void {
    const { unit } = this;
    const opcodes = this.opcodes();
    if (this.canUnwind && !this.table && (this.personality || opcodes.length > 3)) {
      const section = this.beginTable();
      // An empty list of handlers.
      if (!this.personality) this.append(section, [0, 0, 0, 0]);
    }
    const index = unit.companionOf(this.code, INDEX);
    index.alignmentLog2 = 2;
    // Naming the routine makes the linker bring it in.
    if (this.canUnwind && !this.personality)
      this.appendAddress(index, unit.named(`__aeabi_unwind_cpp_pr${this.table ? 1 : 0}`), 0);
    this.appendAddress(index, this.start);
    if (this.table) this.appendAddress(index, this.table);
    else
      this.append(index, this.canUnwind ? packed([COMPACT_MODEL, ...opcodes]) : littleEndian(BigInt(CANNOT_UNWIND), 4));
    unit.section = this.code;
  }

  private append(section: Section, bytes: number[]): void {
    section.append({ bytes, fixups: [] }, this.line);
  }

  private appendAddress(section: Section, symbol: Label, size = 4): void {
    const value = { kind: 'symbol', symbol, modifier: size === 0 ? 'none' : 'prel31' } as const;
    const fixups = [{ offset: 0, size, value, isRelative: false, addend: 0, kind: 0 }];
    section.append({ bytes: littleEndian(0n, size), fixups }, this.line);
  }
}

function parseOffset(statement: StatementReader): number {
  statement.accept('#');
  const token = statement.peek();
  const offset = statement.parseInRange(-FARTHEST, FARTHEST);
  return offset % 4 === 0 ? offset : statement.fail('expected a multiple of 4', token);
}

/** Each word is read from its highest byte down. */
function packed(opcodes: number[]): number[] {
  return Array.from({ length: (opcodes.length + 3) & ~3 }, (_, index) => opcodes.at(index ^ 3) ?? FINISH);
}
