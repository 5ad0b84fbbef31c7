/** Joins devirtualization to the serial step of a link. */
import { Devirtualizer, mapTargets, type VirtualJob } from '../devirtualization/decide.js';
import type { WholeProgram } from '../devirtualization/hierarchy.js';
import type { JobSource, JobTarget } from './job.js';
import { NO_NODE, type Node, type Program } from './program.js';
import { Exports, Standing, type Resolution, type Surroundings } from './resolution.js';
import { Trait } from './summary.js';
import { Mark, type Usage } from './usage.js';

/** Undefined if no module has a type test. */
export function makeDevirtualizer(
  program: Program,
  resolution: Resolution,
  usage: Usage,
  settings: Surroundings & { hasWholeProgramVisibility: boolean },
): Devirtualizer | undefined {
  const notes = program.modules.map(({ summary }) => summary.notes.virtual);
  if (!notes.some((one) => one?.hasTypeTests)) return undefined;
  const { names, name, traits } = program;
  const outsideNames = namesFromOutside(program, settings);
  const defines = (text: string) => resolution.prevailing[names.findText(text)] !== NO_NODE;
  const view: WholeProgram = {
    notes,
    hasWholeProgramVisibility: settings.hasWholeProgramVisibility,
    isPartial: settings.exports === Exports.All,
    nodeOf: (module, symbol) => program.firstNode[module] + symbol,
    resolve: (node) => resolution.target[node] || node,
    identify: (node) => -name[node] || node,
    isLive: (node) => usage.has(node, Mark.Live),
    isFinal: (node) => resolution.isFinal(node),
    isRepresentative: (node) => resolution.isRepresentative(node),
    isCallable: (node) =>
      name[node] === 0
        ? (traits[node] & (Trait.Pinned | Trait.InComdat)) === 0
        : !resolution.has(node, Standing.Replaceable),
    // `Standing.Visible` says too much: Clang lists vtables in `llvm.compiler.used` to keep them for this very purpose.
    isForeign(text) {
      const id = names.findText(text);
      const isExported = settings.exports !== Exports.Named && (resolution.standing[id] & Standing.Hidden) === 0;
      return outsideNames.has(text) || (id !== 0 && (isExported || !defines(text)));
    },
    defines,
  };
  return new Devirtualizer(view);
}

function namesFromOutside({ modules }: Program, { natives, exportedNames, redirectedNames }: Surroundings) {
  const lists = [
    exportedNames,
    redirectedNames,
    ...modules.map(({ summary }) => summary.notes.assemblyNames),
    ...natives.flatMap(({ strong, weak, references, weakReferences }) => [strong, weak, references, weakReferences]),
  ];
  return new Set(lists.flat());
}

/** Names the functions of a job as its back end can find them. Those of other modules must be among `sources`. */
export function locateTargets(
  program: Program,
  module: number,
  sources: JobSource[],
  job: VirtualJob<Node>,
): VirtualJob<JobTarget> {
  const places = new Map<Node, JobTarget>();
  sources.forEach(({ module: home, entries }, source) => {
    for (let at = 0; at < entries.length; at += 2) places.set(program.firstNode[home] + entries[at], [source, at / 2]);
  });
  return mapTargets(job, (node) =>
    program.moduleOf[node] === module ? node - program.firstNode[module] : places.get(node)!,
  );
}
