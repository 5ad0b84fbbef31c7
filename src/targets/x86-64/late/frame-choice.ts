/** What an optimized function's frame must be like. */
import type { Body } from '../../../ir/body.js';
import { CallingConvention } from '../../../ir/signatures.js';
import { SymbolProperty } from '../../../ir/symbols.js';
import { REGISTER_SLOTS, type MachineFunction } from '../../../mir/machine-function.js';
import type { FunctionTraits } from '../function-traits.js';
import type { AssemblyStatement } from '../inline/operands.js';
import { Bank, X86Pseudo } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';

/** Text that may name rbp, move the stack pointer under its own operands, or unwind through a call of its own. */
const USES_FRAME = /[bs]p|push|pop|call|enter|leave|cfi/i;
const UNPROBED_BYTES = 2048;

/** After selection. */
export function needsFramePointer(
  mir: MachineFunction,
  traits: FunctionTraits,
  statements: readonly AssemblyStatement[],
): boolean {
  const { frame, registers, opcode } = mir;
  if (traits.keepsFramePointer || (traits.keepsFramePointerForCalls && frame.makesCalls)) return true;
  if (frame.isDynamic || traits.stackRealignment !== 0 || statements.some(assemblyUsesFrame)) return true;
  for (let instruction = 1; instruction < mir.instructionCount; instruction++) {
    const first = instruction * REGISTER_SLOTS;
    if (registers[first] === Reg.Rbp || registers[first + 1] === Reg.Rbp || registers[first + 2] === Reg.Rbp)
      return true;
    // `llvm.eh.unwind.init` is a no-operation with effects, which expects rbp to be saved too.
    if (
      opcode[instruction] === X86Pseudo.SetJump ||
      (opcode[instruction] === X86.NOP && mir.effects[instruction] !== 0)
    )
      return true;
  }
  return false;
}

function assemblyUsesFrame({ template, operands }: AssemblyStatement): boolean {
  if (template === '') return false;
  return (
    USES_FRAME.test(template) ||
    operands.some(
      (operand) =>
        (operand.kind === 'memory' ? operand.base : operand.kind === 'register' && operand.register) === Reg.Rbp,
    )
  );
}

/** Only if the prologue saves the usual registers and changes no other, as probing a large frame would. */
export function mayDelayPrologue({ frame }: MachineFunction, body: Body, traits: FunctionTraits): boolean {
  const convention = body.module.symbols.property(body.symbol, SymbolProperty.CallingConvention);
  if (convention !== CallingConvention.C && convention !== CallingConvention.Fast) return false;
  if (traits.probesStack && frame.localsSize + frame.outgoingSize > UNPROBED_BYTES) return false;
  return !frame.hasPointer && !frame.returnsTwice && !traits.isNaked;
}

/** After allocation: about how many instructions it takes to leave the frame. */
export function epilogueLength({ frame, written, registerFile }: MachineFunction): number {
  let length = frame.hasPointer || frame.makesCalls || frame.localsSize > 0 ? 1 : 0;
  for (let rest = written[Bank.General] & registerFile.calleeSaved[Bank.General]; rest !== 0; rest &= rest - 1)
    length++;
  return length;
}
