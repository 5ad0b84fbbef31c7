/**
 * Schedules an allocated function and writes its bundles. Each takes its smallest format, and then those before a
 * branch target are widened until the target is aligned, which costs no cycle.
 */
import { zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { UnsupportedError } from '../../ir/errors.js';
import { addressKeyOf, Emitter } from '../../mir/emitter.js';
import { ReferenceKind, type MachineBlock } from '../../mir/machine-function.js';
import { RelocationTarget } from '../../object/fragment.js';
import { checkSchedule } from '../../sched/exposed/checker.js';
import { FunctionBundler } from '../../sched/exposed/function-bundler.js';
import { MAX_OPERANDS, NO_OPERATION, type Operation } from '../../sched/exposed/operations.js';
import { CommonTraits } from '../common/function-traits.js';
import { BundleEncoder, smallestSize, widenToAlign } from './bundles.js';
import { slotOf } from './isa.js';
import { SET_UP_DISTANCE } from './loops.js';
import type { Lowering } from './lowering.js';
import { Reference } from './operation-writer.js';
import { AIE2_MODEL } from './scheduling.js';

const ALIGNMENT_LOG2 = 4;
const LARGEST_BUNDLE = 16;

export class AieEmitter extends Emitter {
  traits = new CommonTraits(this.module, 0);
  lowering!: Lowering;
  protected override readonly alignsLoops = false;
  private readonly bundler = new FunctionBundler(AIE2_MODEL);
  private readonly encoder = new BundleEncoder();
  /** By segment, its first bundle; and then the number of bundles. */
  private readonly firstBundle = new IntList();
  // By bundle.
  private slots: Int32Array = new Int32Array(0);
  private sizes: Uint8Array = new Uint8Array(0);
  private offsets: Int32Array = new Int32Array(0);
  private firstOperation: Int32Array = new Int32Array(0);
  /** By operation, another of the same bundle. */
  private nextOperation: Int32Array = new Int32Array(0);
  private written = 0;

  protected override functionAlignmentLog2(): number {
    return ALIGNMENT_LOG2;
  }

  protected override emitPrologue(): void {
    const { lowering, mir, traits } = this;
    const { code } = lowering.writer;
    if (this.fragment.offset !== 0) throw new UnsupportedError('on AIE2, prefix or prologue data');
    if (traits.isNaked || traits.probesStack || traits.stackRealignment > 32)
      throw new UnsupportedError('on AIE2, a function that is naked, or probes or realigns its stack');
    lowering.run((block) => addressKeyOf(this.body, mir, block) !== 0);
    this.bundler.run(code, lowering.segments, mir.isOptimizing);
    if (mir.isVerifying) checkSchedule(AIE2_MODEL, code, lowering.segments);
    this.formBundles();
    this.chooseSizes();
    this.written = 0;
  }

  /** Writes the bundles up to the next block that has a segment of its own. */
  protected override emitBlock(block: MachineBlock): void {
    const { firstBundle, mir } = this;
    const next = mir.nextBlock[block];
    const segment = next === 0 ? firstBundle.length - 1 : this.lowering.segmentOf.get(next);
    while (segment !== undefined && this.written < firstBundle.at(segment)) this.writeBundle(this.written++);
  }

  /** Branches hold addresses, which the linker fills in. */
  protected override patchBranches(): void {}

  /** Nothing unwinds on this machine. */
  protected override emitUnwinding(): void {}

  private formBundles(): void {
    const { firstBundle } = this;
    const { segments, writer } = this.lowering;
    const { code } = writer;
    firstBundle.clear();
    firstBundle.push(0);
    for (const { length } of segments) firstBundle.push(firstBundle.last() + length);
    const slots = (this.slots = zeroed(this.slots, firstBundle.last()));
    const firstOperation = (this.firstOperation = zeroed(this.firstOperation, firstBundle.last()));
    this.nextOperation = zeroed(this.nextOperation, code.count);
    segments.forEach(({ first, end }, index) => {
      for (let operation = first; operation < end; operation++) {
        const bundle = firstBundle.at(index) + code.cycle[operation];
        slots[bundle] |= 1 << slotOf(code.opcode[operation]);
        this.nextOperation[operation] = firstOperation[bundle];
        firstOperation[bundle] = operation;
      }
    });
  }

  private chooseSizes(): void {
    const { firstBundle, slots } = this;
    const { targets, kernels } = this.lowering;
    const count = firstBundle.last();
    const sizes = (this.sizes = zeroed(this.sizes, count));
    const offsets = (this.offsets = zeroed(this.offsets, count + 1));
    for (let bundle = 0; bundle < count; bundle++) sizes[bundle] = smallestSize(slots[bundle]);
    // The last bundle of a loop is aligned too, and so it has the largest size.
    for (const kernel of kernels)
      sizes.fill(LARGEST_BUNDLE, firstBundle.at(kernel + 1) - 1 - SET_UP_DISTANCE, firstBundle.at(kernel + 1));
    for (let segment = 1, start = 0; segment < firstBundle.length; segment++) {
      if (!targets.has(segment) && segment < firstBundle.length - 1) continue;
      widenToAlign(slots, sizes, start, (start = firstBundle.at(segment)));
    }
    for (let bundle = 0; bundle < count; bundle++) offsets[bundle + 1] = offsets[bundle] + sizes[bundle];
  }

  private writeBundle(bundle: number): void {
    const { encoder, nextOperation } = this;
    const { code } = this.lowering.writer;
    encoder.clear();
    for (let at = this.firstOperation[bundle]; at !== NO_OPERATION; at = nextOperation[at])
      encoder.add(code.opcode[at], code.operands, at * MAX_OPERANDS);
    for (let at = this.firstOperation[bundle]; at !== NO_OPERATION; at = nextOperation[at])
      if (code.tag[at] !== 0) this.relocate(at, encoder.relocationFor(code.opcode[at], this.sizes[bundle]));
    encoder.write(this.fragment.bytes, this.sizes[bundle]);
  }

  private relocate(operation: Operation, type: number): void {
    const { fragment, firstBundle, lowering } = this;
    const { references, code } = lowering.writer;
    const row = code.tag[operation];
    const [kind, target, addend] = [
      references.at(row + Reference.Kind),
      references.at(row + Reference.Target),
      references.at(row + Reference.Addend),
    ];
    if (kind === ReferenceKind.Symbol || kind === ReferenceKind.BlockAddress) {
      const targetKind = kind === ReferenceKind.Symbol ? RelocationTarget.Symbol : RelocationTarget.BlockAddress;
      return fragment.relocate(fragment.offset, type, targetKind, target, addend);
    }
    if (kind === ReferenceKind.ReadOnly)
      return fragment.relocate(fragment.offset, type, RelocationTarget.Piece, this.readOnlyPiece(), addend);
    const segment = kind === ReferenceKind.Block ? lowering.segmentOf.get(target)! : target;
    const bundle = kind === Reference.SegmentEnd ? firstBundle.at(segment + 1) - 1 : firstBundle.at(segment);
    fragment.relocate(fragment.offset, type, RelocationTarget.Piece, fragment.nextPiece - 1, this.offsets[bundle]);
  }
}
