/**
 * The `llvm.x86.*` intrinsics: the feature that each needs, its type, and how it is selected.
 *
 * A signature is `results:parameters`, a letter for each; several results are a structure. `b`, `w`, `d` and `q` are
 * the integer vectors and `f` and `g` those of float and double. A digit is an integer of that many bytes, `p` is a
 * pointer, and `I` and `J` are an `i8` and an `i32` that must be constant.
 */
import { Condition, Size } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import { Reg } from '../../registers.js';
import * as form from './intrinsics-forms.js';

export interface TargetIntrinsic {
  readonly feature: string;
  readonly signature: string;
  readonly select: form.Form;
  readonly opcode: number;
}

/** The opcodes by name, less `llvm.x86.` and the prefix of their group. */
type Add = (signature: string, select: form.Form, opcodes: Record<string, number>) => void;
type Group = (feature: string, prefix?: string) => Add;

let table: Map<string, TargetIntrinsic> | undefined;

export function targetIntrinsics(): ReadonlyMap<string, TargetIntrinsic> {
  if (table !== undefined) return table;
  const rows = new Map<string, TargetIntrinsic>();
  const group: Group =
    (feature, prefix = '') =>
    (signature, select, opcodes) => {
      for (const [name, opcode] of Object.entries(opcodes)) {
        rows.set(`llvm.x86.${prefix}${name}`, { feature, signature, select, opcode });
      }
    };
  for (const addRows of [addSse, addSse2, addSse3, addSse4, addCryptography, addIntegers, addSystem]) addRows(group);
  return (table = rows);
}

function addComparisons(add: Add, signature: string, suffix: string, signaling: X86, quiet: X86): void {
  for (const [relation, select] of Object.entries({
    eq: form.floatEquality(true),
    neq: form.floatEquality(false),
    gt: form.flagTest(Condition.Above),
    ge: form.flagTest(Condition.AboveOrEqual),
    lt: form.flagTest(Condition.Above, true),
    le: form.flagTest(Condition.AboveOrEqual, true),
  })) {
    add(signature, select, { [`comi${relation}.${suffix}`]: signaling, [`ucomi${relation}.${suffix}`]: quiet });
  }
}

function addSse(group: Group): void {
  const add = group('', 'sse.');
  add('f:ff', form.plain, {
    'min.ps': X86.MINPS_xx,
    'max.ps': X86.MAXPS_xx,
    'min.ss': X86.MINSS_xx,
    'max.ss': X86.MAXSS_xx,
  });
  add('f:ffI', form.predicated, { 'cmp.ps': X86.CMPPS_xxi, 'cmp.ss': X86.CMPSS_xxi });
  add('f:f', form.plain, { 'rcp.ps': X86.RCPPS_xx, 'rsqrt.ps': X86.RSQRTPS_xx });
  add('f:f', form.lowLane(X86.MOVSS_xx), { 'rcp.ss': X86.RCPSS_xx, 'rsqrt.ss': X86.RSQRTSS_xx });
  add('4:f', form.plain, { 'movmsk.ps': X86.MOVMSKPS_rx });
  add('4:f', form.sized, { cvtss2si: X86.CVTSS2SI_rx, cvttss2si: X86.CVTTSS2SI_rx });
  add('8:f', form.sized, { cvtss2si64: X86.CVTSS2SI_rx, cvttss2si64: X86.CVTTSS2SI_rx });
  add(':p', form.onMemory, { ldmxcsr: X86.LDMXCSR_m, stmxcsr: X86.STMXCSR_m });
  add(':', form.plain, { sfence: X86.SFENCE });
  addComparisons(add, '4:ff', 'ss', X86.COMISS_xx, X86.UCOMISS_xx);
}

