/** What a simulator of a target takes and gives, and what a view of its schedules takes. */

export interface SimulationOptions {
  cycleLimit?: number;
  /** Bytes of data memory, from address 0. */
  memorySize?: number;
  /** Receives a line for each cycle. */
  trace?: (line: string) => void;
}

export interface Simulation {
  /** What the register for results holds at the end, as a signed number. */
  result: number;
  cycles: number;
  /** By the name of a slot: how many instructions it issued. */
  slotUse: Record<string, number>;
  /** Those in which nothing but nops issued. */
  emptyCycles: number;
  /** A copy of data memory as the run left it. The size is by default the symbol's own. */
  readSymbol(name: string, size?: number): Uint8Array;
}

export interface ScheduleViewOptions {
  format: 'text' | 'svg';
  /** Show only these functions. */
  symbols?: readonly string[];
}
