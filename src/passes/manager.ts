/** Runs passes on the function in hand. Timing, counting, dumps, checks and bisection are written once, here. */
import { printBody } from '../formats/text/printer.js';
import { Attribute } from '../ir/attribute-kinds.js';
import type { Body } from '../ir/body.js';
import { InputError } from '../ir/errors.js';
import { NO_BLOCK, NO_VALUE } from '../ir/ids.js';
import { BodyVerifier } from '../ir/verifier/index.js';
import type { Pass, PassContext } from './context.js';
import type { RunPass } from './pipelines.js';
import { nameOf, Remarks } from './remarks.js';
import { PASSES, type PassName } from './table.js';

export interface Instruments {
  verifyEach?: boolean;
  printAfterAll?: boolean;
  /** Passes after this many are skipped. With -1 none is, but all are listed. */
  bisectLimit?: number;
  /** Receives a row of `Measure`s for each of `PASS_NAMES`. */
  measures?: Float64Array;
  /** A regular expression for the passes that report what they do. */
  remarks?: string;
  log(text: string): void;
}

export const enum Measure {
  Milliseconds,
  Runs,
  Changes,
  InstructionsRemoved,
  Count,
}

export const PASS_NAMES = Object.keys(PASSES) as PassName[];

const PASS_BY_NAME = new Map<string, Pass>(Object.entries(PASSES));

/** Bits of an attribute set's mask. */
const HANDS_OFF = (1 << Attribute.OptimizeNone) | (1 << Attribute.Naked);

/** Whether the function in hand is to be left as it was written. */
export function isHandsOff({ module: { attributes }, attributes: list }: PassContext): boolean {
  return (attributes.mask(attributes.ofFunction(list)) & HANDS_OFF) !== 0;
}

export class PassManager {
  /** The pass that is running, or that threw. */
  current: string | undefined = undefined;
  private readonly isInstrumented: boolean;
  private verifier: BodyVerifier | undefined = undefined;
  private runCount = 0;

  constructor(
    private readonly context: PassContext,
    private readonly instruments: Instruments,
  ) {
    const { verifyEach, printAfterAll, bisectLimit, measures, remarks } = instruments;
    if (remarks !== undefined) context.remarks = new Remarks(context.module, remarks, (text) => instruments.log(text));
    this.isInstrumented = Boolean(verifyEach || printAfterAll || measures) || bisectLimit !== undefined;
  }

  readonly run: RunPass = (name) => this.runByName(name);

  /** For a function that `isHandsOff`. Some `alwaysinline` functions exist nowhere else, so those are still inlined. */
  readonly runRequired: RunPass = (name: string) =>
    (name === 'inline' || name === 'always-inline') && this.runByName('always-inline');

  /** Dumps and checks the function, as far as that was asked for. */
  inspect(after: string): void {
    const { body } = this.context;
    this.current = after;
    if (this.instruments.printAfterAll) {
      this.instruments.log(`; *** IR Dump After ${after} on ${this.functionName()} ***\n${printBody(body)}\n`);
    }
    if (this.instruments.verifyEach) this.verify(body);
    this.current = undefined;
  }

  private runByName(name: string): boolean {
    const pass = PASS_BY_NAME.get(name)!;
    this.current = name;
    const changed = this.isInstrumented ? this.runInstrumented(name as PassName, pass) : pass(this.context);
    this.current = undefined;
    return changed;
  }

  private runInstrumented(name: PassName, pass: Pass): boolean {
    const { measures, bisectLimit } = this.instruments;
    if (bisectLimit !== undefined && !this.bisect(name, bisectLimit)) return false;
    const changed = measures === undefined ? pass(this.context) : this.measure(name, pass, measures);
    this.inspect(name);
    return changed;
  }

  private bisect(name: string, limit: number): boolean {
    if (name === 'always-inline') return true;
    const runs = ++this.runCount <= limit || limit < 0;
    const verb = runs ? 'running' : 'NOT running';
    this.instruments.log(`BISECT: ${verb} pass (${this.runCount}) ${name} on ${this.functionName()}\n`);
    return runs;
  }

  private measure(name: PassName, pass: Pass, measures: Float64Array): boolean {
    const row = PASS_NAMES.indexOf(name) * Measure.Count;
    const before = countInstructions(this.context.body);
    const started = performance.now();
    const changed = pass(this.context);
    measures[row + Measure.Milliseconds] += performance.now() - started;
    measures[row + Measure.Runs]++;
    if (changed) {
      measures[row + Measure.Changes]++;
      measures[row + Measure.InstructionsRemoved] += before - countInstructions(this.context.body);
    }
    return changed;
  }

  private verify(body: Body): void {
    try {
      (this.verifier ??= new BodyVerifier()).verify(body);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new Error(`its result is not valid: ${error.message}`, { cause: error });
    }
  }

  private functionName(): string {
    return nameOf(this.context.module, this.context.body.symbol);
  }
}

function countInstructions(body: Body): number {
  let count = 0;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) count++;
  }
  return count;
}

/** The table that `-stats` and `-time-passes` print, from the measures of each thread. */
export function formatMeasures(threads: Float64Array[], withTimes: boolean): string {
  const line = (cells: string[], name: string) =>
    `${cells.slice(withTimes ? 0 : 1).reduce((text, cell) => text + cell.padStart(10), '')}  ${name}\n`;
  const rows = PASS_NAMES.map((name, pass) => {
    const total = (measure: Measure) => threads.reduce((sum, row) => sum + row[pass * Measure.Count + measure], 0);
    const counts = [Measure.Runs, Measure.Changes, Measure.InstructionsRemoved].map((kind) => String(total(kind)));
    return total(Measure.Runs) === 0 ? '' : line([total(Measure.Milliseconds).toFixed(1), ...counts], name);
  });
  return line(['ms', 'runs', 'changes', 'removed'], 'pass') + rows.join('');
}
