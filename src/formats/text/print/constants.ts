import { Body } from '../../../ir/body.js';
import { AssemblyFlag, ConstantKind } from '../../../ir/constants.js';
import { NO_BLOCK, NO_CONSTANT, NO_STRING } from '../../../ir/ids.js';
import type { ConstantId, StringId, SymbolId, TypeId } from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { OP_SHAPE, OP_SPELLING, Op, Shape } from '../../../ir/opcodes.js';
import { Type, TypeKind } from '../../../ir/types.js';
import { floatLiteralText } from '../spellings.js';
import { printQualifiers } from './flags.js';
import { LocalLabels, Numbering, printLabel, symbolsInTextOrder, type Label } from './numbering.js';
import type { Output } from './output.js';

export class ConstantPrinter {
  private readonly module: Module;
  private unnamedSymbols: Numbering | undefined;
  /** For each function named by a `blockaddress`, the label of the block with each key. */
  private readonly addressedBlocks = new Map<SymbolId, Map<StringId, Label>>();
  private addressedBody: Body | undefined;

  constructor(private readonly out: Output) {
    this.module = out.module;
  }

  typed(constant: ConstantId): Output {
    this.out.type(this.module.constants.type(constant)).text(' ');
    return this.value(constant);
  }

  value(constant: ConstantId): Output {
    const { out } = this;
    const constants = this.module.constants;
    const type = constants.type(constant);
    switch (constants.kind(constant)) {
      case ConstantKind.Integer:
        if (constants.payloadLength(constant) > 2) return out.text(String(constants.bigValue(constant)));
        return this.integer(type, constants.payload(constant, 0), constants.payload(constant, 1));
      case ConstantKind.Float:
        return out.text(floatLiteralText(type, constants.bigValue(constant)));
      case ConstantKind.Null:
        return this.zero(type);
      case ConstantKind.Undef:
        return out.text('undef');
      case ConstantKind.Poison:
        return out.text('poison');
      case ConstantKind.Global:
        return this.symbol(constants.symbol(constant));
      case ConstantKind.Aggregate:
        return this.isSplatOfNumber(constant) ? this.splat(constant) : this.aggregate(constant, type);
      case ConstantKind.Data:
        if (this.module.types.element(type) !== Type.I8) return this.aggregate(constant, type);
        return out.text('c').quoted(constants.dataBytes(constant));
      case ConstantKind.Splat:
        return this.splat(constant);
      case ConstantKind.Expression:
        return this.expression(constant);
      case ConstantKind.BlockAddress:
        return this.blockAddress(constant);
      case ConstantKind.DsoLocalEquivalent:
        out.text('dso_local_equivalent ');
        return this.symbol(constants.symbol(constant));
      case ConstantKind.NoCfi:
        out.text('no_cfi ');
        return this.symbol(constants.symbol(constant));
      case ConstantKind.PointerAuthentication:
        out.text('ptrauth (');
        return this.members(constant, constants.payloadLength(constant)).text(')');
      case ConstantKind.InlineAssembly:
        return this.inlineAssembly(constant);
    }
  }

  /** Of at most 64 bits, sign-extended. */
  integer(type: TypeId, low: number, high: number): Output {
    if (type === Type.I1) return this.out.text(low === 0 ? 'false' : 'true');
    if (high === low >> 31) return this.out.number(low);
    return this.out.text(String((BigInt(high) << 32n) | BigInt(low >>> 0)));
  }

  zero(type: TypeId): Output {
    return this.out.text(this.module.types.isPointer(type) ? 'null' : type === Type.Token ? 'none' : 'zeroinitializer');
  }

  symbol(symbol: SymbolId): Output {
    const name = this.module.symbols.name[symbol];
    this.out.text('@');
    if (name !== NO_STRING) return this.out.name(name);
    this.unnamedSymbols ??= this.numberUnnamedSymbols();
    return this.out.number(this.unnamedSymbols.numberOf(symbol));
  }

