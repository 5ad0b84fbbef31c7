/** The intrinsics that AIE2 selects itself. The legalizer expands the others. */
import type { Body } from '../../../ir/body.js';
import type { Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { typeText } from '../../../ir/type-text.js';
import { Type } from '../../../ir/types.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { Access, AiePseudo, Bank, Fixed, RegisterClass } from '../machine.js';
import { Aie } from '../opcodes.generated.js';
import { emitAccess } from './memory.js';
import type { AieSelector } from './selector.js';

/** The vendor's names. The last operand is the configuration word, which says what the lanes are. */
const MULTIPLICATION =
  /^llvm\.aie2\.I512\.I512\.(?:acc(?:32|64)\.(mul|negmul)|ACC1024\.acc(?:32|64)\.(mac|msc))\.conf$/;
const MULTIPLICATIONS: Record<string, Aie> = { mul: Aie.VMUL, negmul: Aie.VNEGMUL, mac: Aie.VMAC, msc: Aie.VMSC };
const ACCUMULATOR = '<16 x i64>';

function nameOf(body: Body, call: Value): string {
  return body.module.strings.text(body.module.symbols.name[body.extra(call, 0)]);
}

/** Undefined unless the call is a multiplication with the right types. */
function multiplicationOf(body: Body, call: Value): Aie | undefined {
  const { module } = body;
  const match = MULTIPLICATION.exec(nameOf(body, call));
  if (match === null || body.operandCount[call] !== (match[1] ? 3 : 4)) return undefined;
  const typeAt = (index: number): number => body.type[body.operand(call, index)];
  const isVector = (index: number): boolean => /^<(64 x i8|32 x i16|16 x i32)>$/.test(typeText(module, typeAt(index)));
  const isRight =
    typeText(module, body.type[call]) === ACCUMULATOR &&
    isVector(0) &&
    isVector(1) &&
    (match[1] !== undefined || typeAt(2) === body.type[call]) &&
    typeAt(body.operandCount[call] - 1) === Type.I32;
  return isRight ? MULTIPLICATIONS[match[1] ?? match[2]] : undefined;
}

export function supportsIntrinsic(body: Body, call: Value): boolean {
  switch (body.intrinsic(call)) {
    case Intrinsic.Target:
      return (
        multiplicationOf(body, call) !== undefined ||
        (nameOf(body, call) === 'llvm.aie2.done' && body.type[call] === Type.Void)
      );
    case Intrinsic.Abs:
    case Intrinsic.LeadingZeros:
      return body.type[call] === Type.I32;
    case Intrinsic.VaStart:
    case Intrinsic.VaCopy:
    case Intrinsic.StackSave:
    case Intrinsic.StackRestore:
      return true;
    default:
      return false;
  }
}

export function selectIntrinsic(selector: AieSelector, call: Value): void {
  const { body, mir } = selector;
  const use = (index: number): Register => selector.use(body.operand(call, index));
  switch (body.intrinsic(call)) {
    case Intrinsic.Abs:
      return void selector.emit(Aie.ABS, selector.result(call), use(0));
    case Intrinsic.LeadingZeros:
      return void selector.emit(Aie.CLZ, selector.result(call), use(0));
    case Intrinsic.VaStart:
      return void emitAccess(selector, AiePseudo.Store, Access.Word, selector.calls.unnamedArguments(), {
        base: use(0),
      });
    case Intrinsic.VaCopy: {
      const next = emitAccess(selector, AiePseudo.Load, Access.Word, selector.fresh(RegisterClass.Pointer), {
        base: use(1),
      });
      return void emitAccess(selector, AiePseudo.Store, Access.Word, next, { base: use(0) });
    }
    case Intrinsic.StackSave:
      return void selector.readStackPointer(selector.result(call));
    case Intrinsic.StackRestore:
      return selector.writeStackPointer(use(0));
  }
  const opcode = multiplicationOf(body, call);
  if (opcode === undefined) return selector.emitTrap();
  const sources = (body.operandCount[call] === 4 ? [2, 0, 1] : [0, 1]).map(use);
  selector.useIn(Fixed.Configuration, body.operand(call, body.operandCount[call] - 1));
  selector.emit(AiePseudo.Multiply, selector.result(call), ...sources);
  mir.immediate[selector.latest] = opcode;
  mir.setEffects(selector.latest, Bank.Scalar, bitOf(Fixed.Configuration), 0);
}
