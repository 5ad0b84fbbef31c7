#!/usr/bin/env node
/** The `stoa` command. */
// Node's own modules come from a cache that the flags would void, so those that every compile needs load first.
import 'node:os';
import 'node:worker_threads';
import { requireChunk } from '../driver/code-cache.js';
import { setV8Flags } from '../driver/v8-flags.js';

setV8Flags();
void (requireChunk('./front.cjs') as typeof import('./main.js')).main();
