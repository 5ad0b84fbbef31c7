import { architectureFeatures, floatUnitFeatures, processorFeatures } from './processors.js';

/** On Arm, a compiler's `-m` flags refine its triple, as they do within Clang. Any other triple stays as it is. */
export function refineTriple(triple: string, flags: string[]): { triple: string; features: string[] } {
  if (!/^(arm(?!64)|thumb)/.test(triple)) return { triple, features: [] };
  const valueOf = (name: string) => flags.findLast((flag) => flag.startsWith(`-m${name}=`))?.split('=')[1];
  const [processor, architecture, floatUnit, floatAbi] = ['cpu', 'arch', 'fpu', 'float-abi'].map(valueOf);
  const features = [
    ...(processor ? processorFeatures(processor) : []),
    ...(architecture ? architectureFeatures(architecture) : []),
    ...(floatUnit && floatUnit !== 'auto' ? floatUnitFeatures(floatUnit) : []),
  ];
  if (processor ?? architecture)
    triple = triple.replace(/^[^-]*/, features.includes('+v8.1m.main') ? 'thumbv8.1m.main' : 'thumbv8m.main');
  if (floatAbi) triple = triple.replace(/eabi(hf)?$/, floatAbi === 'hard' ? 'eabihf' : 'eabi');
  return { triple, features };
}
