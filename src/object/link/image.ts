import { fail } from './errors.js';
import type { InputFile, LinkSymbol, OutputSection } from './model.js';
import type { Region } from './regions.js';
import type { Segment } from './segments.js';
import type { LinkTarget } from './target.js';

/** A linked program, before it has a file format. */
export interface Image {
  target: LinkTarget;
  entry: bigint;
  /** None is empty. */
  sections: OutputSection[];
  segments: Segment[];
  regions: Region[];
  files: InputFile[];
  globals: LinkSymbol[];
}

const MAXIMUM_SIZE = 1n << 30n;

/** A mistake in a script or a damaged object easily asks for gigabytes of padding. */
export function checkSize(size: bigint, what: string): void {
  if (size > MAXIMUM_SIZE) fail(`${what} would take ${size} bytes, and the limit is 1 GiB`);
}
