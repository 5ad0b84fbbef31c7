/**
 * The target-independent half of turning an allocated function into pieces of an object: its code, with prefix and
 * prologue data, its read-only data, its exception table and its unwind entry.
 */
import { IntList } from '../arena/int-list.js';
import { Body } from '../ir/body.js';
import { ConstantKind } from '../ir/constants.js';
import { UnsupportedError } from '../ir/errors.js';
import { NO_CONSTANT, NO_SYMBOL, type SymbolId, type Value } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { SymbolProperty } from '../ir/symbols.js';
import { DataEmitter } from '../object/data.js';
import type { ExceptionTable } from '../object/exception-table.js';
import type { ObjectFormat } from '../object/format.js';
import { Fragment, NO_PIECE, PieceRole, RelocationTarget, type Piece } from '../object/fragment.js';
import { Labels } from '../object/labels.js';
import { FrameDescription } from '../object/unwind.js';
import type { CodeProtection } from './code-protection.js';
import { CodeTrace, type CodeObserver } from './code-trace.js';
import type { VariableLocator } from './debug/variables/locator.js';
import type { Relaxer } from './late/relaxation.js';
import { BlockFlag, type MachineBlock, type MachineFunction } from './machine-function.js';

const LOOP_ALIGNMENT_LOG2 = 4;
const MAX_LOOP_PADDING = 15;

/** The string by which `blockaddress` constants name the block, or none. */
export function addressKeyOf(body: Body, mir: MachineFunction, block: MachineBlock): number {
  return block < body.blockCount ? body.addressKey[block] : (mir.addedAddressKeys.get(block) ?? 0);
}

/** A function's code, once it is complete. */
export interface EmittedCode {
  piece: Piece;
  /** Where in the piece its prologue starts, and the bytes from there on. */
  start: number;
  size: number;
  /** If it has landing pads: makes their table, in a piece that starts with what `header` writes. */
  emitHandlers: ((header?: () => void) => Piece) | undefined;
}

export abstract class Emitter {
  /** Present exactly when optimizing. It then writes the branches. */
  relaxer: Relaxer | undefined = undefined;
  /** Whether a debugger needs every frame described, even that of a function that nothing unwinds. */
  describesFrames = false;
  /** Present if the module has debug information. */
  variables: VariableLocator | undefined = undefined;
  /** Present if the function in hand has any. */
  protection: CodeProtection | undefined = undefined;
  readonly observers: CodeObserver[] = [];
  /** Present if an observer wants the function in hand. A target adds each instruction before it writes it. */
  protected trace: CodeTrace | undefined = undefined;
  protected readonly alignsLoops: boolean = true;
  protected body: Body;
  protected fragment = new Fragment();
  /** One for each machine block, bound to offsets in `fragment.bytes`. */
  protected readonly labels = new Labels();
  protected readonly unwind: FrameDescription;
  private readonly data: DataEmitter;
  private readonly spareTrace = new CodeTrace();
  /** Triples: where the call of an `invoke` starts and ends in `fragment.bytes`, and the `invoke`. */
  private readonly callSites = new IntList();
  private readonly addressedBlocks = new IntList<MachineBlock>();
  /** Where the function's prologue starts in `fragment.bytes`. */
  protected start = 0;
  /** How far the code, and its relocations, have their final places. */
  private settledEnd = 0;
  private settledRelocations = 0;
  private readonly movedInPiece = (offset: number): number => this.movedFrom(this.fragment.pieceStart, offset);
  private readonly movedInFunction = (offset: number): number => this.movedFrom(this.start, offset);

  constructor(
    protected readonly module: Module,
    protected readonly mir: MachineFunction,
    private readonly format: ObjectFormat,
    private readonly exceptions: ExceptionTable,
  ) {
    this.body = new Body(module);
    this.unwind = new FrameDescription(format);
    this.data = new DataEmitter(module, format);
  }

  protected abstract functionAlignmentLog2(): number;
  protected abstract emitPrologue(): void;
  protected abstract emitBlock(block: MachineBlock): void;
  /** Fills in the fields that waited for labels. */
  protected abstract patchBranches(): void;

