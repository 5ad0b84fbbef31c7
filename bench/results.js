/** Saved measurements: for each module its size, and the milliseconds of each row of each table. */
import { accessSync, constants, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

const FORMAT = 'stoa benchmark 1';

const isRecord = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);
const isRecordOf = (value, test) => isRecord(value) && Object.values(value).every(test);
const isTable = (table) => isRecordOf(table, (ms) => Number.isFinite(ms) && ms >= 0);
const isModule = (module) => Number.isInteger(module?.instructions) && isRecordOf(module.tables, isTable);

/** A map from the names of modules to their results. */
export function readResults(path) {
  let saved;
  try {
    saved = JSON.parse(readFileSync(path, 'utf8'));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw new Error(`cannot read '${path}': ${error.code}`, { cause: error });
  }
  if (saved?.format !== FORMAT || !isRecordOf(saved.modules, isModule))
    throw new Error(`'${path}' is not a file that --save wrote`);
  return new Map(Object.entries(saved.modules));
}

/** So that a bad path is found before the measuring, not after. */
export function checkWritable(path) {
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch (error) {
    throw new Error(`cannot write '${path}': ${error.code}`, { cause: error });
  }
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false)
    throw new Error(`cannot write '${path}': it is not a file`);
}

export function writeResults(path, modules) {
  const partial = `${path}.${process.pid}`;
  writeFileSync(partial, `${JSON.stringify({ format: FORMAT, modules: Object.fromEntries(modules) }, null, 2)}\n`);
  renameSync(partial, path);
}

export function timesOf(table) {
  return Object.fromEntries(Object.entries(table).map(([name, { ms }]) => [name, ms]));
}

/** Adds columns to the rows that were saved too. */
export function compared(table, savedTimes = {}) {
  const rows = Object.entries(table).map(([name, row]) => {
    const saved = savedTimes[name];
    if (saved === undefined || row.ms <= 0) return [name, row];
    return [name, { ...row, 'saved ms': saved, 'speed over saved': Number((saved / row.ms).toFixed(2)) }];
  });
  return Object.fromEntries(rows);
}
