/** The x86-64 side of selecting a call of inline assembly. */
import { InputError, UnsupportedError } from '../../../ir/errors.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { Role } from '../../../isel/inline-assembly.js';
import type { Slot } from '../../../mir/frame.js';
import { ReferenceKind, type Instruction } from '../../../mir/machine-function.js';
import { bankOf, type Register } from '../../../mir/registers.js';
import { RelocationTarget } from '../../../object/fragment.js';
import { Holder } from '../../common/inline/placement.js';
import { AssemblySelection, type Operand as CommonOperand } from '../../common/inline/selection.js';
import type { ConstantOperand } from '../../common/inline/statement.js';
import { Bank, RegisterClass, Size, X86Pseudo } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { emitLoad, emitStore } from '../select/memory.js';
import type { X86Selector } from '../select/selector.js';
import { popX87, pushX87 } from '../select/x87.js';
import { GENERAL, fitsCode, registersFor } from './constraints.js';
import { registerNamed, type Place } from './operands.js';

type Operand = CommonOperand<Place>;

export function selectInlineAssembly(selector: X86Selector, call: Value): void {
  new X86AssemblySelection(selector, call).run();
}

class X86AssemblySelection extends AssemblySelection<X86Selector, Place> {
  protected override readonly memoryCodes = [...'moVgX'];
  protected override readonly addressCodes = [...'isX', '^Ws'];
  protected override readonly conditionNames =
    'o no b|c|nae ae|nb|nc e|z ne|nz be|na a|nbe s ns p|pe np|po l|nge ge|nl le|ng g|nle';

  protected override addClobber(name: string): void {
    const register = registerNamed(name);
    if (register === Reg.Rbp) throw new UnsupportedError('inline assembly that clobbers the frame pointer');
    if (register !== undefined && register !== Reg.Rsp) this.clobbered.add(register);
  }

  protected override asNumber(
    { value, type, constraint }: Operand,
    signed: bigint,
    unsigned: bigint,
  ): ConstantOperand | undefined {
    const { body } = this.selector;
    const { codes } = constraint;
    const code = codes.find((candidate) => fitsCode(candidate, signed, unsigned));
    // Few instructions take a 64-bit immediate, so one is used only where nothing else is allowed.
    if (code === undefined || (!body.isInt32(value) && signed !== 0n && /[rg]/.test(codes.join('')))) return undefined;
    return { kind: 'number', value: type === Type.I1 || /[A-JL-OZ]/.test(code) ? unsigned : signed };
  }

  protected override candidatesFor({ type }: Operand, code: string): (readonly Reg[])[] | undefined {
    const { selector } = this;
    const part = selector.parts.type(type, 0);
    const candidates = registersFor(code, selector.classOf(part) !== RegisterClass.General);
    if (candidates === undefined) return undefined;
    const bank = bankOf(candidates[0]);
    const isX87Type = part === Type.Float || part === Type.Double || part === Type.X86Fp80;
    if (bank > Bank.Xmm ? !isX87Type : bank === Bank.General && selector.module.layout.bits(part) > 64)
      return undefined;
    if (selector.parts.count(type) === 1) return [candidates];
    if (code === 'A') return [[Reg.Rax], [Reg.Rdx]];
    return bank === Bank.General && candidates.length > 1 ? [candidates, candidates] : undefined;
  }

  protected override placeInMemory(operand: Operand): void {
    operand.spelled = this.asFixedMemory(operand);
    if (operand.spelled === undefined) operand.candidates = [GENERAL];
  }

  protected override spell({ holder, registers, type }: Operand): Place {
    if (holder === Holder.Memory) return { kind: 'memory', base: registers[0], offset: 0 };
    const size = this.selector.module.layout.size(this.selector.parts.type(type, 0));
    return { kind: 'register', register: registers[0], sizeLog2: Math.min(Size.Quad, Math.log2(size)) };
  }

