import type { Body } from '../../../ir/body.js';
import { ConstantKind } from '../../../ir/constants.js';
import { NO_CONSTANT, NO_STRING, type SymbolId } from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { OP_SHAPE, Op, Shape } from '../../../ir/opcodes.js';
import { CallingConvention } from '../../../ir/signatures.js';
import { LINKAGE_SPELLING, Linkage, SymbolFlag, SymbolKind, SymbolProperty } from '../../../ir/symbols.js';
import { callingConventionText } from '../spellings.js';
import type { AttributePrinter } from './attributes.js';
import { BlockPrinter } from './blocks.js';
import type { ConstantPrinter } from './constants.js';
import { InstructionPrinter } from './instructions.js';
import type { MetadataPrinter } from './metadata.js';
import { OperandPrinter } from './operands.js';
import type { Output } from './output.js';

/** Indexed by `ThreadLocalModel`. */
const THREAD_LOCAL_TEXT = [
  '',
  'thread_local ',
  'thread_local(localdynamic) ',
  'thread_local(initialexec) ',
  'thread_local(localexec) ',
];

/** Prints variables, aliases, ifuncs and functions. */
export class SymbolPrinter {
  private readonly module: Module;
  private readonly operands: OperandPrinter;
  private readonly instructions: InstructionPrinter;
  private readonly blocks: BlockPrinter;

  constructor(
    private readonly out: Output,
    private readonly body: Body,
    private readonly constants: ConstantPrinter,
    private readonly attributes: AttributePrinter,
    private readonly metadata: MetadataPrinter,
  ) {
    this.module = out.module;
    this.operands = new OperandPrinter(out, body, constants, metadata);
    this.instructions = new InstructionPrinter(out, body, this.operands, constants, attributes);
    this.blocks = new BlockPrinter(out, body, this.operands, this.instructions, metadata);
  }

  variable(symbol: SymbolId): void {
    const { out } = this;
    const { symbols, attributes } = this.module;
    const initializer = symbols.initializer[symbol];
    this.constants.symbol(symbol).text(' = ');
    if (initializer === NO_CONSTANT && symbols.linkage[symbol] === Linkage.External) out.text('external ');
    this.dataQualifiers(symbol);
    const addressSpace = symbols.property(symbol, SymbolProperty.AddressSpace);
    if (addressSpace !== 0) out.text(`addrspace(${addressSpace}) `);
    this.flag(symbol, SymbolFlag.ExternallyInitialized, 'externally_initialized ');
    out.text(symbols.has(symbol, SymbolFlag.Constant) ? 'constant ' : 'global ');
    if (initializer === NO_CONSTANT) out.type(symbols.valueType[symbol]);
    else this.constants.typed(initializer);
    this.stringProperty(symbol, SymbolProperty.Section, ', section ');
    this.stringProperty(symbol, SymbolProperty.Partition, ', partition ');
    this.stringProperty(symbol, SymbolProperty.CodeModel, ', code_model ');
    this.flag(symbol, SymbolFlag.NoSanitizeAddress, ', no_sanitize_address');
    this.flag(symbol, SymbolFlag.NoSanitizeHardwareAddress, ', no_sanitize_hwaddress');
    this.flag(symbol, SymbolFlag.SanitizeMemoryTag, ', sanitize_memtag');
    this.flag(symbol, SymbolFlag.SanitizeAddressDynamicInit, ', sanitize_address_dyninit');
    this.comdatAndAlignment(symbol, ', ');
    this.metadata.attachments(symbols.attachments[symbol], ', ');
    this.attributes.groupReference(attributes.ofFunction(symbols.attributes[symbol]));
    out.text('\n');
  }

  /** Or an ifunc. */
  alias(symbol: SymbolId): void {
    const { out } = this;
    const { symbols, constants } = this.module;
    this.constants.symbol(symbol).text(' = ');
    this.dataQualifiers(symbol);
    out.text(symbols.kind[symbol] === SymbolKind.Alias ? 'alias ' : 'ifunc ');
    out.type(symbols.valueType[symbol]).text(', ');
    const target = symbols.initializer[symbol];
    const op = constants.kind(target) === ConstantKind.Expression ? constants.expressionOp(target) : Op.Global;
    // The grammar leaves out the type of the expressions that can make a pointer.
    if (op === Op.GetElementPtr || OP_SHAPE[op] === Shape.Cast) this.constants.value(target);
    else this.constants.typed(target);
    this.stringProperty(symbol, SymbolProperty.Partition, ', partition ');
    this.metadata.attachments(symbols.attachments[symbol], ', ');
    out.text('\n');
  }

  declaration(symbol: SymbolId): void {
    this.attributeSummary(symbol);
    this.out.text('declare');
    this.metadata.attachments(this.module.symbols.attachments[symbol], ' ');
    this.functionHeader(symbol, false);
    this.out.text('\n');
  }

  /** Of the function that the body now holds. */
  definition(): void {
    const { out, body } = this;
    this.operands.labels.assign(body);
    this.attributeSummary(body.symbol);
    out.text('define');
    this.functionHeader(body.symbol, true);
    this.metadata.attachments(this.module.symbols.attachments[body.symbol], ' ');
    out.text(' {\n');
    this.blocks.print();
    out.text('}\n');
  }

