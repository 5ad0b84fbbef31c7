import { RecordTable } from '../arena/record-table.js';
import type { AttributeListId, SignatureId, StringId, TypeId } from './ids.js';

/** Numbered as in LLVM, where any number below 1024 is valid. These are the ones that stoa treats specially. */
export const enum CallingConvention {
  C = 0,
  Fast = 8,
  Cold = 9,
  PreserveMost = 14,
  PreserveAll = 15,
  Tail = 18,
  ArmAapcs = 67,
  ArmAapcsVfp = 68,
  X86_64SystemV = 78,
  Win64 = 79,
}

export interface Bundle {
  tag: StringId;
  inputCount: number;
}

const enum Word {
  FunctionType,
  Attributes,
  Convention,
  BundleInputs,
  /** A tag and an input count for each bundle. */
  Bundles,
}

/** What call sites say besides their operands. Most calls share theirs with many others. */
export class Signatures {
  readonly records = new RecordTable();

  plain(functionType: TypeId, attributes: AttributeListId, convention: number): SignatureId {
    return this.records.internShort(Word.Bundles, functionType, attributes, convention, 0);
  }

  withBundles(
    functionType: TypeId,
    attributes: AttributeListId,
    convention: number,
    bundles: readonly Bundle[],
  ): SignatureId {
    const words = [functionType, attributes, convention, 0];
    for (const { tag, inputCount } of bundles) {
      words.push(tag, inputCount);
      words[Word.BundleInputs] += inputCount;
    }
    return this.records.intern(Int32Array.from(words), 0, words.length);
  }

  functionType(signature: SignatureId): TypeId {
    return this.records.word(signature, Word.FunctionType);
  }

  attributes(signature: SignatureId): AttributeListId {
    return this.records.word(signature, Word.Attributes);
  }

  convention(signature: SignatureId): number {
    return this.records.word(signature, Word.Convention);
  }

  /** Over all bundles. */
  bundleInputCount(signature: SignatureId): number {
    return this.records.word(signature, Word.BundleInputs);
  }

  bundleCount(signature: SignatureId): number {
    return (this.records.length[signature] - Word.Bundles) >> 1;
  }

  bundle(signature: SignatureId, index: number): Bundle {
    const word = Word.Bundles + index * 2;
    return { tag: this.records.word(signature, word), inputCount: this.records.word(signature, word + 1) };
  }
}
