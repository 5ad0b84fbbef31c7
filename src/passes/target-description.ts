/** The little that passes know about the machine. */
export interface TargetDescription {
  /** Whether an address mode can multiply an index by this many bytes. */
  isIndexScale(scale: number): boolean;
}

export const DEFAULT_TARGET: TargetDescription = {
  isIndexScale: (scale) => scale === 1 || scale === 2 || scale === 4 || scale === 8,
};
