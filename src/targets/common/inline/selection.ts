/** Selects a call of inline assembly: puts its inputs in place, emits one instruction for it, and collects its outputs. */
import { Attribute } from '../../../ir/attribute-kinds.js';
import { AssemblyFlag, ConstantKind } from '../../../ir/constants.js';
import { InputError } from '../../../ir/errors.js';
import { NO_TYPE, NO_VALUE, type ConstantId, type TypeId, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { Role, countAlternatives, parseConstraints, type Constraint } from '../../../isel/inline-assembly.js';
import type { Selector } from '../../../isel/selector.js';
import type { Slot } from '../../../mir/frame.js';
import type { Instruction, MachineBlock } from '../../../mir/machine-function.js';
import { bankOf, setOf, type Register } from '../../../mir/registers.js';
import { RelocationTarget } from '../../../object/fragment.js';
import { Holder, assignRegisters, isRegisterOutput, type Request } from './placement.js';
import type { ConstantOperand, Statement } from './statement.js';

export interface Operand<Place> extends Request {
  /** The argument of the call, if the operand has one. */
  value: Value;
  /** Of the value itself, even where the argument is its address. */
  type: TypeId;
  /** The first register of a direct output. */
  result: Register;
  spelled?: Place | ConstantOperand;
}

export abstract class AssemblySelection<TargetSelector extends Selector, Place> {
  protected readonly statement: Statement<Place>;
  protected constraints: Constraint[] = [];
  protected readonly operands: Operand<Place>[] = [];
  protected readonly clobbered = new Set<Register>();
  private readonly constraintText: string;
  /** The codes that allow memory, and those that allow the address of a symbol or block as a constant. */
  protected abstract readonly memoryCodes: readonly string[];
  protected abstract readonly addressCodes: readonly string[];

  constructor(
    protected readonly selector: TargetSelector,
    protected readonly call: Value,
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
    this.constraintText = strings.text(constants.assemblyConstraints(assembly));
  }

  protected abstract addClobber(name: string): void;

  /** Undefined if the operand's codes do not allow that number as a constant. */
  protected abstract asNumber(
    operand: Operand<Place>,
    signed: bigint,
    unsigned: bigint,
  ): Place | ConstantOperand | undefined;

  /** For each part of the operand, the registers that the code allows. Undefined if none can hold it. */
  protected abstract candidatesFor(operand: Operand<Place>, code: string): Request['candidates'] | undefined;

  /** Either spells the operand or asks for a register for its address. */
  protected abstract placeInMemory(operand: Operand<Place>): void;

  /** Of an operand that has been given registers. */
  protected abstract spell(operand: Operand<Place>): Place;

  /** Records the statement and what it needs of the frame, and emits the instruction that stands for it. */
  protected abstract emitStatement(): Instruction;

  /** Copies between a physical and a virtual register, of the same bank or not. */
  protected abstract move(target: Register, source: Register): void;

  /** Whether a copy fills the register, or reads it. */
  protected abstract isCopied(register: Register, isInput: boolean): boolean;

  protected abstract useBoolean(value: Value): Register;
  protected abstract load(type: TypeId, result: Register, pointer: Value): void;
  protected abstract store(type: TypeId, source: Register, pointer: Value): void;
  protected abstract storeInSlot(type: TypeId, source: Register, slot: Slot, offset: number): void;

  /** For each of the hardware's conditions in order, its names with `|` between them. */
  protected abstract readonly conditionNames: string;
  protected abstract readFlag(condition: number, result: Register): void;

  run(): void {
    const { selector, call, statement, operands } = this;
    const { body, mir } = selector;
    this.chooseAlternative();
    assignRegisters(operands, this.clobbered);
    statement.operands = operands.map((operand) => operand.spelled ?? this.spell(operand));
    // The outputs of a `callbr` exist on every edge, so each label is a block of its own that collects them.
    const landings = this.constraints.filter(({ role }) => role === Role.Label).map(() => this.addLabel());

    const reads = this.passInputs();
    const written = operands.filter(isRegisterOutput).flatMap((operand) => operand.registers);
    const instruction = this.emitStatement();
    for (let bank = 1; bank < mir.registerFile.bankLimit; bank++)
      mir.setEffects(instruction, bank, setIn(bank, reads), setIn(bank, [...written, ...this.clobbered]));
    this.collectOutputs();

    if (body.op[call] === Op.Call) return;
    selector.finishCallTerminator(call);
    landings.forEach((block, index) => {
      mir.continueIn(block);
      this.collectOutputs();
      selector.finishCallTerminator(call, index + 1);
    });
  }

  protected refuse(codes: string[]): never {
    throw new InputError(`an operand of this inline assembly does not fit the constraint '${codes.join('')}'`);
  }

  /** Puts a value that is not in memory there. */
  protected copyToSlot({ value, type }: Operand<Place>): Slot {
    const { selector } = this;
    const { parts, mir, module } = selector;
    const slot = mir.frame.addLocal(16 * parts.count(type), module.layout.pointerBits() === 64 ? 4 : 3);
    for (let index = 0; index < parts.count(type); index++) {
      const part = parts.type(type, index);
      const offset = parts.leafOffset(type, index) + parts.indexInLeaf(type, index) * module.layout.size(part);
      this.storeInSlot(part, selector.use(selector.packedPart(value, index)), slot, offset);
    }
    return slot;
  }

  protected alias(kind: RelocationTarget, target: number): string {
    const name = `stoa.operand.${this.statement.aliases.size}`;
    this.statement.aliases.set(name, { kind, target });
    return name;
  }

  /** Returns the registers filled. */
  protected passInputs(): Register[] {
    const moves: [Register, Register][] = [];
    for (const operand of this.operands) {
      if (isRegisterOutput(operand)) continue;
      operand.registers.forEach((register, index) => {
        if (this.isCopied(register, true)) moves.push([register, this.inputPart(operand, index)]);
      });
    }
    for (const [register, source] of moves) this.move(register, source);
    return moves.map(([register]) => register);
  }

  protected inputPart(operand: Operand<Place>, index: number): Register {
    const { selector } = this;
    const { constraint, holder, value, type } = operand;
    if (holder === Holder.Memory) return selector.use(value);
    if (!constraint.isIndirect) {
      const part = selector.packedPart(value, index);
      return type === Type.I1 ? this.useBoolean(part) : selector.use(part);
    }
    const loaded = selector.temporary(type);
    this.load(type, loaded, value);
    return loaded;
  }

  /** `results` has the first virtual register of each output. */
  protected readOutputs(results: Map<Operand<Place>, Register>): void {
    for (const [{ registers }, result] of results)
      registers.forEach((register, index) => this.isCopied(register, false) && this.move(result + index, register));
    for (const [{ holder, constraint }, result] of results) {
      if (holder !== Holder.Flag) continue;
      const [code] = constraint.codes;
      const condition = this.conditionNames
        .split(' ')
        .findIndex((names) => names.split('|').includes(code.slice(4, -1)));
      if (condition < 0) throw new InputError(`'${code}' names no condition`);
      this.readFlag(condition, result);
    }
  }

  /** Takes the first that suits every operand. */
  private chooseAlternative(): void {
    let misfit: string[] | undefined;
    for (let alternative = 0; alternative < countAlternatives(this.constraintText); alternative++) {
      this.constraints = parseConstraints(this.constraintText, alternative);
      this.operands.length = 0;
      this.describeOperands();
      const operand = this.operands.find((candidate) => !this.chooseHolder(candidate));
      if (operand === undefined) return;
      misfit ??= operand.constraint.codes;
    }
    this.refuse(misfit ?? []);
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
      if (constraint.role === Role.Clobber) this.addClobber(constraint.codes[0]?.slice(1, -1) ?? '');
      if (constraint.role > Role.Input) continue;
      const operand: Operand<Place> = {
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
  }

  /** Returns whether its constraint allows any. */
  private chooseHolder(operand: Operand<Place>): boolean {
    const { codes, role, isIndirect } = operand.constraint;
    const { parts } = this.selector;
    const number = codes.find((code) => /^\d/.test(code));
    if (number !== undefined) {
      const output: Operand<Place> | undefined = this.operands[Number(number)];
      if (isIndirect && output?.holder === Holder.Memory && output.value === operand.value) {
        operand.holder = Holder.Memory;
        this.placeInMemory(operand);
        return true;
      }
      operand.tiedTo = output;
      if (
        role !== Role.Input ||
        operand.tiedTo?.constraint.role !== Role.Output ||
        operand.tiedTo.holder !== Holder.Register
      ) {
        throw new InputError(`the constraint '${number}' does not name an output in a register`);
      }
      if (parts.count(operand.type) !== operand.tiedTo.candidates.length)
        throw new InputError('tied operands differ in size');
      return true;
    }
    if (codes[0]?.startsWith('{@cc') && role === Role.Output && operand.type <= Type.I64) {
      operand.holder = Holder.Flag;
      operand.spelled = { kind: 'number', value: 0n };
      return true;
    }
    if (role === Role.Input && !isIndirect && (operand.spelled = this.asConstant(operand)) !== undefined) {
      operand.holder = Holder.Constant;
      return true;
    }
    const allowsMemory = operand.result === 0 && codes.some((code) => this.memoryCodes.includes(code));
    const isTied = this.operands.some((other) => other.constraint.codes.includes(`${this.operands.indexOf(operand)}`));
    if (!(allowsMemory && isIndirect && !isTied) && this.chooseRegisters(operand)) return true;
    if (!allowsMemory) return false;
    operand.holder = Holder.Memory;
    this.placeInMemory(operand);
    return true;
  }

  private chooseRegisters(operand: Operand<Place>): boolean {
    const { parts } = this.selector;
    const count = parts.count(operand.type);
    if (count === 0 || count > 2 || (operand.constraint.isIndirect && !parts.isLegal(operand.type))) return false;
    for (const code of operand.constraint.codes) {
      operand.candidates = this.candidatesFor(operand, code) ?? [];
      if (operand.candidates.length > 0) return true;
    }
    return false;
  }

  private asConstant(operand: Operand<Place>): Place | ConstantOperand | undefined {
    const { body, module } = this.selector;
    const { value, type } = operand;
    const { codes } = operand.constraint;
    if (body.op[value] === Op.Integer || (body.op[value] === Op.Null && type === Type.Pointer)) {
      const signed = body.op[value] === Op.Null ? 0n : module.constants.bigValue(body.constantOf(value));
      return this.asNumber(operand, signed, BigInt.asUintN(module.layout.bits(type), signed));
    }
    // Position-independent code cannot have an address as an immediate, so a register is better.
    if (!codes.some((code) => this.addressCodes.includes(code)) || codes.includes('r')) return undefined;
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

  private collectOutputs(): void {
    const selector = this.selector;
    const outputs = this.operands.filter((operand) => isRegisterOutput(operand) || operand.holder === Holder.Flag);
    const results = new Map(outputs.map((operand) => [operand, operand.result || selector.temporary(operand.type)]));
    this.readOutputs(results);
    for (const [{ constraint, type, value }, result] of results)
      if (constraint.isIndirect) this.store(type, result, value);
  }
}

function setIn(bank: number, registers: Register[]): number {
  return setOf(registers.filter((register) => bankOf(register) === bank));
}
