/** Finds the forms of the instruction table that take a reading's operands. */
import type { Expression } from '../../../mc/syntax.js';
import { FORMS } from '../forms.generated.js';
import type { InstructionForm, OperandForm } from '../instruction-form.js';
import type { Reading } from './mnemonics.js';
import type { Operand } from './operands.js';

let formsByMnemonic: Map<string, InstructionForm[]> | undefined;

export function formsNamed(mnemonic: string): readonly InstructionForm[] {
  if (formsByMnemonic === undefined) {
    formsByMnemonic = new Map();
    for (const form of FORMS) {
      const forms = formsByMnemonic.get(form.mnemonic);
      if (forms) forms.push(form);
      else formsByMnemonic.set(form.mnemonic, [form]);
    }
  }
  return formsByMnemonic.get(mnemonic) ?? [];
}

/** Without `checksRanges` any number fits any field, which tells a number that is too large from a wrong operand. */
export function matchingForms(reading: Reading, checksRanges: boolean): InstructionForm[] {
  const { operands, size, sourceSize } = reading;
  return formsNamed(reading.mnemonic).filter(
    (form) =>
      form.operands.length === operands.length &&
      (size === undefined || size === suffixSize(form)) &&
      (sourceSize === undefined || sourceSize === form.operands.at(-1)?.size) &&
      form.operands.every((wanted, index) => takes(wanted, operands[index])) &&
      (!checksRanges || form.operands.every((wanted, index) => isInRange(form, wanted, operands[index]))),
  );
}

/** The forms that are meant, of those that match; none if the size of the operation is left open. */
export function settleSize(forms: InstructionForm[], isIntel: boolean): InstructionForm[] {
  const sizeOf = (form: InstructionForm): number =>
    form.operands.find(({ kind }) => kind === 'memory')?.size ?? form.size;
  if (forms.every((form) => sizeOf(form) === sizeOf(forms[0]))) return forms;
  const { mnemonic } = forms[0];
  // A bare address is a branch's target, not the place that holds it.
  const direct = forms.filter(({ operands }) => operands[0]?.kind === 'relative');
  if (direct.length > 0) return direct;
  if (mnemonic === 'push' || mnemonic === 'pop') return forms.filter((form) => sizeOf(form) === 64);
  return !isIntel && /^(cvtsi2s[sd]|bt[src]?)$/.test(mnemonic) ? forms.filter((form) => sizeOf(form) === 32) : [];
}

/** The size that an AT&T suffix must name, or 0 if the form takes no suffix. */
function suffixSize({ size, operands, mnemonic }: InstructionForm): number {
  if (size !== 0) return size;
  if (operands.some(({ kind }) => kind === 'xmm') || mnemonic[0] === 'f') return /cw|sw/.test(mnemonic) ? 16 : 0;
  const sized = operands.filter(({ kind }) => kind === 'gpr' || kind === 'memory').at(-1);
  return sized?.size || (/^(push|pop|call|jmp|ret|leave|enter|[ls][gi]dt)$/.test(mnemonic) ? 64 : 0);
}

function takes(wanted: OperandForm, operand: Operand): boolean {
  switch (wanted.kind) {
    case 'literal':
      if (operand.kind !== 'immediate') return operand.kind !== 'memory' && operand.name === wanted.text;
      return operand.value.kind === 'number' && String(operand.value.value) === wanted.text;
    case 'gpr':
      return operand.kind === 'gpr' && operand.size === wanted.size;
    case 'memory':
      return operand.kind === 'memory' && (operand.size === wanted.size || operand.size === 0 || wanted.size === 0);
    case 'signExtended':
      return operand.kind === 'immediate';
    case 'relative':
      return operand.kind === 'immediate' || (operand.kind === 'memory' && operand.isBare);
    case 'absolute':
      return operand.kind === 'memory' && !operand.base && !operand.index;
    default:
      return operand.kind === wanted.kind;
  }
}

export function isSignExtended(form: InstructionForm, wanted: OperandForm): boolean {
  return wanted.kind === 'signExtended' || (wanted.kind === 'immediate' && wanted.size === 32 && form.size === 64);
}

function isInRange(form: InstructionForm, wanted: OperandForm, operand: Operand): boolean {
  if (wanted.kind === 'relative') return true;
  if (operand.kind === 'memory') {
    if (wanted.kind === 'absolute') return operand.size === 0 || operand.size === form.size;
    const wraps = (operand.base ?? operand.index)?.size === 32;
    return fits(operand.displacement, 32, wraps ? 32 : 64);
  }
  if (operand.kind !== 'immediate' || wanted.kind === 'literal') return true;
  return fits(operand.value, wanted.size, isSignExtended(form, wanted) ? form.size || 64 : wanted.size);
}

/** Whether a field, sign-extended to `width` bits, gives the value, read as signed or as unsigned. */
function fits(expression: Expression, fieldWidth: number, width: number): boolean {
  if (expression.kind !== 'number') return true;
  const value = BigInt.asIntN(64, expression.value);
  const signed = BigInt.asIntN(width, value);
  return (value === signed || value === BigInt.asUintN(width, value)) && signed === BigInt.asIntN(fieldWidth, value);
}
