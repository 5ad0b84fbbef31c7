#!/usr/bin/env node
/** The `stoa` command. */
import { requireChunk } from '../driver/code-cache.js';

requireChunk('./main.cjs');