function addSse2(group: Group): void {
  const add = group('', 'sse2.');
  add('g:gg', form.plain, {
    'min.pd': X86.MINPD_xx,
    'max.pd': X86.MAXPD_xx,
    'min.sd': X86.MINSD_xx,
    'max.sd': X86.MAXSD_xx,
  });
  add('g:ggI', form.predicated, { 'cmp.pd': X86.CMPPD_xxi, 'cmp.sd': X86.CMPSD_xxi });
  addComparisons(add, '4:gg', 'sd', X86.COMISD_xx, X86.UCOMISD_xx);
  add('d:g', form.plain, { cvtpd2dq: X86.CVTPD2DQ_xx, cvttpd2dq: X86.CVTTPD2DQ_xx });
  add('d:f', form.plain, { cvtps2dq: X86.CVTPS2DQ_xx, cvttps2dq: X86.CVTTPS2DQ_xx });
  add('f:g', form.plain, { cvtpd2ps: X86.CVTPD2PS_xx });
  add('f:fg', form.lowLane(X86.MOVSS_xx), { cvtsd2ss: X86.CVTSD2SS_xx });
  add('4:g', form.sized, { cvtsd2si: X86.CVTSD2SI_rx, cvttsd2si: X86.CVTTSD2SI_rx });
  add('8:g', form.sized, { cvtsd2si64: X86.CVTSD2SI_rx, cvttsd2si64: X86.CVTTSD2SI_rx });
  add('4:g', form.plain, { 'movmsk.pd': X86.MOVMSKPD_rx });
  add('4:b', form.plain, { 'pmovmskb.128': X86.PMOVMSKB_rx });
  add('w:dd', form.plain, { 'packssdw.128': X86.PACKSSDW_xx });
  add('b:ww', form.plain, { 'packsswb.128': X86.PACKSSWB_xx, 'packuswb.128': X86.PACKUSWB_xx });
  add('b:bb', form.plain, { 'pavg.b': X86.PAVGB_xx });
  add('w:ww', form.plain, { 'pavg.w': X86.PAVGW_xx, 'pmulh.w': X86.PMULHW_xx, 'pmulhu.w': X86.PMULHUW_xx });
  add('d:ww', form.plain, { 'pmadd.wd': X86.PMADDWD_xx });
  add('q:bb', form.plain, { 'psad.bw': X86.PSADBW_xx });
  for (const [name, lane, byVector, byImmediate] of [
    ['psll', 'w', X86.PSLLW_xx, X86.PSLLW_xi],
    ['psll', 'd', X86.PSLLD_xx, X86.PSLLD_xi],
    ['psll', 'q', X86.PSLLQ_xx, X86.PSLLQ_xi],
    ['psrl', 'w', X86.PSRLW_xx, X86.PSRLW_xi],
    ['psrl', 'd', X86.PSRLD_xx, X86.PSRLD_xi],
    ['psrl', 'q', X86.PSRLQ_xx, X86.PSRLQ_xi],
    ['psra', 'w', X86.PSRAW_xx, X86.PSRAW_xi],
    ['psra', 'd', X86.PSRAD_xx, X86.PSRAD_xi],
  ] as const) {
    add(`${lane}:${lane}${lane}`, form.plain, { [`${name}.${lane}`]: byVector });
    add(`${lane}:${lane}4`, form.shiftByScalar(byImmediate), { [`${name}i.${lane}`]: byVector });
  }
  add(':bbp', form.implicit([0, 0, Reg.Rdi]), { 'maskmov.dqu': X86.MASKMOVDQU_xx });
  add(':p', form.onMemory, { clflush: X86.CLFLUSH_m });
  add(':', form.plain, { lfence: X86.LFENCE, mfence: X86.MFENCE, pause: X86.PAUSE });
}

