/** Selects a call of inline assembly: puts its inputs in place, emits one instruction for it, and collects its outputs. */
import { Attribute } from '../../../ir/attribute-kinds.js';
import { AssemblyFlag, ConstantKind } from '../../../ir/constants.js';
import { InputError, UnsupportedError } from '../../../ir/errors.js';
import { NO_TYPE, NO_VALUE, type ConstantId, type TypeId, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { Role, parseConstraints, type Constraint } from '../../../isel/inline-assembly.js';
import { ReferenceKind, type MachineBlock } from '../../../mir/machine-function.js';
import { bankOf, bitOf, type Register } from '../../../mir/registers.js';
import { RelocationTarget } from '../../../object/fragment.js';
import { Bank, RegisterClass, Size, X86Pseudo } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { emitLoad, emitStore } from '../select/memory.js';
import type { X86Selector } from '../select/selector.js';
import { popX87, pushX87 } from '../select/x87.js';
import { registerNamed, type AssemblyOperand, type AssemblyStatement } from './operands.js';
import { GENERAL, Holder, assignRegisters, fitsCode, registersFor, type Request } from './placement.js';

/** By the hardware's condition code. */
const FLAG_NAMES = 'o no b|c|nae ae|nb|nc e|z ne|nz be|na a|nbe s ns p|pe np|po l|nge ge|nl le|ng g|nle';

interface Operand extends Request {
  /** The argument of the call, if the operand has one. */
  value: Value;
  /** Of the value itself, even where the argument is its address. */
  type: TypeId;
  /** The first register of a direct output. */
  result: Register;
  spelled?: AssemblyOperand;
}

export function selectInlineAssembly(selector: X86Selector, call: Value): void {
  new AssemblySelection(selector, call).run();
}

class AssemblySelection {
  private readonly statement: AssemblyStatement;
  private readonly constraints: Constraint[];
  private readonly operands: Operand[] = [];
  private readonly clobbered = new Set<Reg>();

  constructor(
    private readonly selector: X86Selector,
    private readonly call: Value,
  ) {
    const { constants, strings } = selector.module;
    const assembly = selector.body.constantOf(selector.body.callee(call));
    const isIntel = (constants.assemblyFlags(assembly) & AssemblyFlag.IntelDialect) !== 0;
    this.statement = {
      template: strings.text(constants.assemblyText(assembly)),
      isIntel,
      operands: [],
      aliases: new Map(),
      call,
    };
    this.constraints = parseConstraints(strings.text(constants.assemblyConstraints(assembly)));
  }

  run(): void {
    const { selector, call, statement, operands } = this;
    const { body, mir } = selector;
    this.describeOperands();
    assignRegisters(operands, this.clobbered);
    statement.operands = operands.map((operand) => operand.spelled ?? this.spell(operand));
    // The outputs of a `callbr` exist on every edge, so each label is a block of its own that collects them.
    const landings = this.constraints.filter(({ role }) => role === Role.Label).map(() => this.addLabel());

    const reads = this.passInputs();
    const written = operands.filter(isRegisterOutput).flatMap((operand) => operand.registers);
    const instruction = mir.emit(X86Pseudo.InlineAssembly, 0, 0, 0, 0);
    mir.immediate[instruction] = selector.assemblyStatements.push(statement) - 1;
    for (const bank of [Bank.General, Bank.Xmm]) {
      mir.setEffects(instruction, bank, setIn(bank, reads), setIn(bank, [...written, ...this.clobbered]));
    }
    // The text may push or call, so it gets an aligned stack and no red zone.
    if (statement.template !== '') mir.frame.makesCalls = true;
    this.collectOutputs();

    if (body.op[call] === Op.Call) return;
    selector.finishCallTerminator(call);
    landings.forEach((block, index) => {
      mir.continueIn(block);
      this.collectOutputs();
      selector.finishCallTerminator(call, index + 1);
    });
  }

  private describeOperands(): void {
    const { body, module, parts } = this.selector;
    const { attributes, signatures, types } = module;
    const resultType = body.type[this.call];
    const list = signatures.attributes(body.signature(this.call));
    const directCount = this.constraints.filter(({ role, isIndirect }) => role === Role.Output && !isIndirect).length;
    let argument = 0;
    let output = 0;
    let nextResult = resultType === Type.Void ? 0 : this.selector.result(this.call);
    for (const constraint of this.constraints) {
      if (constraint.role === Role.Clobber) this.addClobber(constraint.codes[0] ?? '');
      if (constraint.role > Role.Input) continue;
      const operand: Operand = {
        constraint,
        holder: Holder.Register,
        candidates: [],
        registers: [],
        value: NO_VALUE,
        type: NO_TYPE,
        result: 0,
      };
      if (constraint.role === Role.Output && !constraint.isIndirect) {
        operand.type = directCount === 1 ? resultType : types.field(resultType, output++);
        operand.result = nextResult;
        nextResult += parts.count(operand.type);
      } else {
        operand.value = body.callArgument(this.call, argument);
        const pointee = attributes.type(attributes.ofParameter(list, argument++), Attribute.ElementType);
        operand.type = constraint.isIndirect ? pointee : body.type[operand.value];
      }
      this.operands.push(operand);
    }
    for (const operand of this.operands) this.chooseHolder(operand);
  }

  private addClobber(code: string): void {
    const register = registerNamed(code.slice(1, -1));
    if (register === Reg.Rbp) throw new UnsupportedError('inline assembly that clobbers the frame pointer');
    if (register !== undefined && register !== Reg.Rsp) this.clobbered.add(register);
  }

  private chooseHolder(operand: Operand): void {
    const { codes, role, isIndirect } = operand.constraint;
    const { parts } = this.selector;
    const number = codes.find((code) => /^\d/.test(code));
    if (number !== undefined) {
      operand.tiedTo = this.operands[Number(number)];
      if (
        role !== Role.Input ||
        operand.tiedTo?.constraint.role !== Role.Output ||
        operand.tiedTo.holder !== Holder.Register
      ) {
        throw new InputError(`the constraint '${number}' does not name an output in a register`);
      }
      if (parts.count(operand.type) !== operand.tiedTo.candidates.length)
        throw new InputError('tied operands differ in size');
      return;
    }
    if (codes[0]?.startsWith('{@cc') && role === Role.Output && operand.type <= Type.I64) {
      operand.holder = Holder.Flag;
      operand.spelled = { kind: 'number', value: 0n };
      return;
    }
    if (role === Role.Input && !isIndirect && (operand.spelled = this.asConstant(operand)) !== undefined) {
      operand.holder = Holder.Constant;
      return;
    }
    const allowsMemory = operand.result === 0 && codes.some((code) => 'moVgX'.includes(code));
    const isTied = this.operands.some((other) => other.constraint.codes.includes(`${this.operands.indexOf(operand)}`));
    if (!(allowsMemory && isIndirect && !isTied) && this.chooseRegisters(operand)) return;
    if (!allowsMemory)
      throw new InputError(`an operand of this inline assembly does not fit the constraint '${codes.join('')}'`);
    operand.holder = Holder.Memory;
    operand.spelled = this.asFixedMemory(operand);
    if (operand.spelled === undefined) operand.candidates = [GENERAL];
  }

  private chooseRegisters(operand: Operand): boolean {
    const { selector } = this;
    const { parts, module } = selector;
    const count = parts.count(operand.type);
    if (count === 0 || count > 2 || (operand.constraint.isIndirect && !parts.isLegal(operand.type))) return false;
    const part = parts.type(operand.type, 0);
    const isInXmm = selector.classOf(part) !== RegisterClass.General;
    for (const code of operand.constraint.codes) {
      const candidates = registersFor(code, isInXmm);
      if (candidates === undefined) continue;
      const bank = bankOf(candidates[0]);
      const isX87Type = part === Type.Float || part === Type.Double || part === Type.X86Fp80;
      if (bank > Bank.Xmm ? !isX87Type : bank === Bank.General && module.layout.bits(part) > 64) continue;
      if (count === 2 && (bank !== Bank.General || (candidates.length === 1 && code !== 'A'))) continue;
      operand.candidates =
        count === 1 ? [candidates] : code === 'A' ? [[Reg.Rax], [Reg.Rdx]] : [candidates, candidates];
      return true;
    }
    return false;
  }

  private asConstant({ value, type, constraint }: Operand): AssemblyOperand | undefined {
    const { body, module } = this.selector;
    const { codes } = constraint;
    if (body.op[value] === Op.Integer || (body.op[value] === Op.Null && type === Type.Pointer)) {
      const signed = body.op[value] === Op.Null ? 0n : module.constants.bigValue(body.constantOf(value));
      const unsigned = BigInt.asUintN(module.layout.bits(type), signed);
      const code = codes.find((candidate) => fitsCode(candidate, signed, unsigned));
      // Few instructions take a 64-bit immediate, so one is used only where nothing else is allowed.
      if (code === undefined || (!body.isInt32(value) && signed !== 0n && /[rg]/.test(codes.join(''))))
        return undefined;
      return { kind: 'number', value: type === Type.I1 || /[A-JL-OZ]/.test(code) ? unsigned : signed };
    }
    // Position-independent code cannot have an address as an immediate, so a register is better.
    if (!codes.some((code) => 'isX'.includes(code) || code === '^Ws') || codes.includes('r')) return undefined;
    if (body.op[value] === Op.Global) {
      return {
        kind: 'address',
        name: this.alias(RelocationTarget.Symbol, body.globalSymbol(value)),
        offset: body.globalOffset(value),
      };
    }
    const constant = body.op[value] === Op.Constant ? body.constantOf(value) : 0;
    if (constant === 0 || module.constants.kind(constant) !== ConstantKind.BlockAddress) return undefined;
    return { kind: 'address', name: this.alias(RelocationTarget.BlockAddress, constant), offset: 0 };
  }

  /** Memory that needs no register to address. A value that is not in memory yet is put there. */
  private asFixedMemory({ value, type, constraint }: Operand): AssemblyOperand | undefined {
    const selector = this.selector;
    const { body, parts, mir } = selector;
    if (!constraint.isIndirect) {
      const slot = mir.frame.addLocal(16 * parts.count(type), 4);
      for (let index = 0; index < parts.count(type); index++) {
        const source = selector.use(selector.packedPart(value, index));
        const size = selector.module.layout.size(parts.type(type, index));
        selector.setReferenceAddress(
          ReferenceKind.Slot,
          slot,
          parts.leafOffset(type, index) + parts.indexInLeaf(type, index) * size,
        );
        emitStore(selector, parts.type(type, index), source);
      }
      return { kind: 'memory', base: Reg.Rbp, slot, offset: 0 };
    }
    if (body.type[value] !== Type.Pointer) throw new UnsupportedError('an assembly operand in another address space');
    if (selector.slotOf(value) !== 0) return { kind: 'memory', base: Reg.Rbp, slot: selector.slotOf(value), offset: 0 };
    if (body.op[value] !== Op.Global || !selector.isDirect(body.globalSymbol(value))) return undefined;
    const name = this.alias(RelocationTarget.Symbol, body.globalSymbol(value));
    return { kind: 'memory', base: Reg.Rip, name, offset: body.globalOffset(value) };
  }

  private spell({ holder, registers, type }: Operand): AssemblyOperand {
    if (holder === Holder.Memory) return { kind: 'memory', base: registers[0], offset: 0 };
    const size = this.selector.module.layout.size(this.selector.parts.type(type, 0));
    return { kind: 'register', register: registers[0], sizeLog2: Math.min(Size.Quad, Math.log2(size)) };
  }

  private alias(kind: RelocationTarget, target: number): string {
    const name = `stoa.operand.${this.statement.aliases.size}`;
    this.statement.aliases.set(name, { kind, target });
    return name;
  }

  private addLabel(): MachineBlock {
    const { mir, module, body } = this.selector;
    const block = mir.createBlock();
    // No label in the IR has a zero byte.
    const key = module.strings.internText(`\0${block}`);
    mir.addedAddressKeys.set(block, key);
    const address: ConstantId = module.constants.make(ConstantKind.BlockAddress, Type.Pointer, [body.symbol, key]);
    this.statement.operands.push({
      kind: 'address',
      name: this.alias(RelocationTarget.BlockAddress, address),
      offset: 0,
    });
    return block;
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

  /** Returns the registers filled. */
  private passInputs(): Reg[] {
    const selector = this.selector;
    for (const operand of this.x87Operands(Role.Input).reverse())
      pushX87(selector, this.inputPart(operand, 0), operand.type);
    const moves: [Reg, Register][] = [];
    for (const operand of this.operands) {
      if (isRegisterOutput(operand) || operand.registers[0] >= Reg.St0) continue;
      operand.registers.forEach((register, index) => {
        const isAddress = operand.holder === Holder.Memory;
        moves.push([register, isAddress ? selector.use(operand.value) : this.inputPart(operand, index)]);
      });
    }
    const filled = moves.filter(([register]) => register !== Reg.Rsp && register !== Reg.Rbp);
    for (const [register, source] of filled) this.move(register, source);
    return filled.map(([register]) => register);
  }

  private inputPart({ constraint, value, type }: Operand, index: number): Register {
    const selector = this.selector;
    if (!constraint.isIndirect) {
      const part = selector.packedPart(value, index);
      return type === Type.I1 ? selector.useExtended(part, false, Size.Long) : selector.use(part);
    }
    const loaded = selector.temporary(type);
    selector.matchAddress(value);
    emitLoad(selector, type, loaded);
    return loaded;
  }

  private collectOutputs(): void {
    const selector = this.selector;
    const outputs = this.operands.filter((operand) => isRegisterOutput(operand) || operand.holder === Holder.Flag);
    const results = new Map(outputs.map((operand) => [operand, operand.result || selector.temporary(operand.type)]));
    for (const [operand, result] of results) {
      operand.registers.forEach((register, index) => register < Reg.St0 && this.move(result + index, register));
    }
    for (const [operand, result] of results)
      if (operand.holder === Holder.Flag) this.readFlag(operand.constraint.codes[0], result);
    const onStack = this.x87Operands(Role.Output);
    for (const operand of onStack) popX87(selector, results.get(operand) as Register, operand.type);
    for (const { registers, tiedTo } of this.x87Operands(Role.Input)) {
      const isConsumed = tiedTo !== undefined || this.clobbered.has(registers[0]);
      if (!isConsumed) selector.emitWithImmediate(X86.FSTP_s, 0, 0, 0);
    }
    for (const [operand, result] of results) {
      if (!operand.constraint.isIndirect) continue;
      selector.matchAddress(operand.value);
      emitStore(selector, operand.type, result);
    }
  }

  private readFlag(code: string, result: Register): void {
    const selector = this.selector;
    const condition = FLAG_NAMES.split(' ').findIndex((names) => names.split('|').includes(code.slice(4, -1)));
    if (condition < 0) throw new InputError(`'${code}' names no condition`);
    selector.extend(
      result,
      selector.emitWithCondition(X86.SETCC_r, condition, selector.general()),
      Type.I8,
      false,
      Size.Long,
    );
  }

  /** Copies between a physical and a virtual register, of the same bank or not. */
  private move(target: Register, source: Register): void {
    const selector = this.selector;
    const toGeneral = selector.isGeneral(target);
    if (toGeneral === selector.isGeneral(source)) selector.mir.copy(target, source);
    else selector.emit(toGeneral ? X86.MOVQ_rx : X86.MOVQ_xr, target, source);
  }
}

function isRegisterOutput({ constraint, holder }: Request): boolean {
  return constraint.role === Role.Output && holder === Holder.Register;
}

function setIn(bank: Bank, registers: Reg[]): number {
  return registers.reduce((set, register) => (bankOf(register) === bank ? set | bitOf(register) : set), 0);
}
