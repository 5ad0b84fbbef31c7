/**
 * Chooses short branches and pads aligned blocks, after the code around them has been encoded.
 *
 * Each branch and each padding is a *site*, which first takes the most room that it could need. A round shortens the
 * branches whose targets are near under the present sizes. Nothing ever grows, so every round leaves valid code and a
 * fixed number of them will do. One sweep then closes the gaps, and `moved` tells what became of any offset.
 */
import { IntList } from '../../arena/int-list.js';
import type { Fragment } from '../../object/fragment.js';
import type { Labels } from '../../object/labels.js';

/** A target's branches to labels. What a `kind` means, such as a condition, is its own affair. */
export interface BranchForms {
  readonly shortSize: number;
  longSize(kind: number): number;
  /** Distances count from the start of the branch. */
  isShortEnough(kind: number, distance: number): boolean;
  /** A size between the two that will do, if the target has one. */
  middleSize?(kind: number, distance: number): number | undefined;
  write(bytes: Uint8Array, at: number, kind: number, size: number, distance: number): void;
  writePadding(bytes: Uint8Array, at: number, size: number): void;
}

const MAX_ROUNDS = 2;
const PADDING = -1;

const enum Site {
  Start,
  Reserved,
  Size,
  Kind,
  /** For padding, the logarithm of the alignment. */
  Label,
  /** The bytes that the sites before this one give up. */
  Saved,
  Width,
}

export class Relaxer {
  private readonly sites = new IntList();
  /** Pairs: a label bound since the code was last settled, and the first site after it. */
  private readonly freshLabels = new IntList();
  /** Quadruples, for settled branches whose labels were not yet bound: start, kind, size and label. */
  private readonly waiting = new IntList();

  constructor(private readonly forms: BranchForms) {}

  reset(): void {
    this.sites.clear();
    this.freshLabels.clear();
    this.waiting.clear();
  }

  noteLabel(label: number): void {
    this.freshLabels.push(label);
    this.freshLabels.push(this.sites.length);
  }

  addBranch(fragment: Fragment, kind: number, label: number): void {
    this.addSite(fragment, this.forms.longSize(kind), kind, label);
  }

  /** Aligns what follows, unless that takes more than `limit` bytes. */
  addPadding(fragment: Fragment, alignmentLog2: number, limit: number): void {
    this.addSite(fragment, limit, PADDING, alignmentLog2);
  }

  /** Gives the code so far its final place. Offsets into it must then be passed through `moved`, before `goOn`. */
  settle(fragment: Fragment, labels: Labels): void {
    // A last, empty site holds the total.
    this.addSite(fragment, 0, PADDING, 0);
    for (let round = 1; this.shorten(labels) && round < MAX_ROUNDS; round++) this.place(fragment, labels, false);
    this.place(fragment, labels, true);
    this.compact(fragment, labels);
  }

  moved(offset: number): number {
    const sites = this.sites.items;
    let low = 0;
    for (let high = this.sites.length / Site.Width - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (sites[middle * Site.Width + Site.Start] < offset) low = middle + 1;
      else high = middle;
    }
    return offset - sites[low * Site.Width + Site.Saved];
  }

  goOn(): void {
    this.sites.clear();
    this.freshLabels.clear();
  }

  /** Once all is settled. */
  finish(fragment: Fragment, labels: Labels): void {
    const waiting = this.waiting;
    for (let index = 0; index < waiting.length; index += 4) {
      const start = waiting.at(index);
      const distance = labels.offset(waiting.at(index + 3)) - start;
      this.forms.write(fragment.bytes.bytes, start, waiting.at(index + 1), waiting.at(index + 2), distance);
    }
  }

  private addSite(fragment: Fragment, size: number, kind: number, label: number): void {
    const sites = this.sites;
    sites.push(fragment.bytes.length);
    sites.push(size);
    sites.push(size);
    sites.push(kind);
    sites.push(label);
    sites.push(0);
    fragment.bytes.reserve(size);
    fragment.bytes.length += size;
  }

  private shorten(labels: Labels): boolean {
    const { forms } = this;
    const sites = this.sites.items;
    let changed = false;
    for (let site = 0; site < this.sites.length; site += Site.Width) {
      const kind = sites[site + Site.Kind];
      const label = sites[site + Site.Label];
      if (kind === PADDING || sites[site + Site.Size] === forms.shortSize || !labels.isBound(label)) continue;
      const distance = labels.offset(label) - (sites[site + Site.Start] - sites[site + Site.Saved]);
      const ifShort = distance > 0 ? distance - sites[site + Site.Size] + forms.shortSize : distance;
      const size = forms.isShortEnough(kind, ifShort) ? forms.shortSize : forms.middleSize?.(kind, distance);
      if (size === undefined || size >= sites[site + Site.Size]) continue;
      sites[site + Site.Size] = size;
      changed = true;
    }
    return changed;
  }

  /** Brings `Saved` and the labels up to date. Padding keeps all its room until the last time. */
  private place(fragment: Fragment, labels: Labels, isLast: boolean): void {
    const { freshLabels } = this;
    const sites = this.sites.items;
    let saved = 0;
    let next = 0;
    for (let site = 0; site < this.sites.length; site += Site.Width) {
      for (; next < freshLabels.length && freshLabels.at(next + 1) === site; next += 2) {
        const label = freshLabels.at(next);
        labels.bind(label, labels.offset(label) + sites[site + Site.Saved] - saved);
      }
      sites[site + Site.Saved] = saved;
      if (isLast && sites[site + Site.Kind] === PADDING) {
        const size = (fragment.pieceStart + saved - sites[site + Site.Start]) & ((1 << sites[site + Site.Label]) - 1);
        sites[site + Site.Size] = size <= sites[site + Site.Reserved] ? size : 0;
      }
      saved += sites[site + Site.Reserved] - sites[site + Site.Size];
    }
  }

  private compact(fragment: Fragment, labels: Labels): void {
    const { forms, waiting } = this;
    const sites = this.sites.items;
    const bytes = fragment.bytes.bytes;
    let from = sites[Site.Start];
    let to = from;
    for (let site = 0; site < this.sites.length; site += Site.Width) {
      const start = sites[site + Site.Start];
      while (from < start) bytes[to++] = bytes[from++];
      const size = sites[site + Site.Size];
      const kind = sites[site + Site.Kind];
      const label = sites[site + Site.Label];
      if (kind === PADDING) {
        if (size > 0) forms.writePadding(bytes, to, size);
      } else if (labels.isBound(label)) forms.write(bytes, to, kind, size, labels.offset(label) - to);
      else {
        waiting.push(to);
        waiting.push(kind);
        waiting.push(size);
        waiting.push(label);
      }
      from += sites[site + Site.Reserved];
      to += size;
    }
    fragment.bytes.length = to;
  }
}