function addSse3(group: Group): void {
  let add = group('sse3', 'sse3.');
  add('f:ff', form.plain, { 'addsub.ps': X86.ADDSUBPS_xx, 'hadd.ps': X86.HADDPS_xx, 'hsub.ps': X86.HSUBPS_xx });
  add('g:gg', form.plain, { 'addsub.pd': X86.ADDSUBPD_xx, 'hadd.pd': X86.HADDPD_xx, 'hsub.pd': X86.HSUBPD_xx });
  add('b:p', form.onMemory, { 'ldu.dq': X86.LDDQU_xm });
  add(':p44', form.implicit([Reg.Rax, Reg.Rcx, Reg.Rdx]), { monitor: X86.MONITOR });
  add(':44', form.implicit([Reg.Rcx, Reg.Rax]), { mwait: X86.MWAIT });
  add = group('ssse3', 'ssse3.');
  add('b:bb', form.plain, { 'pshuf.b.128': X86.PSHUFB_xx, 'psign.b.128': X86.PSIGNB_xx });
  add('w:bb', form.plain, { 'pmadd.ub.sw.128': X86.PMADDUBSW_xx });
  add('w:ww', form.plain, { 'phadd.w.128': X86.PHADDW_xx, 'phadd.sw.128': X86.PHADDSW_xx });
  add('w:ww', form.plain, { 'phsub.w.128': X86.PHSUBW_xx, 'phsub.sw.128': X86.PHSUBSW_xx });
  add('w:ww', form.plain, { 'pmul.hr.sw.128': X86.PMULHRSW_xx, 'psign.w.128': X86.PSIGNW_xx });
  add('d:dd', form.plain, { 'phadd.d.128': X86.PHADDD_xx, 'phsub.d.128': X86.PHSUBD_xx, 'psign.d.128': X86.PSIGND_xx });
}

function addSse4(group: Group): void {
  let add = group('sse4.1', 'sse41.');
  add('b:bbb', form.withXmm0, { pblendvb: X86.PBLENDVB_xx });
  add('f:fff', form.withXmm0, { blendvps: X86.BLENDVPS_xx });
  add('g:ggg', form.withXmm0, { blendvpd: X86.BLENDVPD_xx });
  add('f:ffI', form.withImmediate, { dpps: X86.DPPS_xxi, insertps: X86.INSERTPS_xxi });
  add('g:ggI', form.withImmediate, { dppd: X86.DPPD_xxi });
  add('w:bbI', form.withImmediate, { mpsadbw: X86.MPSADBW_xxi });
  add('w:dd', form.plain, { packusdw: X86.PACKUSDW_xx });
  add('w:w', form.plain, { phminposuw: X86.PHMINPOSUW_xx });
  add('4:qq', form.flagTest(Condition.Equal), { ptestz: X86.PTEST_xx });
  add('4:qq', form.flagTest(Condition.Below), { ptestc: X86.PTEST_xx });
  add('4:qq', form.flagTest(Condition.Above), { ptestnzc: X86.PTEST_xx });
  add('f:fJ', form.withImmediate, { 'round.ps': X86.ROUNDPS_xxi });
  add('g:gJ', form.withImmediate, { 'round.pd': X86.ROUNDPD_xxi });
  add('f:ffJ', form.lowLane(X86.MOVSS_xx), { 'round.ss': X86.ROUNDSS_xxi });
  add('g:ggJ', form.lowLane(X86.MOVSD_xx), { 'round.sd': X86.ROUNDSD_xxi });
  add = group('sse4.2', 'sse42.');
  for (const [name, parameters, index, mask] of [
    ['pcmpistr', 'bbI', X86.PCMPISTRI_xxi, X86.PCMPISTRM_xxi],
    ['pcmpestr', 'b4b4I', X86.PCMPESTRI_xxi, X86.PCMPESTRM_xxi],
  ] as const) {
    add(`b:${parameters}`, form.compareStrings(Reg.Xmm0), { [`${name}m128`]: mask });
    add(`4:${parameters}`, form.compareStrings(Reg.Rcx), { [`${name}i128`]: index });
    const flags = {
      a: Condition.Above,
      c: Condition.Below,
      o: Condition.Overflow,
      s: Condition.Sign,
      z: Condition.Equal,
    };
    for (const [flag, condition] of Object.entries(flags)) {
      add(`4:${parameters}`, form.compareStrings(Reg.Rcx, condition), { [`${name}i${flag}128`]: index });
    }
  }
}

