/** The serial step: answers the questions that each module's virtual calls may come to ask. It reads only notes. */
import { questionKey, storedBytes, withWiderQuestions, type Answer, type Question } from '../../ir/virtual-calls.js';
import { Evaluator, type LinkedFormula } from './formulas.js';
import { findClosedTypes, typeKey, type Member, type Table, type WholeProgram } from './hierarchy.js';
import { PURE_VIRTUAL, type Caller } from './notes.js';

/** One module's part of the decisions. `Target` is how it names a function, which may be another module's. */
export interface VirtualJob<Target> {
  trustsPublicTests: boolean;
  types: { type: TypeReference; answers: [key: string, answer: Answer<Target>][] }[];
  /** What to put before the module's vtables. */
  results: [vtable: number, results: StoredResult[]][];
}

/** A name, or one of the `typeEntries` of one of the module's own vtables. */
export type TypeReference = string | [vtable: number, index: number];

export type StoredResult = [bytesBefore: number, byteCount: number, value: string];

/** How far a result may lie before the vtable whose address point is deepest. */
const MOST_STORED_BYTES = 1024;

export class Devirtualizer {
  private readonly members: Map<string, Member[]>;
  private readonly formulas = new Map<number, LinkedFormula & { name: string }>();
  private readonly callers = new Map<number, [module: number, caller: Caller]>();
  private readonly answers = new Map<string, Answer<number> | undefined>();
  private readonly stored = new Map<Table, { results: StoredResult[]; taken: Set<number> }>();
  private readonly jobs: (VirtualJob<number> | undefined)[] = [];
  private readonly evaluator = new Evaluator();

  constructor(private readonly program: WholeProgram) {
    this.members = findClosedTypes(program);
    program.notes.forEach((notes, module) => {
      const callee = (symbol: number) => this.formulas.get(program.resolve(program.nodeOf(module, symbol)));
      for (const [symbol, name, formula] of notes?.formulas ?? []) {
        const node = program.nodeOf(module, symbol);
        if (program.isRepresentative(node)) this.formulas.set(node, { name, formula, callee });
      }
      for (const caller of notes?.callers ?? [])
        this.callers.set(program.nodeOf(module, caller.symbol), [module, caller]);
    });
  }

  /** The functions that the virtual calls of one function are sure to reach. */
  targetsOf(node: number): number[] {
    const [module, caller] = this.callers.get(node) ?? [];
    return (caller?.calls ?? []).flatMap(([type, { offset, isRelative }]) => {
      const answer = this.answer(typeKey(module!, type), { offset, isRelative });
      return answer?.kind === 'single-impl' ? [answer.target] : [];
    });
  }

  /**
   * Takes the nodes of all the bodies that a module will have, its imports included, and returns the functions that its
   * job will name. Of several calls for one module, the last counts.
   */
  decideFor(module: number, functions: Iterable<number>): number[] {
    const job = (this.jobs[module] = this.jobFor(module, functions));
    const answers = job?.types.flatMap((type) => type.answers) ?? [];
    return answers.flatMap(([, answer]) => (answer.kind === 'single-impl' ? [answer.target] : []));
  }

  /** By module. One that has nothing to do with vtables gets no job. */
  finish(): (VirtualJob<number> | undefined)[] {
    for (const [{ module, vtable }, { results }] of this.stored) {
      (this.jobs[module] ??= this.emptyJob()).results.push([vtable.symbol, results]);
    }
    return this.jobs;
  }

  private emptyJob(): VirtualJob<number> {
    return { trustsPublicTests: this.program.hasWholeProgramVisibility, types: [], results: [] };
  }

  /** Inlining may bring any call under any test of a type that shares an address point with the call's own. */
  private jobFor(module: number, functions: Iterable<number>): VirtualJob<number> | undefined {
    const tested = new Map<string, string | number>();
    const questions = new Map<string, Map<string, Question>>();
    let hasTests = false;
    for (const node of functions) {
      const [owner, caller] = this.callers.get(node) ?? [];
      if (owner === undefined || caller === undefined) continue;
      hasTests = true;
      // An import gets copies of its distinct nodes, which no vtable here has.
      for (const type of caller.tested) {
        if (typeof type === 'string' || owner === module) tested.set(typeKey(owner, type), type);
      }
      for (const [type, question] of caller.calls) {
        const key = typeKey(owner, type);
        if (!questions.has(key)) questions.set(key, new Map());
        questions.get(key)!.set(questionKey(question), question);
      }
    }
    if (!hasTests) return undefined;
    const job = this.emptyJob();
    for (const [key, type] of tested) {
      const member = this.members.get(key)?.[0];
      if (member === undefined) continue;
      const { vtable, module: owner } = member.table;
      const asked = vtable.types
        .filter(([offset]) => offset === member.offset)
        .flatMap(([, related]) => [...(questions.get(typeKey(owner, related))?.values() ?? [])]);
      const answers = new Map(asked.flatMap((question) => this.widestAnswer(key, question)));
      if (answers.size === 0) continue;
      job.types.push({
        type: typeof type === 'string' ? type : [vtable.symbol, member.index],
        answers: [...answers].sort(([left], [right]) => (left < right ? -1 : 1)),
      });
    }
    return job;
  }

