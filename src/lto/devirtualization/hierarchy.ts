/** Finds the closed types: those for which the link knows every vtable that a pointer of the type can point into. */
import { UNNAMED_TYPE, type Slot, type TypeName, type VirtualNotes, type Vtable } from './notes.js';

/** What devirtualization needs to know of a link. A node is a symbol of one module. */
export interface WholeProgram {
  /** By module. */
  notes: (VirtualNotes | undefined)[];
  /** Whether public types may be closed. */
  hasWholeProgramVisibility: boolean;
  /** Whether more code may be linked to the result in ways that names do not show. */
  isPartial: boolean;
  nodeOf(module: number, symbol: number): number;
  /** The definition that code reaches through the node, or the node itself if that is not IR. */
  resolve(node: number): number;
  /** Equal for all copies and declarations of one symbol. */
  identify(node: number): number;
  isLive(node: number): boolean;
  /** Whether the running program will have this very definition. */
  isFinal(node: number): boolean;
  /** Whether it will have one that means the same. */
  isRepresentative(node: number): boolean;
  /** Whether any module may call the function by name. */
  isCallable(node: number): boolean;
  /** Whether code outside the IR defines the name, or mentions it, or may. */
  isForeign(name: string): boolean;
  /** Whether some module has a definition of the name. */
  defines(name: string): boolean;
}

/** A live, prevailing definition. */
export interface Table {
  module: number;
  vtable: Vtable;
  slotAt: Map<number, Slot>;
}

export interface Member {
  table: Table;
  /** Of the address point. */
  offset: number;
  /** Among the `types` of the vtable. */
  index: number;
}

export function typeKey(module: number, type: TypeName): string {
  return typeof type === 'string' ? `:${type}` : `${module}:${type}`;
}

/** The members of each closed type that has any, by `typeKey`. */
export function findClosedTypes(program: WholeProgram): Map<string, Member[]> {
  const definitions = new Map<number, [module: number, vtable: Vtable]>();
  program.notes.forEach((notes, module) => {
    for (const vtable of notes?.vtables ?? []) {
      if (vtable.slots !== undefined) definitions.set(program.nodeOf(module, vtable.symbol), [module, vtable]);
    }
  });
  const outside = new Outside(program);
  const members = new Map<string, Member[]>();
  const open = new Set<string>();
  program.notes.forEach((notes, module) => {
    for (const vtable of notes?.vtables ?? []) {
      const node = program.nodeOf(module, vtable.symbol);
      const keys = vtable.types.map(([, type]) => typeKey(module, type));
      if (program.resolve(node) !== node || vtable.slots === undefined) {
        // This copy is not the one that will be used, so only what that one says too can be relied on.
        const [owner, prevailing] = definitions.get(program.resolve(node)) ?? [];
        const repeated = new Set(prevailing?.types.map(([, type]) => typeKey(owner!, type)));
        for (const key of keys) if (!repeated.has(key)) open.add(key);
        continue;
      }
      const table = { module, vtable, slotAt: new Map(vtable.slots.map((slot) => [slot[0], slot])) };
      const isExposed = !program.isFinal(node) || outside.seesVtable(vtable);
      vtable.types.forEach(([offset, type], index) => {
        if (isExposed || outside.mayExtend(type, vtable)) open.add(keys[index]);
        else if (!program.isLive(node)) return;
        else if (members.has(keys[index])) members.get(keys[index])!.push({ table, offset, index });
        else members.set(keys[index], [{ table, offset, index }]);
      });
    }
  });
  for (const key of open) members.delete(key);
  return members;
}

/** The standard library has subclasses of its own classes, whether or not the link is shown its symbols. */
const STANDARD_CLASS = /^N?(S[tabsiod]|10__cxxabiv1|9__gnu_cxx)/;

/** Native code, and modules that do not describe their vtables. The names are those of the Itanium C++ ABI. */
class Outside {
  private readonly untypedClasses: Set<string>;
  private readonly mayExtendAnything: boolean;

  constructor(private readonly program: WholeProgram) {
    this.untypedClasses = new Set(program.notes.flatMap((notes) => notes?.untypedClasses ?? []));
    this.mayExtendAnything = program.isPartial || program.notes.some((notes) => notes?.hasUnknownClass);
  }

  /** Whoever can derive from a class thereby derives from all its bases. */
  seesVtable({ name, isPublic }: Vtable): boolean {
    if (isPublic && !this.program.hasWholeProgramVisibility) return true;
    return name.startsWith('_ZTV') ? this.seesClass(name.slice(4)) : this.program.isForeign(name);
  }

  /** `vtable` has the type. */
  mayExtend(type: TypeName, vtable: Vtable): boolean {
    if (typeof type === 'number') return false;
    // The type of a pointer to a member has no symbols that would show who else uses it.
    if (this.mayExtendAnything || type === UNNAMED_TYPE || type.endsWith('.virtual')) return true;
    if (!type.startsWith('_ZTS')) return false;
    const mangled = type.slice(4);
    if (this.seesClass(mangled) || STANDARD_CLASS.test(mangled)) return true;
    // The base of a native base need not be mentioned by anything that the link sees.
    return vtable.isPublic && vtable.hasRtti && !this.program.defines(`_ZTI${mangled}`);
  }

  private seesClass(mangled: string): boolean {
    return ['_ZTI', '_ZTS', '_ZTV'].some(
      (prefix) => this.untypedClasses.has(prefix + mangled) || this.program.isForeign(prefix + mangled),
    );
  }
}
