/** The shapes of what is generated from `instructions/`. */
import type { Reg } from './registers.js';

/** In place of a register class. */
export const NO_CLASS = -1;

/** Consecutive registers of a class. */
export interface RegisterRun {
  readonly first: number;
  readonly codes: readonly number[];
}

export interface Operand {
  /** Its class, unless it is an immediate. */
  readonly registers: number;
  readonly least: number;
  readonly most: number;
  readonly scale: number;
  /** For each part of its field, from the lowest: the position in the slot, and the width. */
  readonly pieces: readonly number[];
}

/** Cycles count from 1 at issue. 0 means never, or no bypass. */
export interface OperandTiming {
  readonly read: number;
  readonly write: number;
  readonly readBypass: number;
  readonly writeBypass: number;
  /** The class of the only registers that the bypasses serve, if they do not serve all. */
  readonly bypassed: number;
}

export interface ImplicitTiming {
  readonly register: Reg;
  readonly read: number;
  readonly write: number;
}

/** A port that is taken only if an operand is of a class. */
export interface PortChoice {
  readonly operand: number;
  readonly registers: number;
  readonly cycle: number;
  readonly bit: number;
}

export interface Timing {
  readonly operands: readonly OperandTiming[];
  readonly implicit: readonly ImplicitTiming[];
  readonly memoryRead: number;
  readonly memoryWrite: number;
  /** For cycles 1, 2 and so on, the resources that are always taken. */
  readonly claims: readonly number[];
  readonly choices: readonly PortChoice[];
}

export interface BundleFormat {
  /** In bytes. */
  readonly size: number;
  /** A bit for each `Slot` that it has. */
  readonly slots: number;
  /** By `Slot`: where its lowest bit lies, or -1. */
  readonly positions: readonly number[];
  /** The bytes without any slot, and which of their bits tell the format. */
  readonly bits: readonly number[];
  readonly mask: readonly number[];
}

/** It fills the last operand of one of `opcodes`, whose slot is at `position` in a bundle of `size` bytes. */
export interface FieldRelocation {
  readonly opcodes: readonly number[];
  readonly size: number;
  readonly position: number;
}
