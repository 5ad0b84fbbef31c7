/** KCFI and CET's tracking of indirect branches. Kernels decode and patch these sequences, so they are Clang's. */
import { Attribute } from '../../ir/attribute-kinds.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { Module } from '../../ir/module.js';
import { Linkage, SymbolKind } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { CallMark } from '../../mir/code-protection.js';
import { REGISTER_SLOTS, type Instruction, type MachineFunction } from '../../mir/machine-function.js';
import { bitOf } from '../../mir/registers.js';
import { Binding, SymbolType } from '../../object/elf/constants.js';
import type { Piece } from '../../object/fragment.js';
import { integerFlag } from '../../object/module-directives.js';
import { CommonProtection } from '../common/hardening.js';
import { Modifier, encode } from './encoder.js';
import { Bank, Condition, Size } from './machine.js';
import { X86_64_OBJECT_FORMAT } from './object-format.js';
import { X86 } from './opcodes.generated.js';
import { Reg } from './registers.js';

const NOP = 0x90;
const NO_TRACK = 0x3e;
const MOVE_BYTES = 5;
const TRAP_BYTES = 2;
/** `endbr64` and `endbr32`, read as numbers. */
const LANDING_MARKS = [0xfa1e0ff3 | 0, 0xfb1e0ff3 | 0];

/** An id must not spell a landing mark, either before a function or, negated, in a check. */
function masked(id: number): number {
  return LANDING_MARKS.some((mark) => id === mark || id === -mark) ? id + 1 : id;
}

export class X86Protection extends CommonProtection {
  private readonly tracksBranches: boolean;

  constructor(module: Module, mir: MachineFunction) {
    super(module, mir, X86_64_OBJECT_FORMAT);
    this.tracksBranches = Boolean(integerFlag(module, 'cf-protection-branch'));
  }

  override markEntry(): void {
    const { attributes, symbols } = this.module;
    const own = attributes.ofFunction(symbols.attributes[this.body.symbol]);
    if (this.tracksBranches && !attributes.has(own, Attribute.NoCfCheck)) this.markJumpTarget();
  }

  override beforeIndirectCall(call: Instruction): void {
    const marks = this.mir.modifiers[call];
    if ((marks & CallMark.ChecksType) !== 0) this.checkType(call);
    if ((marks & CallMark.Untracked) !== 0 && this.tracksBranches) this.fragment.bytes.byte(NO_TRACK);
  }

  protected override marksLandings(): boolean {
    return this.tracksBranches;
  }

  protected override markJumpTarget(): void {
    encode(this.fragment.bytes, X86.ENDBR64, 0, 0, 0, 0, 0, 0, 0, 0);
  }

  /** The id is the operand of a `mov`, under a symbol of its own, so that tools which decode all code accept it. */
  protected override writeTypeId(id: number, piece: Piece, alignmentLog2: number): void {
    const { body, fragment } = this;
    const { strings, symbols } = this.module;
    fragment.bytes.repeat(NOP, -MOVE_BYTES & (2 ** alignmentLog2 - 1));
    encode(fragment.bytes, X86.MOV_ri + Size.Long, Reg.Rax, 0, 0, 0, 0, 0, masked(id), Modifier.Exact);
    const name = strings.bytes(symbols.name[body.symbol]);
    if (name.length === 0) return;
    // A leading 1 only asks for the name as it stands.
    const prefixed = Uint8Array.of(...new TextEncoder().encode('__cfi_'), ...name.subarray(name[0] === 1 ? 1 : 0));
    const isExternal = symbols.linkage[body.symbol] === Linkage.External;
    const binding = symbols.isLocal(body.symbol) ? Binding.Local : isExternal ? Binding.Global : Binding.Weak;
    fragment.assembled.symbols.push({
      symbol: symbols.external(strings.internBytes(prefixed), SymbolKind.Variable, Type.I8),
      traits: { binding, type: SymbolType.Function, size: fragment.offset },
      place: { kind: 'piece', piece, offset: 0 },
    });
  }

  /** Adds the negated id, so that the check does not itself hold a valid one. */
  private checkType(call: Instruction): void {
    const { mir, fragment } = this;
    const out = fragment.bytes;
    const target = mir.registers[call * REGISTER_SLOTS + 1];
    const taken = bitOf(target) | mir.implicitReads(call, Bank.General);
    const scratch = [Reg.R10, Reg.R11].find((register) => (taken & bitOf(register)) === 0);
    if (scratch === undefined) throw new UnsupportedError("a KCFI check of a call through r11 with a 'nest' argument");
    encode(out, X86.MOV_ri + Size.Long, scratch, 0, 0, 0, 0, 0, -masked(mir.displacement[call]) | 0, Modifier.Exact);
    encode(out, X86.ADD_rm + Size.Long, scratch, scratch, target, 0, 0, -4, 0, 0);
    encode(out, X86.JCC8_i, 0, 0, 0, 0, 0, 0, TRAP_BYTES, Condition.Equal);
    this.traps.push(fragment.offset);
    encode(out, X86.UD2, 0, 0, 0, 0, 0, 0, 0, 0);
  }
}
