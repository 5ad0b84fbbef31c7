/** Turns the Thumb instruction table into the modules that the compiler and the assembler load. */
import { writeFileSync } from 'node:fs';
import { formsModule } from '../tables/forms-module.js';
import { opcodesModule } from '../tables/opcodes.js';
import { readTable } from '../tables/table.js';
import { NOTATION } from './notation.js';

const TARGET = new URL('../../src/targets/thumb/', import.meta.url);

const rows = readTable(new URL('instructions/', TARGET), [16, 32]);
writeFileSync(new URL('opcodes.generated.ts', TARGET), opcodesModule('T', rows));
writeFileSync(new URL('forms.generated.ts', TARGET), formsModule(rows, NOTATION));