function addCryptography(group: Group): void {
  let add = group('aes', 'aesni.');
  add('q:qq', form.plain, { aesenc: X86.AESENC_xx, aesenclast: X86.AESENCLAST_xx });
  add('q:qq', form.plain, { aesdec: X86.AESDEC_xx, aesdeclast: X86.AESDECLAST_xx });
  add('q:q', form.plain, { aesimc: X86.AESIMC_xx });
  add('q:qI', form.withImmediate, { aeskeygenassist: X86.AESKEYGENASSIST_xxi });
  group('pclmul')('q:qqI', form.withImmediate, { pclmulqdq: X86.PCLMULQDQ_xxi });
  add = group('sha');
  add('d:dd', form.plain, { sha1msg1: X86.SHA1MSG1_xx, sha1msg2: X86.SHA1MSG2_xx, sha1nexte: X86.SHA1NEXTE_xx });
  add('d:dd', form.plain, { sha256msg1: X86.SHA256MSG1_xx, sha256msg2: X86.SHA256MSG2_xx });
  add('d:ddI', form.withImmediate, { sha1rnds4: X86.SHA1RNDS4_xxi });
  add('d:ddd', form.withXmm0, { sha256rnds2: X86.SHA256RNDS2_xx });
}

function addIntegers(group: Group): void {
  for (const size of [Size.Byte, Size.Word, Size.Long, Size.Quad]) {
    const [n, bits] = [1 << size, 8 << size];
    const sum = size === Size.Quad ? 8 : 4;
    group('crc32', 'sse42.')(`${sum}:${sum}${n}`, form.plain, { [`crc32.${sum * 8}.${bits}`]: X86.CRC32_rr + size });
    if (size === Size.Byte) continue;
    group('rdrnd')(`${n}4:`, form.random, { [`rdrand.${bits}`]: X86.RDRAND_r + size });
    group('rdseed')(`${n}4:`, form.random, { [`rdseed.${bits}`]: X86.RDSEED_r + size });
    if (size === Size.Word) continue;
    group('')(`1${n}:1${n}${n}`, form.withCarry, {
      [`addcarry.${bits}`]: X86.ADC_rr + size,
      [`subborrow.${bits}`]: X86.SBB_rr + size,
    });
    group('bmi', 'bmi.')(`${n}:${n}${n}`, form.sized, { [`bextr.${bits}`]: X86.BEXTR_rrr });
    group('bmi2', 'bmi.')(`${n}:${n}${n}`, form.sized, {
      [`bzhi.${bits}`]: X86.BZHI_rrr,
      [`pdep.${bits}`]: X86.PDEP_rrr,
      [`pext.${bits}`]: X86.PEXT_rrr,
    });
  }
}

function addSystem(group: Group): void {
  const add = group('');
  add('8:', form.readsPair(), { rdtsc: X86.RDTSC });
  add('84:', form.readsPair(Reg.Rcx), { rdtscp: X86.RDTSCP });
  add('8:4', form.readsPair(), { rdpmc: X86.RDPMC, xgetbv: X86.XGETBV });
  add(':p', form.onMemory, {
    fxsave: X86.FXSAVE_m,
    fxsave64: X86.FXSAVE64_m,
    fxrstor: X86.FXRSTOR_m,
    fxrstor64: X86.FXRSTOR64_m,
  });
  group('xsave')(':444', form.implicit([Reg.Rcx, Reg.Rdx, Reg.Rax]), { xsetbv: X86.XSETBV });
  group('xsave')(':p44', form.onSavedState, { xsave: X86.XSAVE_m, xsave64: X86.XSAVE64_m });
  group('xsave')(':p44', form.onSavedState, { xrstor: X86.XRSTOR_m, xrstor64: X86.XRSTOR64_m });
  group('xsaveopt')(':p44', form.onSavedState, { xsaveopt: X86.XSAVEOPT_m, xsaveopt64: X86.XSAVEOPT64_m });
  group('xsavec')(':p44', form.onSavedState, { xsavec: X86.XSAVEC_m, xsavec64: X86.XSAVEC64_m });
  group('clflushopt')(':p', form.onMemory, { clflushopt: X86.CLFLUSHOPT_m });
  group('clwb')(':p', form.onMemory, { clwb: X86.CLWB_m });
  group('rdpid')('4:', form.plain, { rdpid: X86.RDPID_r });
  group('serialize')(':', form.plain, { serialize: X86.SERIALIZE });
}