  private widestAnswer(type: string, question: Question): [string, Answer<number>][] {
    for (const wider of withWiderQuestions(question)) {
      const answer = this.answer(type, wider);
      if (answer !== undefined) return [[questionKey(wider), answer]];
    }
    return [];
  }

  private answer(type: string, question: Question): Answer<number> | undefined {
    const key = questionKey(question) + type;
    if (!this.answers.has(key)) this.answers.set(key, this.findAnswer(this.members.get(type) ?? [], question));
    return this.answers.get(key);
  }

  private findAnswer(members: Member[], { offset, isRelative, result }: Question): Answer<number> | undefined {
    const { program } = this;
    const targets = new Map<Member, number>();
    for (const member of members) {
      const [, symbol, base] = member.table.slotAt.get(member.offset + offset) ?? [];
      if (symbol === undefined || base !== (isRelative ? member.offset : undefined)) return undefined;
      if (symbol !== PURE_VIRTUAL) targets.set(member, program.resolve(program.nodeOf(member.table.module, symbol)));
    }
    const distinct = [...new Set(targets.values())];
    if (distinct.length === 0) return undefined;
    if (result === undefined) {
      const isSingle = distinct.every((target) => program.identify(target) === program.identify(distinct[0]));
      return isSingle && program.isCallable(distinct[0]) ? { kind: 'single-impl', target: distinct[0] } : undefined;
    }

    const valueOf = new Map<number, string>();
    for (const target of distinct) {
      const value = this.evaluator.evaluate(this.formulas.get(target), result.bits, result.arguments);
      if (value === undefined) return undefined;
      valueOf.set(target, value);
    }
    const { name } = this.formulas.get(distinct[0])!;
    if (new Set(valueOf.values()).size === 1)
      return { kind: 'uniform-ret-val', value: valueOf.get(distinct[0])!, name };
    const values = [...targets].map(([member, target]): [Member, string] => [member, valueOf.get(target)!]);
    const distance = this.store(values, storedBytes(result.bits));
    return distance === undefined ? undefined : { kind: 'virtual-const-prop', distance, name };
  }

  /** Finds the least distance from the address points that is before all their vtables and free in each. */
  private store(values: [Member, string][], byteCount: number): number | undefined {
    // Address points that are aligned alike cannot claim the same bytes of one vtable, unless they are the same.
    const [[first]] = values;
    const isAligned = values.every(([{ offset }]) => (offset - first.offset) % byteCount === 0);
    if (!isAligned && new Set(values.map(([{ table }]) => table)).size < values.length) return undefined;
    const deepest = values.reduce((most, [{ offset }]) => Math.max(most, offset), 0);
    const bytesAt = (before: number) => Array.from({ length: byteCount }, (_, index) => before - index);
    const least = (Math.ceil(deepest / byteCount) + 1) * byteCount;
    for (let distance = least; distance <= deepest + MOST_STORED_BYTES; distance += byteCount) {
      const isTaken = ({ table, offset }: Member) =>
        bytesAt(distance - offset).some((byte) => this.stored.get(table)?.taken.has(byte));
      if (values.some(([member]) => isTaken(member))) continue;
      for (const [{ table, offset }, value] of values) {
        if (!this.stored.has(table)) this.stored.set(table, { results: [], taken: new Set() });
        const { results, taken } = this.stored.get(table)!;
        results.push([distance - offset, byteCount, value]);
        for (const byte of bytesAt(distance - offset)) taken.add(byte);
      }
      return distance;
    }
    return undefined;
  }
}

/** The same job, with its functions named in another way. */
export function mapTargets<From, To>(job: VirtualJob<From>, map: (target: From) => To): VirtualJob<To> {
  const convert = (answer: Answer<From>): Answer<To> =>
    answer.kind === 'single-impl' ? { kind: answer.kind, target: map(answer.target) } : answer;
  return {
    ...job,
    types: job.types.map(({ type, answers }) => ({ type, answers: answers.map(([key, one]) => [key, convert(one)]) })),
  };
}
