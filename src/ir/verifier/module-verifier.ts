import { TupleMap } from '../../arena/tuple-map.js';
import { Attribute } from '../attribute-kinds.js';
import { ConstantKind } from '../constants.js';
import { InputError } from '../errors.js';
import { NO_CONSTANT, NO_SYMBOL, type ConstantId, type SymbolId } from '../ids.js';
import { Intrinsic } from '../intrinsics.js';
import type { Module } from '../module.js';
import { Op } from '../opcodes.js';
import { LINKAGE_SPELLING, Linkage, SymbolFlag, SymbolKind, SymbolProperty } from '../symbols.js';
import { Type, TypeKind } from '../types.js';
import { AttributeChecker } from './attribute-checker.js';
import { ConstantChecker } from './constant-checker.js';
import { fail } from './faults.js';
import { checkModuleFlags } from './module-flags.js';
import { Fact, TypeFacts } from './type-facts.js';

const FUNCTION_CONSTANTS = [SymbolProperty.Personality, SymbolProperty.Prefix, SymbolProperty.Prologue];

/** Verifies everything outside function bodies. */
export function verifyModule(module: Module): void {
  const symbols = module.symbols;
  const checker = new SymbolChecker(module);
  let symbol = NO_SYMBOL;
  try {
    for (symbol = 1; symbol < symbols.count; symbol++) {
      if (symbols.kind[symbol] === SymbolKind.Pending) fail(`${symbols.displayName(symbol)} is not declared`);
    }
    for (let index = 0; index < symbols.declaredCount; index++) checker.check((symbol = symbols.order[index]));
  } catch (error) {
    throw error instanceof InputError ? error.inSymbol(symbol) : error;
  }
  checkModuleFlags(module);
}

class SymbolChecker {
  private readonly facts: TypeFacts;
  private readonly constants: ConstantChecker;
  private readonly attributes: AttributeChecker;
  private readonly passedPrototypes = new TupleMap();
  /** The constants below aliases that are known to lead to definitions. */
  private readonly resolved = new Set<ConstantId>();

  constructor(private readonly module: Module) {
    this.facts = new TypeFacts(module);
    this.constants = new ConstantChecker(this.facts);
    this.attributes = new AttributeChecker(this.facts);
  }

  check(symbol: SymbolId): void {
    const kind = this.module.symbols.kind[symbol];
    this.checkLinkage(symbol);
    if (kind === SymbolKind.Function) this.checkFunction(symbol);
    else if (kind === SymbolKind.Variable) this.checkVariable(symbol);
    else this.checkIndirectSymbol(symbol);
  }

  private checkLinkage(symbol: SymbolId): void {
    const symbols = this.module.symbols;
    const linkage: Linkage = symbols.linkage[symbol];
    const isDefined = symbols.has(symbol, SymbolFlag.Defined);
    if (isDefined ? linkage === Linkage.ExternWeak : linkage > Linkage.ExternWeak) {
      fail(`a ${isDefined ? 'definition' : 'declaration'} cannot have '${LINKAGE_SPELLING[linkage]}' linkage`);
    }
    if ((linkage === Linkage.Common || linkage === Linkage.Appending) && symbols.kind[symbol] !== SymbolKind.Variable) {
      fail(`only a variable can have '${LINKAGE_SPELLING[linkage]}' linkage`);
    }
    const hasVisibility = symbols.has(symbol, SymbolFlag.Hidden | SymbolFlag.Protected);
    if (
      symbols.isLocal(symbol) &&
      (hasVisibility || symbols.has(symbol, SymbolFlag.DllImport | SymbolFlag.DllExport))
    ) {
      fail(`a symbol with '${LINKAGE_SPELLING[linkage]}' linkage cannot have a visibility or DLL storage class`);
    }
    if (symbols.comdat[symbol] !== 0 && !symbols.isEmitted(symbol)) fail('a declaration cannot be in a comdat');
    if (
      symbols.has(symbol, SymbolFlag.DllImport) &&
      (symbols.isEmitted(symbol) || symbols.has(symbol, SymbolFlag.DsoLocal))
    ) {
      fail("a 'dllimport' symbol cannot be defined here or be 'dso_local'");
    }
    if (symbols.alignmentLog2(symbol) > 32) fail('an alignment cannot exceed 2^32');
  }

