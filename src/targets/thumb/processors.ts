/** Turns the names of GCC's `-march`, `-mcpu` and `-mfpu`, and of the directives like them, into changes of features. */
import { UnsupportedError } from '../../ir/errors.js';

const SINGLE = '+fp-armv8d16sp';
const DOUBLE = '+fp-armv8d16';
const VERSION_81 = '+v8.1m.main';

const EXTENSIONS = new Map([
  ['dsp', ['+dsp']],
  ['nodsp', ['-dsp', '-mve']],
  ['fp', [SINGLE]],
  ['fp.dp', [DOUBLE]],
  ['nofp', ['-fp-armv8d16sp']],
  ['nofp.dp', ['-fp64']],
  ['mve', ['+mve', '+dsp']],
  ['mve.fp', ['+mve.fp', '+dsp']],
  ['nomve', ['-mve']],
  ['nomve.fp', []],
  ['sec', ['+8msecext']],
  ['pacbti', []],
  ['nopacbti', []],
]);

const PROCESSORS = new Map([
  ['cortex-m33', ['+dsp', SINGLE]],
  ['cortex-m35p', ['+dsp', SINGLE]],
  ['cortex-m55', [VERSION_81, '+dsp', '+mve.fp', DOUBLE]],
  ['cortex-m85', [VERSION_81, '+dsp', '+mve.fp', DOUBLE]],
]);

export function extensionFeatures(name: string): string[] {
  const custom = /^(no)?(cde|cdecp[0-7])$/.exec(name);
  const changes = custom ? [`${custom[1] ? '-' : '+'}${custom[2]}`] : EXTENSIONS.get(name);
  if (changes === undefined) throw new UnsupportedError(`the extension '${name}'`);
  return changes;
}

/** For a name such as `armv8-m.main+dsp+cdecp0`. */
export function architectureFeatures(text: string): string[] {
  const [name, ...extensions] = text.split('+');
  if (!/^(arm|thumb)v8(\.1)?-?m\.main$/.test(name)) throw new UnsupportedError(`the architecture '${name}'`);
  return [...architectureOf(name), ...extensions.flatMap(extensionFeatures)];
}

/** What the version in a triple implies. */
export function architectureOf(triple: string): string[] {
  return triple.includes('v8.1') ? [VERSION_81] : [];
}

/** For a name such as `cortex-m33+nodsp`. */
export function processorFeatures(text: string): string[] {
  const [name, ...extensions] = text.split('+');
  const changes = PROCESSORS.get(name);
  if (changes === undefined) throw new UnsupportedError(`the processor '${name}'`);
  return [...changes, ...extensions.flatMap(extensionFeatures)];
}

export function floatUnitFeatures(name: string): string[] {
  if (name === 'softvfp' || name === 'none') return ['-fp-armv8d16sp'];
  if (/^(fpv[45]|fp-armv8-fullfp16)-sp-d16$/.test(name)) return ['-fp64', SINGLE];
  if (/^((fpv5|fp-armv8-fullfp16|vfpv[34])-d16|fp-armv8|vfp(v2)?)$/.test(name)) return [DOUBLE];
  throw new UnsupportedError(`the floating-point unit '${name}'`);
}