  run(body: Body, fragment: Fragment, needsUnwindTable: boolean): void {
    const { mir, module, relaxer } = this;
    const symbol = body.symbol;
    this.body = body;
    this.fragment = fragment;
    this.labels.reset(mir.blockCount);
    this.callSites.clear();
    this.addressedBlocks.clear();
    this.unwind.reset();
    relaxer?.reset();
    const observers = this.observers.length === 0 ? this.observers : this.observers.filter((one) => one.wants(body));
    const trace = (this.trace = observers.length === 0 ? undefined : this.spareTrace);
    trace?.clear();

    const alignmentLog2 = Math.max(this.functionAlignmentLog2(), module.symbols.alignmentLog2(symbol));
    const code = fragment.beginPiece(PieceRole.Code, symbol, alignmentLog2);
    const codeStart = fragment.pieceStart;
    this.protection?.beforeEntry(body, fragment, code, alignmentLog2);
    const entry = module.symbols.properties[symbol] === 0 ? fragment.offset : this.emitLeadingData(symbol);
    const prologueStart = fragment.offset;
    this.start = this.settledEnd = fragment.bytes.length;
    this.settledRelocations = fragment.nextRelocation;
    this.emitPrologue();
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      if (relaxer !== undefined) {
        if ((mir.blockFlags[block] & BlockFlag.Aligned) !== 0 && this.alignsLoops)
          relaxer.addPadding(fragment, LOOP_ALIGNMENT_LOG2, MAX_LOOP_PADDING);
        relaxer.noteLabel(block);
      }
      this.labels.bind(block, fragment.bytes.length);
      if (addressKeyOf(body, mir, block) !== 0) this.addressedBlocks.push(block);
      this.emitBlock(block);
    }
    this.settle();
    if (relaxer === undefined) this.patchBranches();
    else relaxer.finish(fragment, this.labels);
    for (let index = 0; index < this.addressedBlocks.length; index++) {
      const block = this.addressedBlocks.at(index);
      fragment.markBlock(addressKeyOf(body, mir, block), this.labels.offset(block) - codeStart);
    }
    const size = fragment.offset - prologueStart;
    fragment.setEntryOffset(entry);
    fragment.endPiece();