  /** Makes `blockaddress` constants name the blocks of this body, rather than of the one that the module holds. */
  useBlocksOf(body: Body): Map<StringId, Label> {
    const labels = new LocalLabels();
    labels.assign(body);
    const byKey = new Map<StringId, Label>();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      if (body.addressKey[block] !== NO_STRING) byKey.set(body.addressKey[block], labels.ofBlock(block));
    }
    this.addressedBlocks.set(body.symbol, byKey);
    return byKey;
  }

  private numberUnnamedSymbols(): Numbering {
    const numbering = new Numbering();
    for (const symbol of Object.values(symbolsInTextOrder(this.module)).flat()) {
      if (this.module.symbols.name[symbol] === NO_STRING) numbering.numberOf(symbol);
    }
    return numbering;
  }

  private isSplatOfNumber(aggregate: ConstantId): boolean {
    const { constants, types } = this.module;
    if (!types.isVector(constants.type(aggregate))) return false;
    const first = constants.payload(aggregate, 0);
    for (let index = constants.payloadLength(aggregate) - 1; index > 0; index--) {
      if (constants.payload(aggregate, index) !== first) return false;
    }
    return constants.kind(first) <= ConstantKind.Float;
  }

  private splat(constant: ConstantId): Output {
    this.out.text('splat (');
    return this.members(constant, 1).text(')');
  }

  private aggregate(constant: ConstantId, type: TypeId): Output {
    const types = this.module.types;
    const count = types.memberCount(type);
    let brackets = types.kind(type) === TypeKind.Array ? ['[', ']'] : ['<', '>'];
    if (types.isStruct(type)) brackets = types.isPacked(type) ? ['<{ ', ' }>'] : ['{ ', ' }'];
    this.out.text(brackets[0]);
    return this.members(constant, count).text(brackets[1]);
  }

  private members(constant: ConstantId, count: number): Output {
    const constants = this.module.constants;
    const isData = constants.kind(constant) === ConstantKind.Data;
    for (let index = 0; index < count; index++) {
      this.out.separator(index);
      this.typed(isData ? constants.member(constant, index) : constants.payload(constant, index));
    }
    return this.out;
  }

  private expression(constant: ConstantId): Output {
    const { out } = this;
    const constants = this.module.constants;
    const op = constants.expressionOp(constant);
    const detail = constants.expressionDetail(constant);
    out.text(OP_SPELLING[op]);
    printQualifiers(out, op, constants.expressionFlags(constant), detail);
    if (constants.expressionRangeStart(constant) !== NO_CONSTANT) {
      const start = constants.bigValue(constants.expressionRangeStart(constant));
      out.text(` inrange(${start}, ${constants.bigValue(constants.expressionRangeEnd(constant))})`);
    }
    out.text(' (');
    if (op === Op.GetElementPtr) out.type(detail).text(', ');
    for (let index = 0; index < constants.expressionOperandCount(constant); index++) {
      out.separator(index);
      this.typed(constants.expressionOperand(constant, index));
    }
    if (OP_SHAPE[op] === Shape.Cast) out.text(' to ').type(constants.type(constant));
    return out.text(')');
  }

  private blockAddress(constant: ConstantId): Output {
    const { out, module } = this;
    const symbol = module.constants.symbol(constant);
    let labels = this.addressedBlocks.get(symbol);
    if (labels === undefined) {
      module.loadBody(symbol, (this.addressedBody ??= new Body(module)));
      labels = this.useBlocksOf(this.addressedBody);
    }
    const label = labels.get(module.constants.blockAddressKey(constant));
    // Nothing can jump to a block that was removed, but its address must still differ from null.
    if (label === undefined) return out.text('inttoptr (i32 1 to ').type(module.constants.type(constant)).text(')');
    out.text('blockaddress(');
    this.symbol(symbol).text(', %');
    return printLabel(out, label).text(')');
  }

  private inlineAssembly(constant: ConstantId): Output {
    const { out } = this;
    const constants = this.module.constants;
    const flags = constants.assemblyFlags(constant);
    out.text('asm ');
    if (flags & AssemblyFlag.SideEffects) out.text('sideeffect ');
    if (flags & AssemblyFlag.AlignStack) out.text('alignstack ');
    if (flags & AssemblyFlag.IntelDialect) out.text('inteldialect ');
    if (flags & AssemblyFlag.MayUnwind) out.text('unwind ');
    return out.quoted(constants.assemblyText(constant)).text(', ').quoted(constants.assemblyConstraints(constant));
  }
}
