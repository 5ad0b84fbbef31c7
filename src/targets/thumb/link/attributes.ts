/** Reads the build attributes of objects, as "Addenda to the ABI for the Arm Architecture" defines them. */
import { InputError } from '../../../ir/errors.js';
import { fail, reading } from '../../../object/link/errors.js';
import type { ObjectFile } from '../../../object/link/model.js';
import { readInteger, type LinkTarget } from '../../../object/link/target.js';

const ATTRIBUTES_TYPE: number = 0x70000003;
const FORMAT_VERSION = 0x41;

const enum Tag {
  File = 1,
  RawProcessorName = 4,
  ProcessorName = 5,
  Architecture = 6,
  FloatArchitecture = 10,
  FloatNumberModel = 23,
  FloatArguments = 28,
  Compatibility = 32,
}

const enum FloatArguments {
  InCoreRegisters,
  InFloatRegisters,
  /** The code passes none. */
  Either = 3,
}

/** Armv6T2, Armv7, and Armv7E-M and all later. */
const hasWideMoves = (architecture: number) => architecture === 8 || architecture === 10 || architecture >= 13;

export interface CombinedAttributes {
  section: LinkTarget['attributes'];
  usesFloatRegisters: boolean;
  hasWideMoves: boolean;
}

/** Refuses a clash of float ABIs. The output gets the attributes of the object that asks most of the processor. */
export function combineAttributes(objects: ObjectFile[]): CombinedAttributes {
  const described = objects.flatMap(({ name, elf }) => {
    const bytes = elf.sections.find(({ type }) => type === ATTRIBUTES_TYPE)?.bytes;
    if (bytes === undefined || bytes.length === 0) return [];
    const tags = reading(name, () => readTags(bytes));
    return { name, bytes, tag: (tag: Tag) => tags.get(tag) ?? 0 };
  });
  // Assembly that does not say that it uses floats fits either convention.
  const hard = described.find(({ tag }) => tag(Tag.FloatArguments) === FloatArguments.InFloatRegisters);
  const soft = described.find(
    ({ tag }) => tag(Tag.FloatArguments) === FloatArguments.InCoreRegisters && tag(Tag.FloatNumberModel) !== 0,
  );
  if (hard && soft)
    fail(`the float ABIs clash: ${hard.name} passes floats in FPU registers, and ${soft.name} in core registers`);

  const demands = ({ tag }: (typeof described)[number]) => [
    Number(tag(Tag.FloatArguments) === FloatArguments.InFloatRegisters),
    Number(hasWideMoves(tag(Tag.Architecture))),
    tag(Tag.Architecture),
    Number(tag(Tag.FloatArchitecture) !== 0),
  ];
  const most = described
    .toSorted(
      (left, right) =>
        demands(right)
          .map((demand, index) => demand - demands(left)[index])
          .find(Boolean) ?? 0,
    )
    .at(0);
  return {
    section: most && { name: '.ARM.attributes', type: ATTRIBUTES_TYPE, bytes: most.bytes },
    usesFloatRegisters: hard !== undefined,
    hasWideMoves: described.some(({ tag }) => hasWideMoves(tag(Tag.Architecture))),
  };
}

/** The numbers that the standard vendor gives for the whole file. */
function readTags(bytes: Uint8Array): Map<number, number> {
  const tags = new Map<number, number>();
  let at = 0;
  const damaged = (): never => {
    throw new InputError("the section '.ARM.attributes' is damaged");
  };
  const byte = () => (at < bytes.length ? bytes[at++] : damaged());
  const number = () => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const next = byte();
      value += (next & 0x7f) * scale;
      if (next < 0x80) return value;
    }
  };
  const text = () => {
    let result = '';
    for (let next = byte(); next !== 0; next = byte()) result += String.fromCharCode(next);
    return result;
  };
  /** Reads the length of a part that began at `start`. */
  const endOfPart = (start: number) => {
    const end = start + readInteger(bytes, at, 4);
    at += 4;
    return end >= at && end <= bytes.length ? end : damaged();
  };

  if (byte() !== FORMAT_VERSION) damaged();
  while (at < bytes.length) {
    const vendorEnd = endOfPart(at);
    const isStandard = text() === 'aeabi';
    while (isStandard && at < vendorEnd) {
      const scope = byte();
      const end = endOfPart(at - 1);
      while (scope === Tag.File && at < end) {
        const tag = number();
        const isText =
          tag === Tag.RawProcessorName || tag === Tag.ProcessorName || (tag > Tag.Compatibility && tag % 2 === 1);
        if (!isText) tags.set(tag, number());
        if (isText || tag === Tag.Compatibility) text();
      }
      at = end;
    }
    at = vendorEnd;
  }
  return tags;
}