  private attributeSummary(symbol: SymbolId): void {
    this.attributes.summary(this.module.attributes.ofFunction(this.module.symbols.attributes[symbol]));
  }

  private functionHeader(symbol: SymbolId, namesParameters: boolean): void {
    const { out } = this;
    const { symbols, types, attributes } = this.module;
    const list = symbols.attributes[symbol];
    out.text(' ');
    this.linkageAndVisibility(symbol);
    const convention = symbols.property(symbol, SymbolProperty.CallingConvention);
    if (convention !== CallingConvention.C) out.text(callingConventionText(convention)).text(' ');
    // The attributes bring their own space.
    out.length--;
    this.attributes.inPlace(attributes.ofResult(list));
    out.text(' ').type(types.result(symbols.valueType[symbol])).text(' ');
    this.constants.symbol(symbol);
    this.parameters(symbol, namesParameters);
    this.flag(symbol, SymbolFlag.UnnamedAddress, ' unnamed_addr');
    this.flag(symbol, SymbolFlag.LocalUnnamedAddress, ' local_unnamed_addr');
    const addressSpace = symbols.property(symbol, SymbolProperty.AddressSpace);
    if (addressSpace !== 0 || this.instructions.hasProgramAddressSpace) out.text(` addrspace(${addressSpace})`);
    this.attributes.groupReference(attributes.ofFunction(list));
    this.stringProperty(symbol, SymbolProperty.Section, ' section ');
    this.stringProperty(symbol, SymbolProperty.Partition, ' partition ');
    this.comdatAndAlignment(symbol, ' ');
    this.stringProperty(symbol, SymbolProperty.GarbageCollector, ' gc ');
    this.constantProperty(symbol, SymbolProperty.Prefix, ' prefix ');
    this.constantProperty(symbol, SymbolProperty.Prologue, ' prologue ');
    this.constantProperty(symbol, SymbolProperty.Personality, ' personality ');
  }

  private parameters(symbol: SymbolId, namesParameters: boolean): void {
    const { out } = this;
    const { symbols, types, attributes } = this.module;
    const functionType = symbols.valueType[symbol];
    const count = types.parameterCount(functionType);
    out.text('(');
    for (let index = 0; index < count; index++) {
      out.separator(index).type(types.parameter(functionType, index));
      this.attributes.inPlace(attributes.ofParameter(symbols.attributes[symbol], index));
      if (!namesParameters) continue;
      out.text(' ');
      this.operands.value(this.body.argument(index));
    }
    if (types.isVariadic(functionType)) out.separator(count).text('...');
    out.text(')');
  }

  private linkageAndVisibility(symbol: SymbolId): void {
    const symbols = this.module.symbols;
    const linkage = symbols.linkage[symbol];
    if (linkage !== Linkage.External) this.out.text(LINKAGE_SPELLING[linkage]).text(' ');
    const isVisible = !symbols.has(symbol, SymbolFlag.Hidden | SymbolFlag.Protected);
    const impliesDsoLocal = symbols.isLocal(symbol) || (!isVisible && linkage !== Linkage.ExternWeak);
    if (!impliesDsoLocal) this.flag(symbol, SymbolFlag.DsoLocal, 'dso_local ');
    this.flag(symbol, SymbolFlag.Hidden, 'hidden ');
    this.flag(symbol, SymbolFlag.Protected, 'protected ');
    this.flag(symbol, SymbolFlag.DllImport, 'dllimport ');
    this.flag(symbol, SymbolFlag.DllExport, 'dllexport ');
  }

  private dataQualifiers(symbol: SymbolId): void {
    this.linkageAndVisibility(symbol);
    this.out.text(THREAD_LOCAL_TEXT[this.module.symbols.threadLocalModel(symbol)]);
    this.flag(symbol, SymbolFlag.UnnamedAddress, 'unnamed_addr ');
    this.flag(symbol, SymbolFlag.LocalUnnamedAddress, 'local_unnamed_addr ');
  }

  private comdatAndAlignment(symbol: SymbolId, separator: string): void {
    const { out } = this;
    const symbols = this.module.symbols;
    if (symbols.comdat[symbol] !== 0) {
      const name = symbols.comdatName(symbols.comdat[symbol]);
      out.text(separator).text('comdat');
      if (name !== symbols.name[symbol]) out.text('($').name(name).text(')');
    }
    const log2 = symbols.alignmentLog2(symbol);
    if (log2 >= 0) out.text(`${separator}align ${2 ** log2}`);
  }

  private flag(symbol: SymbolId, flag: SymbolFlag, text: string): void {
    if (this.module.symbols.has(symbol, flag)) this.out.text(text);
  }

  private stringProperty(symbol: SymbolId, property: SymbolProperty, introduction: string): void {
    const string = this.module.symbols.property(symbol, property);
    if (string !== NO_STRING) this.out.text(introduction).quoted(string);
  }

  private constantProperty(symbol: SymbolId, property: SymbolProperty, introduction: string): void {
    const constant = this.module.symbols.property(symbol, property);
    if (constant === NO_CONSTANT) return;
    this.out.text(introduction);
    this.constants.typed(constant);
  }
}
