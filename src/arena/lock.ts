/** Takes the spin lock in `cells[index]`. Critical sections here are a few dozen stores, too short to sleep on. */
export function acquireLock(cells: Int32Array, index: number): void {
  for (let attempts = 1; Atomics.compareExchange(cells, index, 0, 1) !== 0; attempts++) {
    // The holder has probably lost its core; give it ours.
    if (attempts % 1024 === 0) Atomics.wait(cells, index, 1, 0.05);
  }
}

export function releaseLock(cells: Int32Array, index: number): void {
  Atomics.store(cells, index, 0);
}
