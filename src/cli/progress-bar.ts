import { isTerminal, printError, Stream } from '../driver/files.js';

const DELAY_MS = 1000;
const INTERVAL_MS = 100;
const WIDTH = 24;
const ERASE_TO_END = '\x1b[K';

/** Appears on a terminal once the work has lasted a second. */
export class ProgressBar {
  private nextDraw = Date.now() + DELAY_MS;
  private isVisible = false;

  update(fractionDone: number): void {
    const now = Date.now();
    if (now < this.nextDraw) return;
    this.isVisible ||= process.env.TERM !== 'dumb' && isTerminal(Stream.Error);
    this.nextDraw = this.isVisible ? now + INTERVAL_MS : Infinity;
    if (!this.isVisible) return;
    const fraction = Math.min(fractionDone, 1);
    const bar = '='.repeat(Math.round(fraction * WIDTH)).padEnd(WIDTH);
    printError(`\rcompiling [${bar}] ${Math.floor(fraction * 100)}%${ERASE_TO_END}`);
  }

  erase(): void {
    if (this.isVisible) printError(`\r${ERASE_TO_END}`);
  }
}
