/** The Thumb side of the assembler. */
import type { AssemblerSyntax, InstructionSink } from '../../../mc/syntax.js';
import type { ThumbFeatures } from '../features.js';
import { Relocation, THUMB_OBJECT_FORMAT } from '../object-format.js';
import { BASE_WORDS, T } from '../opcodes.generated.js';
import { architectureOf } from '../processors.js';
import { writeAttributes } from './attribute-directive.js';
import { parseDirective, parseRegisterAlias } from './directives.js';
import { bytesOf } from './forms.js';
import { parseInstruction } from './instructions.js';
import { registerNamed } from './names.js';
import { TextState } from './text-state.js';

/** By bank, the DWARF number of its first register. */
const DWARF_BASES: Record<string, number | undefined> = { r: 0, s: 64, d: 256 };

const DATA_MODIFIERS = new Map([
  ['target1', Relocation.Target1],
  ['target2', Relocation.Target2],
  ['prel31', Relocation.Relative31],
  ['tpoff', Relocation.ThreadOffset],
]);

export function createThumbSyntax(features: ThumbFeatures, triple = 'thumbv8m.main-none-eabi'): AssemblerSyntax {
  // Each text has its own sink.
  const states = new WeakMap<InstructionSink, TextState>();
  const initial = features.with(architectureOf(triple));
  function stateOf(sink: InstructionSink): TextState {
    let state = states.get(sink);
    if (state === undefined) states.set(sink, (state = new TextState(initial)));
    return state;
  }
  return {
    dialect: { hasHashImmediates: true, hasAtComments: true, codeAlignmentLog2: 1, wordSize: 4, alignsByPowers: true },
    parseInstruction(statement, sink) {
      if (statement.peek(1).text === '.req') parseRegisterAlias(statement, stateOf(sink));
      else parseInstruction(statement, sink, stateOf(sink));
    },
    parseDirective: (name, statement, sink) => parseDirective(name, statement, sink, stateOf(sink)),
    finishText: (sink) => stateOf(sink).finish(),
    finishFile: (sink) => writeAttributes(sink.unit, stateOf(sink)),
    relocationType,
    padding,
    dwarfRegister,
  };
}

/** The kind of an instruction's fixup is its relocation type. */
function relocationType(kind: number, size: number, isRelative: boolean, modifier: string): number | undefined {
  if (kind !== 0) {
    const isBranch = kind !== Relocation.MoveLow && kind !== Relocation.MoveHigh;
    return modifier === '' || (modifier === 'plt' && isBranch) ? kind : undefined;
  }
  if (modifier === 'none') return Relocation.None;
  if (modifier !== '') return size === 4 && !isRelative ? DATA_MODIFIERS.get(modifier) : undefined;
  return THUMB_OBJECT_FORMAT[isRelative ? 'relativeRelocations' : 'absoluteRelocations'][size];
}

/** A zero up to a whole halfword, and then `nop`. */
function padding(count: number): Uint8Array {
  const bytes = new Uint8Array(count);
  for (let offset = count % 2; offset < count; offset += 2) bytes.set(bytesOf(BASE_WORDS[T.NOP]), offset);
  return bytes;
}

function dwarfRegister(name: string): number | undefined {
  const register = registerNamed(name);
  const base = register && DWARF_BASES[register.bank];
  return register && base !== undefined ? base + register.number : undefined;
}
