import { Aliasing } from '../analysis/aliasing.js';
import { Analyses } from '../analysis/analyses.js';
import { Users } from '../analysis/users.js';
import { TupleMap } from '../arena/tuple-map.js';
import { Builder } from '../ir/builder.js';
import type { AttributeListId } from '../ir/ids.js';
import type { Remarks } from './remarks.js';
import { DEFAULT_TARGET } from './target-description.js';

/** All that a pass works with. */
export class PassContext extends Analyses {
  readonly aliasing = new Aliasing(this);
  readonly builder = new Builder(this.body);
  target = DEFAULT_TARGET;
  /** 1 to 3. */
  level = 2;
  /** Whether the function in hand asks for small code, by `optsize`, `minsize` or the level, or never ran. */
  prefersSize = false;
  /** Whether loop passes leave alone the loops that spend their time in calls. A pass run by name takes them all. */
  skipsCallingLoops = false;
  /** Those of the function in hand. A pass may replace them, and later callers then see the new ones. */
  attributes: AttributeListId = 0;
  /** The `Summary.Work` of all that has been inlined into the function in hand. */
  inlinedWork = 0;
  /** Whether functions with two sets of attributes may be merged: 1, -1, or 0 if that is not known yet. */
  readonly inlineCompatibility = new TupleMap();
  remarks: Remarks | undefined = undefined;
  private readonly cachedUsers = new Users();

  /** A sweep over the whole body, every time. */
  findUsers(): Users {
    return this.cachedUsers.compute(this.body);
  }
}

/** Returns whether it changed anything. */
export type Pass = (context: PassContext) => boolean;