  private checkFunction(symbol: SymbolId): void {
    const { symbols, constants, attributes } = this.module;
    const isDefined = symbols.has(symbol, SymbolFlag.Defined);
    if (symbols.intrinsic[symbol] !== Intrinsic.None) {
      if (isDefined) fail("a function whose name starts with 'llvm.' cannot have a body");
      // The attributes of an intrinsic follow from its name, whatever is written. Its type is checked where it is called.
      this.facts.of(symbols.valueType[symbol]);
    } else if (this.passedPrototypes.get(symbols.valueType[symbol], symbols.attributes[symbol], 0) === 0) {
      this.checkPrototype(symbol);
    }
    const set = attributes.ofFunction(symbols.attributes[symbol]);
    if (attributes.has(set, Attribute.JumpTable) && !symbols.has(symbol, SymbolFlag.UnnamedAddress)) {
      fail("a 'jumptable' function must be 'unnamed_addr'");
    }
    if (symbols.properties[symbol] === 0) return;
    for (const property of FUNCTION_CONSTANTS) {
      const constant = symbols.property(symbol, property);
      if (constant === NO_CONSTANT) continue;
      this.constants.check(constant);
      if (property !== SymbolProperty.Personality)
        this.facts.require(constants.type(constant), Fact.Sized, 'prefix or prologue data');
      else if (!isDefined) fail('a declaration cannot have a personality');
    }
  }

  private checkPrototype(symbol: SymbolId): void {
    const { symbols, types, attributes } = this.module;
    const type = symbols.valueType[symbol];
    const list = symbols.attributes[symbol];
    this.facts.of(type);
    if (this.facts.isOnlyForIntrinsics(type)) fail('only an intrinsic may take or return a token or metadata');
    this.attributes.checkList(list, type);
    if (attributes.has(attributes.ofFunction(list), Attribute.Builtin)) fail("only a call may have 'builtin'");
    for (let index = 0; index < types.parameterCount(type); index++) {
      const set = attributes.ofParameter(list, index);
      if (set === 0) continue;
      if (attributes.has(set, Attribute.StructReturn) && types.result(type) !== Type.Void) {
        fail("a function with an 'sret' parameter must return void");
      }
      if (attributes.has(set, Attribute.ImmediateArgument)) fail("only an intrinsic may have 'immarg'");
      if (attributes.has(set, Attribute.ElementType)) fail("only a call may have 'elementtype'");
    }
    this.passedPrototypes.set(type, list, 0, 1);
  }

  private checkVariable(symbol: SymbolId): void {
    const facts = this.facts;
    const { symbols, constants, types } = this.module;
    const type = symbols.valueType[symbol];
    const initializer = symbols.initializer[symbol];
    facts.require(type, initializer === NO_CONSTANT ? Fact.Data : Fact.Sized, 'a variable');
    if (facts.has(type, Fact.Scalable)) fail('a variable cannot hold a scalable vector');
    if (initializer === NO_CONSTANT) return;
    facts.requireType(constants.type(initializer), type, 'the initializer');
    this.constants.check(initializer);
    const linkage = symbols.linkage[symbol];
    if (linkage === Linkage.Appending && types.kind(type) !== TypeKind.Array)
      fail("an 'appending' variable must be an array");
    if (linkage === Linkage.Common) {
      if (!constants.isZero(initializer)) fail("a 'common' variable must be initialized with zeros");
      if (symbols.has(symbol, SymbolFlag.Constant)) fail("a 'common' variable cannot be constant");
      if (symbols.comdat[symbol] !== 0) fail("a 'common' variable cannot be in a comdat");
    }
    if (symbols.intrinsic[symbol] !== Intrinsic.None) this.checkSpecialVariable(symbol);
  }

