import { setFlagsFromString } from 'node:v8';

/**
 * A compile of a second or so spends more processor time in V8's optimizer than in stoa. Making the optimizer less
 * thorough gets its code sooner: on SQLite, a fifth off the elapsed time and a quarter off the processor time.
 */
const HASTY_FLAGS = [
  '--no-turbo-loop-peeling',
  '--no-turbo-escape',
  '--no-turbo-loop-variable',
  '--no-turbo-allocation-folding',
  '--no-turbo-splitting',
  '--no-turbo-move-optimization',
  '--no-turbo-store-elimination',
  '--no-turbo-loop-rotation',
  '--no-turbo-cf-optimization',
  '--no-turbo-jt',
  // A long function must run longer before it is worth optimizing.
  '--bytecode-size-allowance-per-tick=50',
  '--max-inlined-bytecode-size=60',
  '--max-inlined-bytecode-size-cumulative=200',
].join(' ');

/** The flags were measured on this version, that of Node 20. Another might not even know them. */
const MEASURED_V8 = '11.';

/**
 * Call this first of all, before any code is hot: V8 aborts if a flag changes while it is optimizing a function. The
 * flags hold for every thread, and cached bytecode is valid only under those it was saved with.
 */
export function setV8Flags(): void {
  if (process.versions.v8.startsWith(MEASURED_V8)) setFlagsFromString(HASTY_FLAGS);
}
