/** Which instruction set extensions a function may use, from its `target-cpu` and `target-features`. */

/** Turning a feature on turns on the one it builds on. Turning that one off turns off both. */
const BUILDS_ON: readonly (readonly [RegExp, string])[] = [
  [/^(ssse3|sse4a)$/, 'sse3'],
  [/^sse4\.1$/, 'ssse3'],
  [/^sse4\.2$/, 'sse4.1'],
  [/^avx$/, 'sse4.2'],
  [/^(avx2|fma4?|f16c|xop)$/, 'avx'],
  [/^(avx512f|avxvnni.*|avxifma|vaes)$/, 'avx2'],
  [/^(avx512(?!f$).+|avx10.+)$/, 'avx512f'],
  [/^xsave(opt|c|s)$/, 'xsave'],
];

const LEVEL_2 = 'sse4.2 crc32 popcnt cx16';
const LEVEL_3 = `${LEVEL_2} avx2 bmi bmi2 f16c fma lzcnt movbe xsave`;

/** The first row that matches counts. A row leaves out what only some of its processors have. */
const PROCESSORS: readonly (readonly [RegExp, string])[] = [
  [/^(nocona|.*-sse3)$/, 'sse3'],
  [/^(amdfam10|barcelona)$/, 'sse4a cx16 lzcnt popcnt'],
  [/^btver1$/, 'ssse3 sse4a cx16 lzcnt popcnt'],
  [/^(core2|core_2_duo_ssse3|atom|bonnell)$/, 'ssse3 cx16'],
  [/^(penryn|core_2_duo_sse4_1)$/, 'sse4.1 cx16'],
  [/^(x86-64-v2|nehalem|corei7|core_i7_sse4_2)$/, LEVEL_2],
  [/^(westmere|core_aes_pclmulqdq)$/, `${LEVEL_2} pclmul`],
  [/^(slm|silvermont|atom_sse4_2.*)$/, `${LEVEL_2} pclmul movbe rdrnd`],
  [/^(goldmont.*|tremont)$/, `${LEVEL_2} aes pclmul movbe rdrnd xsave`],
  [/^(sandybridge|corei7-avx|core_2nd_gen_avx)$/, `${LEVEL_2} avx pclmul xsave`],
  [/^(ivybridge|core-avx-i|core_3rd_gen_avx)$/, `${LEVEL_2} avx f16c pclmul rdrnd xsave`],
  [/^bdver1$/, `${LEVEL_2} avx aes lzcnt pclmul xsave`],
  [/^(btver2|bdver[23])$/, `${LEVEL_2} avx aes bmi f16c lzcnt pclmul xsave`],
  [/^x86-64-v3$/, LEVEL_3],
  [/^x86-64-v4$/, `${LEVEL_3} avx512f`],
  [/^(haswell|broadwell|core-avx2|core_[45]th_gen_avx.*)$/, `${LEVEL_3} pclmul rdrnd`],
  [
    /^(skx|kn[lm]|znver[4-9]|.*avx512|(cannon|cascade|cooper|ice|rocket|tiger)lake.*|.*rapids.*)$/,
    `${LEVEL_3} avx512f aes pclmul rdrnd`,
  ],
  [/^(bdver4|znver\d|.*lake([-_]s)?|.*forest|gracemont|grandridge)$/, `${LEVEL_3} aes pclmul rdrnd`],
];

function withFoundations(feature: string): string[] {
  const foundation = BUILDS_ON.find(([pattern]) => pattern.test(feature))?.[1];
  return foundation === undefined ? [feature] : [feature, ...withFoundations(foundation)];
}

/** `changes` are such as `+avx` and `-popcnt`, and later ones win. */
export function enabledFeatures(processor: string, changes: readonly string[]): Set<string> {
  const isBaseline = processor === '' || processor === 'x86-64';
  const row = isBaseline ? undefined : PROCESSORS.find(([pattern]) => pattern.test(processor));
  const features = new Set(row?.[1].split(' ').flatMap(withFoundations));
  for (const change of changes) {
    const name = change.slice(1);
    if (change.startsWith('+')) for (const feature of withFoundations(name)) features.add(feature);
    else if (features.has(name)) {
      for (const feature of features) if (withFoundations(feature).includes(name)) features.delete(feature);
    }
  }
  return features;
}