  protected override emitStatement(): Instruction {
    const { mir, assemblyStatements } = this.selector;
    const instruction = mir.emit(X86Pseudo.InlineAssembly, 0, 0, 0, 0);
    mir.immediate[instruction] = assemblyStatements.push(this.statement) - 1;
    // The text may push or call, so it gets an aligned stack and no red zone.
    if (this.statement.template !== '') mir.frame.makesCalls = true;
    return instruction;
  }

  protected override passInputs(): Reg[] {
    for (const operand of this.x87Operands(Role.Input).reverse())
      pushX87(this.selector, this.inputPart(operand, 0), operand.type);
    return super.passInputs();
  }

  protected override readOutputs(results: Map<Operand, Register>): void {
    const { selector } = this;
    super.readOutputs(results);
    const onStack = this.x87Operands(Role.Output);
    for (const operand of onStack) popX87(selector, results.get(operand) as Register, operand.type);
    for (const { registers, tiedTo } of this.x87Operands(Role.Input)) {
      const isConsumed = tiedTo !== undefined || this.clobbered.has(registers[0]);
      if (!isConsumed) selector.emitWithImmediate(X86.FSTP_s, 0, 0, 0);
    }
  }

  /** An input in rsp or rbp is whatever that register holds. */
  protected override isCopied(register: Reg, isInput: boolean): boolean {
    return register < Reg.St0 && !(isInput && (register === Reg.Rsp || register === Reg.Rbp));
  }

  protected override move(target: Register, source: Register): void {
    const selector = this.selector;
    const toGeneral = selector.isGeneral(target);
    if (toGeneral === selector.isGeneral(source)) selector.mir.copy(target, source);
    else selector.emit(toGeneral ? X86.MOVQ_rx : X86.MOVQ_xr, target, source);
  }

  protected override useBoolean(value: Value): Register {
    return this.selector.useExtended(value, false, Size.Long);
  }

  protected override load(type: TypeId, result: Register, pointer: Value): void {
    this.selector.matchAddress(pointer);
    emitLoad(this.selector, type, result);
  }

  protected override store(type: TypeId, source: Register, pointer: Value): void {
    this.selector.matchAddress(pointer);
    emitStore(this.selector, type, source);
  }

  protected override storeInSlot(type: TypeId, source: Register, slot: Slot, offset: number): void {
    this.selector.setReferenceAddress(ReferenceKind.Slot, slot, offset);
    emitStore(this.selector, type, source);
  }

  protected override readFlag(condition: number, result: Register): void {
    const { selector } = this;
    const flag = selector.emitWithCondition(X86.SETCC_r, condition, selector.general());
    selector.extend(result, flag, Type.I8, false, Size.Long);
  }

  /** Memory that needs no register to address. */
  private asFixedMemory(operand: Operand): Place | undefined {
    const { selector } = this;
    const { body } = selector;
    const { value, constraint } = operand;
    if (!constraint.isIndirect) return { kind: 'memory', base: Reg.Rbp, slot: this.copyToSlot(operand), offset: 0 };
    if (body.type[value] !== Type.Pointer) throw new UnsupportedError('an assembly operand in another address space');
    if (selector.slotOf(value) !== 0) return { kind: 'memory', base: Reg.Rbp, slot: selector.slotOf(value), offset: 0 };
    if (body.op[value] !== Op.Global || !selector.isDirect(body.globalSymbol(value))) return undefined;
    const name = this.alias(RelocationTarget.Symbol, body.globalSymbol(value));
    return { kind: 'memory', base: Reg.Rip, name, offset: body.globalOffset(value) };
  }

  private x87Operands(role: Role): Operand[] {
    const found = this.operands.filter(
      (operand) => operand.constraint.role === role && operand.registers[0] >= Reg.St0,
    );
    found.sort((left, right) => left.registers[0] - right.registers[0]);
    if (found.some(({ registers }, depth) => registers[0] !== Reg.St0 + depth))
      throw new InputError('x87 operands must lie together at the top of the stack');
    return found;
  }
}
