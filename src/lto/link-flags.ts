/** Merges `!llvm.module.flags`. The flags have been verified and moved to the result, so equal values have equal ids. */
import { InputError } from '../ir/errors.js';
import type { MetadataId } from '../ir/ids.js';
import { MetadataKind } from '../ir/metadata.js';
import type { Module } from '../ir/module.js';
import { asText, asTuple } from '../ir/verifier/metadata-values.js';
import { Behavior } from '../ir/verifier/module-flags.js';
import { conflict, type LinkInput } from './link-resolution.js';

interface Flag {
  input: LinkInput;
  behavior: MetadataId;
  name: MetadataId;
  value: MetadataId;
  /** Of the two appending behaviors, which build their value only once. */
  items: MetadataId[];
  moduleCount: number;
}

export class FlagMerger {
  private readonly flags = new Map<MetadataId, Flag>();
  private readonly requirements = new Map<MetadataId, LinkInput>();

  constructor(
    private readonly module: Module,
    private readonly warn: (message: string) => void,
  ) {}

  add(input: LinkInput, node: MetadataId): void {
    const [behavior, name, value] = this.operands(node);
    if (this.number(behavior) === Behavior.Require) {
      this.requirements.set(node, input);
      return;
    }
    const later = { input, behavior, name, value, items: this.operands(value), moduleCount: 1 };
    const earlier = this.flags.get(name);
    const moduleCount = (earlier?.moduleCount ?? 0) + 1;
    this.flags.set(name, { ...(earlier === undefined ? later : this.merge(earlier, later)), moduleCount });
  }

  finish(moduleCount: number): MetadataId[] {
    const { metadata, constants } = this.module;
    const nodes = [...this.flags.values()].map((flag) => {
      const behavior = this.number(flag.behavior);
      if (behavior === Behavior.Append) flag.value = metadata.node(MetadataKind.Tuple, flag.items);
      if (behavior === Behavior.AppendUnique) flag.value = metadata.node(MetadataKind.Tuple, [...new Set(flag.items)]);
      if (behavior === Behavior.Min && flag.moduleCount < moduleCount) {
        flag.value = metadata.constant(constants.zero(constants.type(metadata.payload(flag.value, 0))));
      }
      return metadata.node(MetadataKind.Tuple, [flag.behavior, flag.name, flag.value]);
    });
    for (const [node, input] of this.requirements) {
      const [name, value] = this.operands(this.operands(node)[2]);
      if (this.flags.get(name)?.value !== value)
        throw new InputError(`${this.describe(name)} lacks the value that ${input.name} requires`);
    }
    return [...nodes, ...this.requirements.keys()];
  }

  private merge(earlier: Flag, later: Flag): Flag {
    const problem = (what: string) =>
      conflict(`${this.describe(later.name)} has different ${what}`, earlier.input, later.input);
    const behaviors = [this.number(earlier.behavior), this.number(later.behavior)];
    const [first, second] = behaviors;
    const differs = earlier.value !== later.value;
    if (behaviors.includes(Behavior.Override)) {
      if (first === second && differs) throw problem('overriding values');
      return first === Behavior.Override ? earlier : later;
    }
    const behavior = Math.max(first, second);
    const warns = behaviors.includes(Behavior.Warning);
    if (first !== second && !(warns && behavior >= Behavior.Max)) throw problem('behaviors');
    if (behavior === Behavior.Error && differs) throw problem('values');
    if (warns && differs) this.warn(problem('values').message);
    if (behavior >= Behavior.Max) {
      const [kept, offered] = [earlier, later].map(({ value }) => this.unsigned(value));
      const winner = (behavior === Behavior.Max ? offered > kept : offered < kept) ? later : earlier;
      return { ...winner, behavior: first === behavior ? earlier.behavior : later.behavior };
    }
    if (behavior >= Behavior.Append) for (const item of later.items) earlier.items.push(item);
    return earlier;
  }

  private operands(node: MetadataId): MetadataId[] {
    return asTuple(this.module, node) ?? [];
  }

  private unsigned(node: MetadataId): bigint {
    const { constants, metadata, types } = this.module;
    const constant = metadata.payload(node, 0);
    return BigInt.asUintN(types.bits(constants.type(constant)), constants.bigValue(constant));
  }

  private number(node: MetadataId): number {
    return Number(this.unsigned(node));
  }

  private describe(name: MetadataId): string {
    return `the module flag "${asText(this.module, name)}"`;
  }
}
