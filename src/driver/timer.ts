/** The stages of a compile, in order. */
export const enum Stage {
  Read,
  ParseModule,
  VerifyModule,
  Prepare,
  ParseBody,
  VerifyBody,
  Optimize,
  Summarize,
  Store,
  Plan,
  Legalize,
  Select,
  Schedule,
  Allocate,
  Emit,
  EmitData,
  Join,
  Write,
  Count,
}

export const STAGE_NAMES = [
  'read file',
  'parse module',
  'verify module',
  'prepare',
  'parse functions',
  'verify functions',
  'run passes',
  'summarize',
  'freeze and thaw',
  'plan module passes',
  'legalize',
  'select instructions',
  'schedule',
  'allocate registers',
  'emit code',
  'emit data',
  'join object',
  'write file',
];

/** Knows which stage a thread is in, for the report of an internal error, and on request how long each took. */
export class StageTimer {
  stage = Stage.Read;
  private isRunning = false;
  private since = 0;

  /** @param totals Milliseconds for each stage. Without it the clock is never read. */
  constructor(private readonly totals?: Float64Array) {}

  /** Ends the current stage, if any, and begins this one. */
  enter(stage: Stage): void {
    if (this.totals !== undefined) this.lap(this.totals, true);
    this.stage = stage;
  }

  /** Stops the clock until the next `enter`. */
  pause(): void {
    if (this.totals !== undefined) this.lap(this.totals, false);
  }

  private lap(totals: Float64Array, keepRunning: boolean): void {
    const now = performance.now();
    if (this.isRunning) totals[this.stage] += now - this.since;
    this.since = now;
    this.isRunning = keepRunning;
  }
}

/** The table that `--time-passes` prints, from the totals of each thread. */
export function formatTimes(threads: Float64Array[], elapsed: number): string {
  const times = STAGE_NAMES.map((_, stage) => threads.reduce((sum, totals) => sum + totals[stage], 0));
  const total = times.reduce((sum, time) => sum + time);
  const row = (name: string, time: number) =>
    `${time.toFixed(1).padStart(10)} ${((100 * time) / (total || 1)).toFixed(1).padStart(6)}  ${name}\n`;
  const isOptional = (stage: Stage) => (stage >= Stage.Optimize && stage <= Stage.Plan) || stage === Stage.Schedule;
  const busy = threads.filter((totals) => totals.some((time) => time > 0)).length;
  return [
    `${'ms'.padStart(10)} ${'%'.padStart(6)}  stage\n`,
    ...times.map((time, stage) => (time === 0 && isOptional(stage) ? '' : row(STAGE_NAMES[stage], time))),
    row(`total, on ${busy} ${busy === 1 ? 'thread' : 'threads'}`, total),
    `${elapsed.toFixed(1).padStart(10)} ${''.padStart(6)}  elapsed\n`,
  ].join('');
}
