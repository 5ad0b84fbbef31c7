#!/usr/bin/env node
/** The `stoa` command. */
import { requireChunk } from '../driver/code-cache.js';
import { setV8Flags } from '../driver/v8-flags.js';

setV8Flags();
requireChunk('./main.cjs');