  private checkSpecialVariable(symbol: SymbolId): void {
    const { symbols, types, constants } = this.module;
    const name = symbols.displayName(symbol);
    const isStructorList = name === '@llvm.global_ctors' || name === '@llvm.global_dtors';
    if (!isStructorList && name !== '@llvm.used' && name !== '@llvm.compiler.used') return;
    if (symbols.linkage[symbol] !== Linkage.Appending) fail(`${name} must have 'appending' linkage`);
    const entry = types.element(symbols.valueType[symbol]);
    if (isStructorList) {
      const hasFields = types.isStruct(entry) && types.fieldCount(entry) === 3 && types.field(entry, 0) === Type.I32;
      if (hasFields && types.isPointer(types.field(entry, 1)) && types.isPointer(types.field(entry, 2))) return;
      fail(`${name} must be an array of '{ i32, ptr, ptr }'`);
    }
    this.facts.require(entry, Fact.Pointer, `an element of ${name}`);
    for (let index = 0; index < types.elementCount(symbols.valueType[symbol]); index++) {
      const element = constants.member(symbols.initializer[symbol], index);
      if (this.baseSymbol(element) === NO_SYMBOL) fail(`${name} can only list symbols`);
    }
  }

  /** An alias or an ifunc. */
  private checkIndirectSymbol(symbol: SymbolId): void {
    const { symbols, constants, types } = this.module;
    const target = symbols.initializer[symbol];
    this.facts.of(symbols.valueType[symbol]);
    this.facts.require(constants.type(target), Fact.Pointer, 'the target of an alias or ifunc');
    this.constants.check(target);
    const kind = constants.kind(target);
    if (kind !== ConstantKind.Global && kind !== ConstantKind.Expression) {
      fail('the target of an alias or ifunc must be a symbol or a constant expression');
    }
    this.checkLeadsToDefinitions(target, symbols.linkage[symbol] === Linkage.AvailableExternally);
    if (symbols.kind[symbol] === SymbolKind.Alias) return;
    let resolver = this.baseSymbol(target);
    while (symbols.kind[resolver] === SymbolKind.Alias) resolver = this.baseSymbol(symbols.initializer[resolver]);
    if (symbols.kind[resolver] !== SymbolKind.Function) fail('the resolver of an ifunc must be a function');
    this.facts.require(types.result(symbols.valueType[resolver]), Fact.Pointer, 'the result of a resolver');
  }

  /** A depth-first search through expressions and other aliases. */
  private checkLeadsToDefinitions(root: ConstantId, allowsAvailableExternally: boolean): void {
    const { symbols, constants } = this.module;
    const pending = [root];
    const entered = new Set<ConstantId>();
    const descend = (constant: ConstantId): void => {
      if (this.resolved.has(constant)) return;
      if (entered.has(constant)) fail('aliases cannot form a cycle');
      pending.push(constant);
    };
    while (pending.length > 0) {
      const constant = pending[pending.length - 1];
      if (entered.has(constant) || this.resolved.has(constant)) {
        this.resolved.add(constant);
        pending.pop();
        continue;
      }
      entered.add(constant);
      if (constants.kind(constant) === ConstantKind.Expression) {
        for (let index = 0; index < constants.expressionOperandCount(constant); index++) {
          descend(constants.expressionOperand(constant, index));
        }
      } else if (constants.kind(constant) === ConstantKind.Global) {
        const target = constants.symbol(constant);
        if (!(allowsAvailableExternally ? symbols.has(target, SymbolFlag.Defined) : symbols.isEmitted(target))) {
          fail(`an alias or ifunc needs a definition, but ${symbols.displayName(target)} is only declared`);
        }
        if (symbols.kind[target] === SymbolKind.Alias) descend(symbols.initializer[target]);
      }
    }
  }

  /** The symbol under any pointer casts and offsets, or none. */
  private baseSymbol(constant: ConstantId): SymbolId {
    const constants = this.module.constants;
    while (constants.kind(constant) === ConstantKind.Expression) {
      const op = constants.expressionOp(constant);
      if (op !== Op.BitCast && op !== Op.AddrSpaceCast && op !== Op.GetElementPtr) break;
      constant = constants.expressionOperand(constant, 0);
    }
    return constants.kind(constant) === ConstantKind.Global ? constants.symbol(constant) : NO_SYMBOL;
  }
}
