/** Reshapes a function in legal form so that selection, which sees one block at a time, finds more to fold. */
import type { Analyses } from '../../analysis/analyses.js';
import { functionHas } from '../../analysis/effects.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { Builder } from '../../ir/builder.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { Legality } from '../../mir/legality.js';
import { Emitter } from '../legalize/expand/emitter.js';
import { splitBranch } from './branch-splitting.js';
import { divideByConstant } from './constant-division.js';
import { settleRecords } from './record-settling.js';
import { Sinker } from './sinking.js';

export class Preparation {
  private readonly builder: Builder;
  private readonly emitter: Emitter;
  private readonly sinker = new Sinker();

  constructor(
    private readonly analyses: Analyses,
    legality: Legality,
  ) {
    this.builder = new Builder(analyses.body);
    this.emitter = new Emitter(this.builder, legality);
  }

  run(): void {
    const { analyses, builder } = this;
    const { body } = analyses;
    // Passes that asked for counts may have been followed by some that invert branches.
    if (analyses.counts.hasRun) analyses.flowChanged();
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      const terminator = body.lastInstruction[block];
      if (body.op[terminator] !== Op.Branch || body.op[body.operand(terminator, 0)] === Op.ICmp) continue;
      if (splitBranch(builder, terminator, analyses.counts.hasRun)) analyses.flowChanged();
    }
    for (let value = 1, end = body.valueCount; value < end; value++) {
      const op = body.op[value];
      if (op >= Op.UDiv && op <= Op.SRem && body.block[value] !== NO_BLOCK) this.prepareDivision(value);
    }
    // Strict floating point has become plain instructions, which must not pass a change of the rounding mode.
    if (body.entryBlock !== body.lastBlock && !functionHas(analyses, Attribute.StrictFloatingPoint))
      this.sinker.run(analyses);
    if (body.hasRecords) settleRecords(analyses);
  }

  private prepareDivision(division: Value): void {
    const { body } = this.analyses;
    if (body.op[body.operand(division, 1)] !== Op.Integer) return;
    this.builder.before(division);
    const replacement = divideByConstant(this.emitter, division);
    if (replacement !== NO_VALUE) body.replace(division, replacement);
  }
}
