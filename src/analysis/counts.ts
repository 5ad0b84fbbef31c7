/**
 * How often things ran when the program was profiled. A block's count is its function's entry count times its
 * frequency, so passes need to keep only the ratios of branch weights right.
 */
import { NO_METADATA, type Block, type MetadataId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { asInteger, asText, asTuple } from '../ir/verifier/metadata-values.js';
import { profileThresholds } from '../profile/summary.js';
import type { Analyses } from './analyses.js';

const UNMEASURED = -1;

function readEntryCount(module: Module, node: MetadataId): number {
  const [label, count] = asTuple(module, node) ?? [];
  const constant = asText(module, label) === 'function_entry_count' ? asInteger(module, count) : undefined;
  return constant === undefined ? UNMEASURED : module.constants.numberValue(constant);
}

export class Counts {
  /** Of the function in hand. Negative if it has none. */
  entry = UNMEASURED;
  /** The least count that is hot, and the greatest that is cold. No count is hot in a module without a summary. */
  hot = Infinity;
  cold = 0;
  private hasReadSummary = false;

  constructor(private readonly analyses: Analyses) {}

  /** Whether the function in hand ran, so that its branch weights are measurements. */
  get hasRun(): boolean {
    return this.entry > 0;
  }

  get neverRan(): boolean {
    return this.entry === 0;
  }

  get isCalledOften(): boolean {
    return this.entry >= this.hot;
  }

  /** For each new function in hand. */
  begin(): void {
    const { module, body, attachmentNames } = this.analyses;
    const node = module.metadata.findAttachment(module.symbols.attachments[body.symbol], attachmentNames.profile);
    this.entry = node === NO_METADATA ? UNMEASURED : readEntryCount(module, node);
    if (this.entry >= 0 && !this.hasReadSummary) this.readSummary();
    if (this.hot === Infinity) this.entry = UNMEASURED;
  }

  /** Only if the function `hasRun`. */
  ofBlock(block: Block): number {
    return this.entry * this.analyses.frequencies().ofBlock(block);
  }

  private readSummary(): void {
    const thresholds = profileThresholds(this.analyses.module);
    this.hasReadSummary = true;
    if (thresholds === undefined) return;
    this.hot = thresholds.hot;
    this.cold = thresholds.cold;
  }
}
