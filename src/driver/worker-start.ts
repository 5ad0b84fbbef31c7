/** What Piscina loads in each worker. */
import { requireChunk } from './code-cache.js';

export const { work } = requireChunk('./worker.cjs') as typeof import('./worker.js');
