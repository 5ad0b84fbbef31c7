/**
 * How the threads of a batch share a job, such as compiling the ranges of one module.
 *
 * The thread that owns a job works through its parts, and may offer it to the others. Everyone claims the next part
 * by adding to one counter, so nobody hands out work, and a thread that is slow to start just misses some. The owner
 * waits only for parts that have been claimed. A failure ends the claiming; all earlier parts are claimed by then,
 * so the failure that the owner returns is the first in order, whatever the timing.
 *
 * Messages travel on ports that are polled, since a busy thread never returns to its event loop. Each thread has a
 * doorbell, a counter in shared memory, to sleep on.
 */
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { isFailure, type Diagnostic, type Failure } from './failure.js';

export const MAIN_THREAD = 0;

/** How long a thread sleeps before it gives its event loop a turn. */
const NAP_MS = 50;

/** One thread's connections. */
export interface Seat {
  thread: number;
  /** Only threads numbered below this may offer a job. */
  ownerCount: number;
  doorbells: Int32Array;
  /** By thread. Two threads are connected if either may own a job. */
  ports: (MessagePort | undefined)[];
}

/** What a part yields on success. */
export type Product = object;

export type PartWorker<Result> = (part: number) => Result | Failure;

export interface Offer<Job> {
  owner: number;
  serial: number;
  job: Job;
  partCount: number;
  nextPart: Int32Array;
}

type Message<Job> =
  | { offer: Offer<Job> }
  | { serial: number; part: number; result: Product | Failure }
  | { file: number; diagnostic: Diagnostic };

export function sharedCounters(count: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT));
}

export function arrangeSeats(threadCount: number, ownerCount: number): Seat[] {
  const doorbells = sharedCounters(threadCount);
  const seats = Array.from(doorbells, (_, thread): Seat => ({ thread, ownerCount, doorbells, ports: [] }));
  for (let owner = 0; owner < ownerCount; owner++) {
    for (let other = owner + 1; other < threadCount; other++) {
      const { port1, port2 } = new MessageChannel();
      seats[owner].ports[other] = port1;
      seats[other].ports[owner] = port2;
    }
  }
  return seats;
}

/** One thread's view of the crew. */
export class Crew<Job> {
  /** By file. They all end up on the main thread. */
  readonly diagnostics: (Diagnostic | undefined)[] = [];
  /** Called between parts, and now and then while waiting. What it throws ends the wait. */
  onTick = (): void => {};
  private readonly offers: Offer<Job>[] = [];
  private results: (Product | Failure | undefined)[] = [];
  /** Tells the current job's results from late ones of a job that failed. */
  private serial = 0;

  constructor(readonly seat: Seat) {}

  get size(): number {
    return this.seat.doorbells.length;
  }

  get mayOffer(): boolean {
    return this.size > 1 && this.seat.thread < this.seat.ownerCount;
  }

  /** Runs a job of this thread's. Before each part, `describe` may return what others need to help, and so offer it. */
  async runJob<Result extends Product>(
    partCount: number,
    work: PartWorker<Result>,
    describe: () => Job | undefined,
  ): Promise<Result[] | Failure> {
    const nextPart = sharedCounters(1);
    const serial = ++this.serial;
    const results = (this.results = new Array<Result | Failure | undefined>(partCount));
    let canOffer = this.mayOffer;
    for (let part; (part = Atomics.add(nextPart, 0, 1)) < partCount;) {
      const job = canOffer && part + 1 < partCount ? describe() : undefined;
      if (job !== undefined) {
        this.offer(job, partCount, nextPart, serial);
        canOffer = false;
      }
      if (isFailure((results[part] = work(part)))) Atomics.store(nextPart, 0, partCount);
      // Unpacking the others' results now keeps that out of the serial step.
      this.receive();
      this.onTick();
    }
    for (let part = 0; part < partCount; part++) {
      let result;
      while ((result = results[part]) === undefined) await this.waitUntil(() => results[part] !== undefined);
      if (isFailure(result)) return result;
    }
    this.results = [];
    return results as Result[];
  }

  /** Lets the others claim parts of a job. Without a `serial`, what they make of them is dropped. */
  offer(job: Job, partCount: number, nextPart: Int32Array, serial = -1): void {
    const offer = { owner: this.seat.thread, serial, job, partCount, nextPart };
    this.seat.ports.forEach((_, thread) => this.send(thread, { offer }));
  }

  /** Works on the jobs that others offer, until `isOver`. Whoever makes that true must call `wakeAll`. `join` may decline. */
  async helpUntil(isOver: () => boolean, join: (job: Job) => PartWorker<Product> | undefined): Promise<void> {
    for (;;) {
      await this.waitUntil(() => this.offers.length > 0 || isOver());
      const offer = this.offers.shift();
      if (offer === undefined) return this.receive();
      const { owner, serial, job, partCount, nextPart } = offer;
      if (Atomics.load(nextPart, 0) >= partCount) continue;
      const work = join(job);
      if (work === undefined) continue;
      for (let part; (part = Atomics.add(nextPart, 0, 1)) < partCount;) {
        const result = work(part);
        if (isFailure(result)) Atomics.store(nextPart, 0, partCount);
        this.send(owner, { serial, part, result });
        this.onTick();
      }
    }
  }

  report(file: number, diagnostic: Diagnostic): void {
    if (this.seat.thread === MAIN_THREAD) this.diagnostics[file] = diagnostic;
    else this.send(MAIN_THREAD, { file, diagnostic });
  }

  wakeAll(): void {
    for (let thread = 0; thread < this.size; thread++) this.wake(thread);
  }

  private wake(thread: number): void {
    Atomics.add(this.seat.doorbells, thread, 1);
    Atomics.notify(this.seat.doorbells, thread);
  }

  /** Buffers are copied. Once a thread has transferred one, V8 checks for that at every access to any typed array. */
  private send(thread: number, message: Message<Job>): void {
    this.seat.ports[thread]?.postMessage(message);
    this.wake(thread);
  }

  private async waitUntil(condition: () => boolean): Promise<void> {
    const { doorbells, thread } = this.seat;
    for (;;) {
      const rings = Atomics.load(doorbells, thread);
      this.receive();
      if (condition()) return;
      // Only through its event loop does the main thread learn that a worker has died.
      if (Atomics.wait(doorbells, thread, rings, NAP_MS) === 'timed-out') await new Promise(setImmediate);
      this.onTick();
    }
  }

  private receive(): void {
    for (const port of this.seat.ports) {
      for (let received; port !== undefined && (received = receiveMessageOnPort(port)) !== undefined;) {
        const message = received.message as Message<Job>;
        if ('offer' in message) this.offers.push(message.offer);
        else if ('file' in message) this.diagnostics[message.file] = message.diagnostic;
        else if (message.serial === this.serial) this.results[message.part] = message.result;
      }
    }
  }
}
