/** The `.cfi` directives, which say how to unwind. */
import { leb128 } from '../arena/leb128.js';
import { InputError } from '../ir/errors.js';
import { FrameOp, PointerEncoding } from '../object/unwind.js';
import { parseByte } from './data-directives.js';
import { locate, type Line } from './lexer.js';
import type { AssemblyContext } from './output.js';
import type { StatementReader } from './statement.js';
import { TokenKind } from './syntax.js';
import type { Frame, Unit } from './unit.js';

const POINTER_PREFIX = 'DW.ref.';
const INDIRECT_RELATIVE_64 = 0x9c;
const REGISTER_RULES: Record<string, FrameOp | undefined> = {
  def_cfa_register: FrameOp.DefineFrameRegister,
  restore: FrameOp.RestoreExtended,
  undefined: FrameOp.Undefined,
  same_value: FrameOp.SameValue,
};

export class FrameDirectives {
  private open: { frame: Frame; line: Line } | undefined;
  /** From the register that defines the canonical frame address to that address. */
  private frameOffset = 0;
  private remembered: number[] = [];

  constructor(
    private readonly unit: Unit,
    private readonly context: AssemblyContext,
  ) {}

  finish(): void {
    if (this.open !== undefined) throw locate(new InputError("this has no '.cfi_endproc'"), this.open.line);
  }

  /** False if the directive is unknown. */
  parse(directive: string, statement: StatementReader): boolean {
    const { unit } = this;
    const name = directive.slice('.cfi_'.length);
    if (name === 'sections') return statement.accept('.eh_frame');
    if (name === 'startproc') {
      this.finish();
      this.open = { frame: { start: unit.here(), rules: [] }, line: statement.line };
      this.frameOffset = this.context.format.unwind.entryFrameOffset;
      this.remembered = [];
      return true;
    }
    const frame = this.open?.frame ?? statement.refuse(`'${directive}' without a '.cfi_startproc' in the same text`);
    if (frame.start.chunk?.section !== unit.section) statement.fail('the frame began in another section');
    if (name === 'endproc') {
      unit.frames.push({ ...frame, end: unit.here() });
      this.open = undefined;
    } else if (name === 'personality' || name === 'lsda') {
      const encoding = parseByte(statement);
      statement.expect(',');
      const symbol = statement.parseName();
      // The object writer chooses its own encodings, so only the target matters.
      if (encoding >= 0x80 && encoding !== PointerEncoding.IndirectRelative32 && encoding !== INDIRECT_RELATIVE_64) {
        return false;
      }
      if (encoding < 0x80 && name === 'lsda') frame.exceptionTable = unit.reference(symbol);
      else if (encoding < 0x80) frame.personality = symbol;
      else if (name === 'personality' && symbol.startsWith(POINTER_PREFIX)) {
        frame.personality = symbol.slice(POINTER_PREFIX.length);
      } else statement.refuse(`an indirect '${directive}' through '${symbol}'`);
    } else {
      const bytes = this.parseRule(name, statement);
      if (bytes === undefined) return false;
      frame.rules.push({ place: unit.here(), bytes });
    }
    return true;
  }

  private parseRule(name: string, statement: StatementReader): number[] | undefined {
    switch (name) {
      case 'def_cfa':
        return [FrameOp.DefineFrame, ...this.parseRegister(statement, ','), ...this.parseFrameOffset(statement, 0)];
      case 'def_cfa_offset':
        return [FrameOp.DefineFrameOffset, ...this.parseFrameOffset(statement, 0)];
      case 'adjust_cfa_offset':
        return [FrameOp.DefineFrameOffset, ...this.parseFrameOffset(statement, this.frameOffset)];
      case 'offset':
      case 'rel_offset': {
        const register = this.parseRegister(statement, ',');
        const offset = statement.parseConstant() - BigInt(name === 'offset' ? 0 : this.frameOffset);
        const factor = BigInt(this.context.format.unwind.dataAlignment);
        if (offset % factor !== 0n) statement.fail(`the offset must be a multiple of ${factor}`);
        return [FrameOp.OffsetExtendedSigned, ...register, ...leb128(offset / factor, true)];
      }
      case 'register':
        return [FrameOp.Register, ...this.parseRegister(statement, ','), ...this.parseRegister(statement)];
      case 'negate_ra_state':
        return [FrameOp.NegateSigning];
      case 'remember_state':
        this.remembered.push(this.frameOffset);
        return [FrameOp.RememberState];
      case 'restore_state':
        this.frameOffset = this.remembered.pop() ?? statement.fail('no state was remembered');
        return [FrameOp.RestoreState];
      case 'escape': {
        const bytes: number[] = [];
        statement.list(() => bytes.push(parseByte(statement)));
        return bytes;
      }
      default: {
        const op = Object.hasOwn(REGISTER_RULES, name) ? REGISTER_RULES[name] : undefined;
        return op === undefined ? undefined : [op, ...this.parseRegister(statement)];
      }
    }
  }

  private parseFrameOffset(statement: StatementReader, base: number): number[] {
    this.frameOffset = base + statement.parseInRange(-base, 2 ** 32);
    return leb128(BigInt(this.frameOffset), false);
  }

  private parseRegister(statement: StatementReader, follower?: string): number[] {
    statement.accept('%');
    const token = statement.next();
    const number =
      token.kind === TokenKind.Number ? token.value : this.context.syntax.dwarfRegister(token.text.toLowerCase());
    if (follower !== undefined) statement.expect(follower);
    return leb128(BigInt(number ?? statement.fail('expected a register', token)), false);
  }
}
