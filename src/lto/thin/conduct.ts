/** Finds what each function may do, through all that it calls in any module. A cycle of calls may do anything. */
import { IntList } from '../../arena/int-list.js';
import { Linkage, SymbolKind } from '../../ir/symbols.js';
import { Use } from '../../passes/module/summary.js';
import { NO_NODE, type Node, type Program } from './program.js';
import type { Resolution } from './resolution.js';
import { Conduct, kindOf, linkageOf, Trait, USE_BITS } from './summary.js';
import { Mark, type Usage } from './usage.js';

export function declaredConduct(traits: number): number {
  return (traits >> Trait.DeclaredConductShift) & Conduct.All;
}

/** By definition: the `Conduct` that its body rules out. */
export function findPromises(program: Program, resolution: Resolution, usage: Usage): Uint8Array {
  const { traits, references, firstReference } = program;
  const promises = new Uint8Array(program.count);
  const isVisited = new Uint8Array(program.count);
  // Triples: a function, its next reference, and its conduct so far.
  const path = new IntList();
  const enter = (node: Node): boolean => {
    if (node === NO_NODE || isVisited[node] !== 0) return false;
    isVisited[node] = 1;
    const hasBody = kindOf(traits[node]) === SymbolKind.Function && (traits[node] & Trait.Defined) !== 0;
    if (!hasBody || !resolution.isFinal(node)) return false;
    path.push(node);
    path.push(firstReference[node]);
    path.push((traits[node] >> Trait.OwnConductShift) & Conduct.All);
    return true;
  };
  const advance = (): void => {
    const top = path.length - 3;
    const caller = path.items[top];
    for (
      ;
      path.items[top + 1] < firstReference[caller + 1] && path.items[top + 2] !== Conduct.All;
      path.items[top + 1]++
    ) {
      const reference = references[path.items[top + 1]];
      if ((reference & Use.Called) === 0) continue;
      const callee = resolution.target[reference >> USE_BITS];
      if (enter(callee)) return;
      const own = traits[reference >> USE_BITS];
      // C lets an inline definition differ from the external one, and either may be what runs.
      const promised = linkageOf(own) === Linkage.AvailableExternally ? 0 : promises[callee];
      path.items[top + 2] |= declaredConduct(own) & ~promised;
    }
    promises[caller] = Conduct.All & ~(path.items[top + 2] & declaredConduct(traits[caller]));
    path.length = top;
  };
  for (let node = 1; node < program.count; node++) {
    if (usage.has(node, Mark.UsedElsewhere) && enter(node)) while (path.length > 0) advance();
  }
  return promises;
}
