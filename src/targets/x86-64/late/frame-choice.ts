/** What an optimized function's frame must be like. */
import type { Body } from '../../../ir/body.js';
import { CallingConvention } from '../../../ir/signatures.js';
import { SymbolProperty } from '../../../ir/symbols.js';
import type { MachineFunction } from '../../../mir/machine-function.js';
import type { FunctionTraits } from '../function-traits.js';
import type { AssemblyStatement } from '../inline/operands.js';
import { Reg } from '../registers.js';
import type { X86Selector } from '../select/selector.js';

/** Text that may name rbp, move the stack pointer under its own operands, or unwind through a call of its own. */
const USES_FRAME = /[bs]p|push|pop|call|enter|leave|cfi/i;
const UNPROBED_BYTES = 2048;

/** After selection. */
export function needsFramePointer({ mir, traits, assemblyStatements, usesFramePointer }: X86Selector): boolean {
  const { frame } = mir;
  if (usesFramePointer || traits.keepsFramePointer || (traits.keepsFramePointerForCalls && frame.makesCalls))
    return true;
  return frame.isDynamic || traits.stackRealignment !== 0 || assemblyStatements.some(assemblyUsesFrame);
}

function assemblyUsesFrame({ template, operands }: AssemblyStatement): boolean {
  return (
    USES_FRAME.test(template) ||
    operands.some((operand) =>
      operand.kind === 'memory'
        ? template !== '' && operand.base === Reg.Rbp
        : operand.kind === 'register' && operand.register === Reg.Rbp,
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
