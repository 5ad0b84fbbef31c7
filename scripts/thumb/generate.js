/** Turns the Thumb instruction table into the modules that the compiler and the assembler load. */
import { writeFileSync } from 'node:fs';
import { opcodesModule } from '../tables/opcodes.js';
import { readTable } from '../tables/table.js';

const TARGET = new URL('../../src/targets/thumb/', import.meta.url);

const rows = readTable(new URL('instructions/', TARGET), [16, 32]);
writeFileSync(new URL('opcodes.generated.ts', TARGET), opcodesModule('T', rows));
