/** Gets values into registers of the bank that an instruction needs. */
import { ConstantKind } from '../../../ir/constants.js';
import { UnsupportedError } from '../../../ir/errors.js';
import type { ConstantId, TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { WordSelector } from '../../common/word-selector.js';
import { fitsAdvance, wrapped } from '../addressing.js';
import { AiePseudo, RegisterClass, STACK_ALIGNMENT_LOG2, WHOLE_ACCESSES } from '../machine.js';
import { Aie } from '../opcodes.generated.js';

const MAX_LOGIC_DEPTH = 2;

export abstract class OperandSelector extends WordSelector {
  override classOf(type: TypeId): RegisterClass {
    if (type < Type.Pointer) return RegisterClass.Scalar;
    const { types, layout } = this.module;
    if (types.isVector(type)) return RegisterClass.Half + Math.log2(layout.size(type)) - STACK_ALIGNMENT_LOG2;
    if (layout.bits(type) !== layout.pointerBits()) throw new UnsupportedError('a pointer of other than 20 bits');
    return RegisterClass.Pointer;
  }

  fresh(registerClass = RegisterClass.Scalar): Register {
    return this.mir.createRegister(registerClass);
  }

  /** Returns `r0`. */
  emit(opcode: number, r0: Register, r1 = 0, r2 = 0, r3 = 0): Register {
    this.mir.emit(opcode, r0, r1, r2, r3);
    return r0;
  }

  emitWithImmediate(opcode: number, r0: Register, r1: Register, immediate: number): Register {
    this.emit(opcode, r0, r1);
    this.mir.immediate[this.latest] = immediate;
    return r0;
  }

  override constant(value: number, target = this.fresh()): Register {
    return this.emitWithImmediate(AiePseudo.Constant, target, 0, value);
  }

  override extend(source: Register, bits: number, isSigned: boolean, target = this.fresh()): Register {
    if (bits === 8) return this.emit(isSigned ? Aie.EXTEND_S8 : Aie.EXTEND_U8, target, source);
    if (bits === 16) return this.emit(isSigned ? Aie.EXTEND_S16 : Aie.EXTEND_U16, target, source);
    const bit = this.emit(Aie.AND, isSigned ? this.fresh() : target, source, this.constant(1));
    return isSigned ? this.emit(Aie.SUB, target, this.constant(0), bit) : target;
  }

  /** To a new register of one of the first four classes. */
  moved(source: Register, registerClass: RegisterClass): Register {
    return this.emit(Aie.MOV, this.fresh(registerClass), source);
  }

  /** An integer or a pointer, in an r register. */
  useScalar(value: Value): Register {
    if (this.classOf(this.body.type[value]) === RegisterClass.Scalar) return this.use(value);
    return this.body.op[value] === Op.Null ? this.constant(0) : this.moved(this.use(value), RegisterClass.Scalar);
  }

  advance(result: Register, base: Register, offset: number): Register {
    offset = wrapped(offset);
    if (fitsAdvance(offset)) return this.emitWithImmediate(AiePseudo.Advance, result, base, offset);
    return this.emit(AiePseudo.Advance, result, base, this.constant(offset, this.fresh(RegisterClass.Step)));
  }

  addressOf(kind: number, reference: number, displacement = 0, target = this.fresh(RegisterClass.Pointer)): Register {
    this.emit(AiePseudo.Address, target);
    this.mir.setReference(this.latest, kind, reference, displacement);
    return target;
  }

  override addressOfSlot(slot: Slot, target?: Register): Register {
    return this.addressOf(ReferenceKind.Slot, slot, 0, target);
  }

  /** Conditions are often joined by logic, and only a clean one can be tested. */
  override isZeroExtended(value: Value, depth = 0): boolean {
    const { body } = this;
    const op = body.op[value];
    if (op < Op.And || op > Op.Xor || depth === MAX_LOGIC_DEPTH) return super.isZeroExtended(value);
    const isClean = (index: number): boolean =>
      body.op[body.operand(value, index)] === Op.Integer || this.isZeroExtended(body.operand(value, index), depth + 1);
    return op === Op.And ? isClean(0) || isClean(1) : isClean(0) && isClean(1);
  }

  protected override materialize(value: Value, target: Register): void {
    const { body } = this;
    const op: Op = body.op[value];
    if (op === Op.Integer) this.constant(body.lowWord(value), target);
    else if (this.slotOf(value) !== NO_SLOT) this.addressOfSlot(this.slotOf(value), target);
    else if (op === Op.Global)
      this.addressOf(ReferenceKind.Symbol, body.globalSymbol(value), wrapped(body.globalOffset(value)), target);
    else if (op !== Op.Constant) this.constant(0, target);
    else if (this.module.types.isVector(body.type[value])) this.materializeVector(body.constantOf(value), target);
    else if (this.module.constants.kind(body.constantOf(value)) === ConstantKind.BlockAddress)
      this.addressOf(ReferenceKind.BlockAddress, body.constantOf(value), 0, target);
    else throw new UnsupportedError('this constant');
  }

  private materializeVector(constant: ConstantId, target: Register): void {
    const { constants, types, layout } = this.module;
    const type = constants.type(constant);
    const bits = types.bits(types.element(type));
    const first = constants.member(constant, 0);
    let isSplat = bits <= 32 && constants.kind(first) === ConstantKind.Integer;
    for (let lane = 1; lane < types.elementCount(type); lane++) isSplat &&= constants.member(constant, lane) === first;
    if (isSplat) {
      const lane = Number(BigInt.asUintN(bits, constants.bigValue(first)));
      return void this.constant(Math.imul(lane, 0xffffffff / (2 ** bits - 1)), target);
    }
    const offset = this.mir.readOnly.addConstant(constant, Math.log2(layout.size(type)));
    this.emit(AiePseudo.Load, target, this.addressOf(ReferenceKind.ReadOnly, 0, offset));
    this.mir.modifiers[this.latest] = WHOLE_ACCESSES[this.classOf(type)];
  }
}
