/** What each thread did when, in the Trace Event format that Chrome and Perfetto show. */

export interface Span {
  name: string;
  /** The module concerned. */
  subject?: string;
  thread: number;
  /** In microseconds, on a clock that all threads share. */
  start: number;
  end: number;
}

export function now(): number {
  return Number(process.hrtime.bigint() / 1000n);
}

/** Records the spans of one thread, if a trace was asked for. */
export class Lane {
  private spans: Span[] = [];

  constructor(
    private readonly thread: number,
    private readonly isOn: boolean,
  ) {}

  span<Result>(name: string, work: () => Result, subject?: string): Result {
    if (!this.isOn) return work();
    const start = now();
    try {
      return work();
    } finally {
      this.spans.push({ name, subject, thread: this.thread, start, end: now() });
    }
  }

  /** Those since the last call. */
  take(): Span[] {
    const { spans } = this;
    this.spans = [];
    return spans;
  }
}

/** Time counts from the start of the process. */
export function formatTrace(spans: Span[], threadCount: number): string {
  const origin = now() - Math.round(performance.now() * 1000);
  const lanes = Array.from({ length: threadCount }, (_, tid) => ({
    ph: 'M',
    name: 'thread_name',
    pid: 1,
    tid,
    args: { name: tid === 0 ? 'main' : `worker ${tid}` },
  }));
  const events = spans
    .toSorted((first, second) => first.start - second.start || second.end - first.end)
    .map(({ name, subject, thread, start, end }) => ({
      ph: 'X',
      name,
      pid: 1,
      tid: thread,
      ts: start - origin,
      dur: end - start,
      args: subject === undefined ? undefined : { detail: subject },
    }));
  return `${JSON.stringify({ traceEvents: [...lanes, ...events], displayTimeUnit: 'ms' })}\n`;
}
