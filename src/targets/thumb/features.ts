/** Which optional parts of Armv8-M Mainline a program may use. Features have LLVM's names. */

/** Each of these says that there is a floating-point unit with single precision. */
const FLOAT_UNIT = /^(vfp[234](d16)?(sp)?|fp-armv8(d16)?(sp)?|fullfp16|mve\.fp)$/;
/** Taking away one of these takes the whole unit. */
const FLOAT_BASE = /^(fpregs|vfp2sp|vfp3d16sp|vfp4d16sp|fp-armv8d16sp)$/;
const DOUBLE_UNIT = /^(vfp[234](d16)?|fp-armv8(d16)?|fp64)$/;
const PLAIN = /^(dsp|8msecext|strict-align)$/;

export class ThumbFeatures {
  hasFloat = false;
  hasDouble = false;
  /** The M-profile Vector Extension. */
  hasVectors = false;
  hasCustomDatapath = false;
  /** Armv8.1-M. */
  hasVersion81 = false;
  /** A bit for each of coprocessors 0 to 7 that is a custom datapath. */
  customCoprocessors = 0;
  /** Those of `PLAIN` that are on. */
  readonly others = new Set<string>();

  /** Each change is a name after its sign. Names that mean nothing here are passed over, as front ends list many. */
  constructor(private readonly changes: readonly string[]) {
    for (const change of changes) this.apply(change.slice(1), change[0] === '+');
  }

  with(changes: readonly string[]): ThumbFeatures {
    return new ThumbFeatures([...this.changes, ...changes]);
  }

  private apply(name: string, isOn: boolean): void {
    const coprocessor = /^cdecp([0-7])$/.exec(name);
    if (coprocessor !== null) {
      const bit = 1 << Number(coprocessor[1]);
      this.customCoprocessors = isOn ? this.customCoprocessors | bit : this.customCoprocessors & ~bit;
      this.hasCustomDatapath ||= isOn;
    } else if (name === 'cde') {
      this.hasCustomDatapath = isOn;
      if (!isOn) this.customCoprocessors = 0;
    } else if (PLAIN.test(name)) this.others[isOn ? 'add' : 'delete'](name);
    else if (isOn) {
      this.hasFloat ||= FLOAT_UNIT.test(name);
      this.hasDouble ||= DOUBLE_UNIT.test(name);
      this.hasVectors ||= name === 'mve' || name === 'mve.fp';
      this.hasVersion81 ||= this.hasVectors || name === 'v8.1m.main';
    } else {
      if (FLOAT_BASE.test(name)) this.hasFloat = this.hasDouble = false;
      if (name === 'fp64') this.hasDouble = false;
      if (name === 'mve' || name === 'fpregs') this.hasVectors = false;
    }
  }
}

/** Whether floating-point arguments travel in floating-point registers. */
export function isHardFloat(triple: string): boolean {
  return triple.endsWith('hf');
}