    if (mir.readOnly.size > 0) this.emitReadOnlyData(code, codeStart);
    const emitHandlers =
      this.callSites.length === 0
        ? undefined
        : (header?: () => void) => this.emitExceptionTable(codeStart + prologueStart, size, header);
    this.emitUnwinding({ piece: code, start: prologueStart, size, emitHandlers }, needsUnwindTable);
    this.protection?.finish(code);
    if (trace === undefined) return;
    trace.start = entry;
    trace.marksBlocks = this.protection !== undefined;
    trace.end = prologueStart + size;
    for (const observer of observers) observer.observe({ body, mir, trace, fragment, piece: code });
  }

  /** As an entry of `.eh_frame`, unless the target has tables of its own. */
  protected emitUnwinding({ piece, start, size, emitHandlers }: EmittedCode, needsTable: boolean): void {
    const table = emitHandlers?.() ?? NO_PIECE;
    if (!needsTable && table === NO_PIECE) return this.emitDebugFrame(piece, start, size);
    const personality = table === NO_PIECE ? NO_SYMBOL : this.personality();
    this.unwind.emit(this.fragment, this.body.symbol, piece, start, size, personality, table);
  }

  protected emitDebugFrame(code: Piece, start: number, size: number): void {
    if (this.describesFrames) this.unwind.emitForDebugger(this.fragment, this.body.symbol, code, start, size);
  }

  /** Gives the code so far its final place, as it must have before any whose bytes may depend on their address. */
  protected settle(): void {
    const { relaxer, fragment, settledEnd } = this;
    if (relaxer === undefined) return;
    const end = fragment.bytes.length;
    relaxer.settle(fragment, this.labels);
    if (fragment.bytes.length !== end) {
      fragment.moveRelocations(this.settledRelocations, this.movedInPiece);
      this.trace?.move(settledEnd - fragment.pieceStart, this.movedInPiece);
      this.protection?.move(settledEnd - fragment.pieceStart, this.movedInPiece);
      this.unwind.moveRows(settledEnd - this.start, this.movedInFunction);
      const sites = this.callSites.items;
      for (let index = this.callSites.length - 3; index >= 0 && sites[index] >= settledEnd; index -= 3) {
        sites[index] = relaxer.moved(sites[index]);
        sites[index + 1] = relaxer.moved(sites[index + 1]);
      }
    }
    relaxer.goOn();
    this.settledEnd = fragment.bytes.length;
    this.settledRelocations = fragment.nextRelocation;
  }

  /** The piece that the function's read-only data will be. */
  protected readOnlyPiece(): Piece {
    return this.fragment.nextPiece;
  }

  /** Records that the code from `start` to here is the call of an `invoke`. */
  protected addCallSite(start: number, invoke: Value): void {
    this.callSites.push(start);
    this.callSites.push(this.fragment.bytes.length);
    this.callSites.push(invoke);
  }

  private movedFrom(origin: number, offset: number): number {
    return (this.relaxer as Relaxer).moved(origin + offset) - origin;
  }

  /** Returns the offset of the function's entry, which lies between its prefix and its prologue data. */
  private emitLeadingData(symbol: SymbolId): number {
    const prefix = this.module.symbols.property(symbol, SymbolProperty.Prefix);
    const prologue = this.module.symbols.property(symbol, SymbolProperty.Prologue);
    if (prefix !== NO_CONSTANT) this.data.writeConstant(prefix, this.fragment);
    const entry = this.fragment.offset;
    if (prologue !== NO_CONSTANT) this.data.writeConstant(prologue, this.fragment);
    return entry;
  }

  /** An entry of a jump table is the distance from the table to its block. */
  private emitReadOnlyData(code: Piece, codeStart: number): void {
    const { fragment, labels } = this;
    const { items, tableTargets, size, alignmentLog2 } = this.mir.readOnly;
    fragment.beginPiece(PieceRole.ReadOnly, this.body.symbol, alignmentLog2);
    let nextTarget = 0;
    for (let index = 0; index < items.length; index += 2) {
      const item = items.at(index + 1);
      fragment.bytes.repeat(0, items.at(index) - fragment.offset);
      if (item > 0) this.data.writeConstant(item, fragment);
      for (let entry = 0; entry < -item; entry++) {
        const target = labels.offset(tableTargets.at(nextTarget++)) - codeStart;
        // An entry counts from the start of its table, if the target has a relocation for that.
        const relative = this.format.relativeRelocations[4];
        const type = relative ?? (this.format.absoluteRelocations[4] as number);
        fragment.relocate(
          fragment.offset,
          type,
          RelocationTarget.Piece,
          code,
          relative === undefined ? target : target + entry * 4,
        );
        fragment.bytes.int32(0);
      }
    }
    fragment.bytes.repeat(0, size - fragment.offset);
    fragment.endPiece();
  }

  private emitExceptionTable(start: number, size: number, header?: () => void): Piece {
    const { body, callSites } = this;
    for (let index = 0; index < callSites.length; index += 3) {
      const pad = body.successor(callSites.at(index + 2), 1);
      const padOffset = this.labels.offset(this.mir.landingOf(pad)) - start;
      this.exceptions.addCallSite(
        callSites.at(index) - start,
        callSites.at(index + 1) - start,
        padOffset,
        body.firstNonPhi(pad),
      );
    }
    return this.exceptions.emit(this.fragment, body.symbol, size, header);
  }

  protected personality(): SymbolId {
    const { symbols, constants } = this.module;
    const personality = symbols.property(this.body.symbol, SymbolProperty.Personality);
    if (constants.kind(personality) !== ConstantKind.Global)
      throw new UnsupportedError('a personality that is not a symbol');
    return constants.symbol(personality);
  }
}
