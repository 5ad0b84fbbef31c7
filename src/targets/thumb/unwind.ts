/** The unwind tables of the Exception Handling ABI for the Arm Architecture: `.ARM.exidx` and `.ARM.extab`. */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { NO_SYMBOL, type SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { SymbolKind } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { SectionFlag, SectionType } from '../../object/elf/constants.js';
import { NO_PIECE, PieceRole, RelocationTarget, type Fragment, type Piece } from '../../object/fragment.js';
import { Relocation } from './object-format.js';

const SHT_ARM_EXIDX = 0x70000001;
const CANNOT_UNWIND = 1;
const COMPACT_MODEL = 0x80;
const MOST_INLINE_OPCODES = 3;

const enum Opcode {
  StackUp = 0x00,
  StackDown = 0x40,
  PopSet = 0x80,
  SetStack = 0x90,
  PopRun = 0xa0,
  PopRunAndLink = 0xa8,
  Finish = 0xb0,
  PopArguments = 0xb1,
  StackFarUp = 0xb2,
  PopDoubles = 0xc9,
}

/** The steps that undo a prologue, in the order in which they are taken. Registers have their numbers. */
export class UnwindOpcodes {
  readonly bytes: number[] = [];

  setStack(register: number): void {
    this.bytes.push(Opcode.SetStack | register);
  }

  moveStack(bytes: number): void {
    if (bytes > 0x200) {
      this.bytes.push(Opcode.StackFarUp);
      let rest = (bytes - 0x204) >> 2;
      for (; rest > 0x7f; rest >>= 7) this.bytes.push(0x80 | (rest & 0x7f));
      return void this.bytes.push(rest);
    }
    for (let rest = Math.abs(bytes); rest > 0; rest -= 0x100)
      this.bytes.push((bytes < 0 ? Opcode.StackDown : Opcode.StackUp) | ((Math.min(rest, 0x100) - 4) >> 2));
  }

  popDoubles(first: number, count: number): void {
    if (count > 0) this.bytes.push(Opcode.PopDoubles, (first << 4) | (count - 1));
  }

  /** A set of core registers. */
  pop(set: number): void {
    if ((set & 0xf) !== 0) this.bytes.push(Opcode.PopArguments, set & 0xf);
    const run = (set & ~(1 << 14)) >> 4;
    if (run !== 0 && run < 0x100 && (run & (run + 1)) === 0)
      this.bytes.push((set & (1 << 14) ? Opcode.PopRunAndLink : Opcode.PopRun) | (31 - Math.clz32(run)));
    else if (set >> 4 !== 0) this.bytes.push(Opcode.PopSet | (set >> 12), (set >> 4) & 0xff);
  }
}

export interface UnwindEntry {
  owner: SymbolId;
  code: Piece;
  /** Where in that piece the function starts. */
  start: number;
  /** Undefined if nothing may unwind through it. */
  opcodes: number[] | undefined;
  /** With a personality, `emit` makes the piece with the function's handlers, and calls `header` at its start. */
  handlers?: { personality: SymbolId; emit(header: () => void): Piece };
}

/** Adds the function's entry to the index, and one to the table if it needs that. */
export function emitUnwindEntry(module: Module, fragment: Fragment, entry: UnwindEntry): void {
  const { owner, code, opcodes, handlers } = entry;
  const { bytes } = fragment;
  let table = NO_PIECE;
  if (handlers !== undefined) {
    table = handlers.emit(() => {
      fragment.relocate(0, Relocation.Relative31, RelocationTarget.Symbol, handlers.personality, 0);
      bytes.int32(0);
      writeWords(bytes, [(opcodes ?? []).length >> 2, ...(opcodes ?? [])]);
    });
  } else if (opcodes !== undefined && opcodes.length > MOST_INLINE_OPCODES) {
    table = fragment.beginPiece(PieceRole.ExceptionTable, owner, 2);
    writeWords(bytes, [COMPACT_MODEL | 1, (opcodes.length + 1) >> 2, ...opcodes]);
    // An empty list of handlers.
    bytes.int32(0);
    fragment.endPiece();
  }
  const place = (piece: Piece, name: string, type: number, flags: number): unknown =>
    fragment.assembled.sections.set(piece, {
      name,
      type,
      flags: SectionFlag.Allocate | flags,
      entrySize: 0,
      group: '',
      companion: code,
    });
  if (table !== NO_PIECE) place(table, '.ARM.extab', SectionType.ProgramBits, 0);
  place(fragment.beginPiece(PieceRole.ExceptionTable, owner, 2), '.ARM.exidx', SHT_ARM_EXIDX, SectionFlag.LinkOrder);
  const routine =
    opcodes === undefined || handlers !== undefined ? NO_SYMBOL : compactRoutine(module, +(table !== NO_PIECE));
  if (routine !== NO_SYMBOL) fragment.relocate(0, Relocation.None, RelocationTarget.Symbol, routine, 0);
  fragment.relocate(0, Relocation.Relative31, RelocationTarget.Piece, code, entry.start);
  bytes.int32(0);
  if (table !== NO_PIECE) {
    fragment.relocate(4, Relocation.Relative31, RelocationTarget.Piece, table, 0);
    bytes.int32(0);
  } else if (opcodes === undefined) bytes.int32(CANNOT_UNWIND);
  else writeWords(bytes, [COMPACT_MODEL, ...opcodes]);
  fragment.endPiece();
}

/** Naming it makes the linker bring it in. */
function compactRoutine({ symbols, strings, types }: Module, index: number): SymbolId {
  const name = strings.internText(`__aeabi_unwind_cpp_pr${index}`);
  return symbols.external(name, SymbolKind.Function, types.function(Type.Void, []));
}

/** Each word is read from its highest byte down. */
function writeWords(out: ByteBuffer, bytes: number[]): void {
  for (let start = 0; start < bytes.length; start += 4)
    for (let index = start + 3; index >= start; index--) out.byte(bytes[index] ?? Opcode.Finish);
}
