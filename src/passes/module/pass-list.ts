/**
 * Reads the value of `-passes=`. Every pass here works on whole functions and gets its own analyses, so LLVM's nesting
 * and its requests for analyses are accepted and change nothing. Nor do a pass's `<options>`, which only tune it.
 */
import { PASSES, type PassName } from '../table.js';
import { makeRound, MODULE_PASSES, ModulePass, roundsOfLevel, type Round } from './schedule.js';

export class PassListError extends Error {}

const ADAPTORS = ['module', 'cgscc', 'devirt', 'function', 'loop', 'loop-mssa'];
/** Input is always verified, and `-verify-each` does the rest. The driver adds probes before all passes. */
const NOTHING_TO_DO = ['pseudo-probe', 'require', 'invalidate', 'verify', 'no-op-module', 'no-op-function'];

interface Entry {
  name: string;
  options: string | undefined;
}

/** The first round only loads, and the last is not ordered. */
export function roundsOfPassList(text: string): Round[] {
  const rounds = [makeRound(ModulePass.None)];
  let open: PassName[] | undefined;
  const beginRound = (modulePasses: number): PassName[] => {
    const names: PassName[] = [];
    rounds.push(
      makeRound(modulePasses | ModulePass.KeepVirtualTargets, (run) => names.forEach((name) => run(name)), true),
    );
    return names;
  };
  for (const { name, options } of readEntries(text)) {
    const functionPass = [`${name}<${options}>`, name].find((key) => Object.hasOwn(PASSES, key));
    if (functionPass !== undefined) (open ??= beginRound(ModulePass.None)).push(functionPass as PassName);
    else if (MODULE_PASSES.has(name)) open = beginRound(MODULE_PASSES.get(name)!);
    else if (name === 'default') {
      if (!/^O[0-3sz]$/.test(options ?? '')) throw new PassListError("'default' needs a level, as in default<O2>");
      rounds.push(...roundsOfLevel(options!.slice(1)));
      open = undefined;
    } else if (!NOTHING_TO_DO.includes(name)) throw new PassListError(`unknown pass '${name}'`);
  }
  return open === undefined ? rounds : [...rounds, makeRound(ModulePass.None)];
}

/** Flattens the nesting. */
function readEntries(text: string): Entry[] {
  const entry = /\s*([\w.-]+)(?:<([^<>]*)>)?\s*(?:(\()(?!\))|(\(\))?([\s)]*)(,(?!$)|$))/y;
  const entries: Entry[] = [];
  let depth = 0;
  for (let at = 0; at < text.length; at = entry.lastIndex) {
    const match = entry.exec(text);
    if (match === null) throw new PassListError(`cannot read the list of passes at '${text.slice(at)}'`);
    const [, name, options, opening, empty, closing] = match;
    if ((opening ?? empty) === undefined) entries.push({ name, options });
    else if (!ADAPTORS.includes(name)) throw new PassListError(`'${name}' cannot hold other passes`);
    depth += opening === undefined ? 1 - closing.split(')').length : 1;
    if (depth < 0) break;
  }
  if (depth !== 0) throw new PassListError('the list of passes has unbalanced parentheses');
  return entries;
}
