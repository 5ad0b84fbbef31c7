/** The `llvm.aarch64.neon.*` intrinsics that stoa selects. */
import { setOf, type Register } from '../../../../mir/registers.js';
import { Bank, Field, Reg } from '../../machine.js';
import { A64 } from '../../opcodes.generated.js';
import { leftShift, rightShift, Size, VectorField, type VectorCode } from './code.js';

interface Call {
  code: VectorCode;
  /** Of the key type, as is `quad`, which is `Field.Quad` or 0. */
  size: Size;
  quad: number;
  /** Of a shift by a constant, which is not among the `registers`. */
  count: number;
  registers: Register[];
}

/** Returns the registers of the result's parts. */
type Select = (call: Call) => Register[];

export interface NeonIntrinsic {
  /**
   * The result, a colon and the parameters. `v` is the *key type*, a vector of 64 or 128 bits, and `i` has its shape
   * in integers. `w` has lanes twice as wide, `n` half as wide, and `l` half as many that are twice as wide. `r` is an
   * integer for a lane and `R` for one twice as wide. `t` is a table of 16 bytes, `p` a pointer, a digit a struct of
   * that many `v`, and `<` and `>` are constant counts for shifts.
   */
  signature: string;
  /** Those that the key type may have: `bhsd` for integers and `HSD` for floating point. */
  lanes: string;
  select: Select;
}

/** Machine IR has no tuples, so lists of registers start at this one, which no function has to save. */
const LIST_START = 16;
const LIST_LOAD = 1 << 22;
const LIST_SIZE_SHIFT = 10;

function fieldsOf({ quad, size }: Call): number {
  return quad | (size << VectorField.SizeShift);
}

function plain(opcode: A64, fields: (call: Call) => number = fieldsOf): Select {
  return (call) => [call.code.emit(opcode, fields(call), ...call.registers)];
}

/** As with LLVM, even a signed result is extended with zeros. */
function across(opcode: A64, pairwise: A64, isLong = false): Select {
  return (call) => {
    const { code, size, registers } = call;
    return [code.firstLane(size + +isLong, code.reduce(opcode, pairwise, fieldsOf(call), registers[0]))];
  };
}

/** Each further table takes the indices that are left when those of the earlier ones have been subtracted. */
function lookUp(keepsOthers: boolean): Select {
  return ({ code, quad, registers }) => {
    let result = keepsOthers ? registers.shift() : undefined;
    const indices = registers.pop()!;
    registers.forEach((table, index) => {
      const own = index === 0 ? indices : code.bitwise(A64.SUB_v, indices, code.repeatByte(index * 16));
      result =
        result === undefined ? code.emit(A64.TBL_v, quad, table, own) : code.emit(A64.TBX_v, quad, result, table, own);
    });
    return [result!];
  };
}

function transferList(opcode: A64, length: number, isLoad: boolean): Select {
  return ({ code: { selector }, quad, size, registers }) => {
    const list = Array.from({ length }, (_, index): Register => Reg.V0 + LIST_START + index);
    if (!isLoad) list.forEach((register, index) => selector.mir.copy(register, registers[index]));
    const fields = quad | (isLoad ? LIST_LOAD : 0) | (size << LIST_SIZE_SHIFT) | LIST_START;
    selector.emit(opcode, fields, Reg.Zero, registers[registers.length - 1]);
    selector.mir.setEffects(selector.latest, Bank.Vector, isLoad ? 0 : setOf(list), isLoad ? setOf(list) : 0);
    return isLoad ? list : [];
  };
}

let table: Map<string, NeonIntrinsic> | undefined;

/** By the part of the name between `neon` and the types. */
export function neonIntrinsics(): Map<string, NeonIntrinsic> {
  if (table !== undefined) return table;
  const intrinsics = (table = new Map<string, NeonIntrinsic>());
  const add = (name: string, signature: string, lanes: string, select: Select): void =>
    void intrinsics.set(name, { signature, lanes, select });
  const addPlain = (signature: string, lanes: string, opcodes: Record<string, A64>, fields?: typeof fieldsOf): void =>
    Object.entries(opcodes).forEach(([name, opcode]) => add(name, signature, lanes, plain(opcode, fields)));

  addPlain('v:vv', 'bhsd', { sqadd: A64.SQADD_v, uqadd: A64.UQADD_v, sqsub: A64.SQSUB_v, uqsub: A64.UQSUB_v });
  addPlain('v:vv', 'bhsd', { sshl: A64.SSHL_v, ushl: A64.USHL_v, srshl: A64.SRSHL_v, urshl: A64.URSHL_v });
  addPlain('v:vv', 'bhsd', { sqshl: A64.SQSHL_v, uqshl: A64.UQSHL_v, addp: A64.ADDP_v });
  addPlain('v:vv', 'bhs', { shadd: A64.SHADD_v, uhadd: A64.UHADD_v, srhadd: A64.SRHADD_v, urhadd: A64.URHADD_v });
  addPlain('v:vv', 'bhs', { shsub: A64.SHSUB_v, uhsub: A64.UHSUB_v, sabd: A64.SABD_v, uabd: A64.UABD_v });
  addPlain('v:vv', 'bhs', { smax: A64.SMAX_v, umax: A64.UMAX_v, smin: A64.SMIN_v, umin: A64.UMIN_v });
  addPlain('v:vv', 'bhs', { smaxp: A64.SMAXP_v, umaxp: A64.UMAXP_v, sminp: A64.SMINP_v, uminp: A64.UMINP_v });
  addPlain('v:vv', 'hs', { sqdmulh: A64.SQDMULH_v, sqrdmulh: A64.SQRDMULH_v });
  addPlain('v:v', 'bhsd', { abs: A64.ABS_v, sqabs: A64.SQABS_v, sqneg: A64.SQNEG_v });
  addPlain('w:vv', 'bhs', { smull: A64.SMULL_v, umull: A64.UMULL_v });
  addPlain('l:v', 'bhs', { saddlp: A64.SADDLP_v, uaddlp: A64.UADDLP_v });

  const narrow = ({ size }: Call): number => (size - 1) << VectorField.SizeShift;
  const narrowShift = ({ size, count }: Call): number => rightShift(size - 1, count);
  addPlain('n:v', 'hsd', { sqxtn: A64.SQXTN_v, uqxtn: A64.UQXTN_v, sqxtun: A64.SQXTUN_v }, narrow);
  addPlain('n:v>', 'hsd', { rshrn: A64.RSHRN_v, sqshrun: A64.SQSHRUN_v, sqrshrun: A64.SQRSHRUN_v }, narrowShift);
  addPlain('n:v>', 'hsd', { sqshrn: A64.SQSHRN_v, uqshrn: A64.UQSHRN_v }, narrowShift);
  addPlain('n:v>', 'hsd', { sqrshrn: A64.SQRSHRN_v, uqrshrn: A64.UQRSHRN_v }, narrowShift);
  addPlain('v:vv<', 'bhsd', { vsli: A64.SLI_v }, ({ quad, size, count }) => quad | leftShift(size, count));
  addPlain('v:vv>', 'bhsd', { vsri: A64.SRI_v }, ({ quad, size, count }) => quad | rightShift(size, count));

  const floats = ({ quad, size }: Call): number => quad | (size === Size.Double ? Field.Double : 0);
  addPlain('v:vv', 'SD', { fmax: A64.FMAX_v, fmin: A64.FMIN_v, fmaxnm: A64.FMAXNM_v, fminnm: A64.FMINNM_v }, floats);
  addPlain('v:vv', 'SD', { fabd: A64.FABD_v, faddp: A64.FADDP_v }, floats);
  addPlain('i:v', 'SD', { fcvtzs: A64.FCVTZS_v, fcvtzu: A64.FCVTZU_v, fcvtns: A64.FCVTNS_v }, floats);

  add('saddv', 'r:v', 'bhsd', across(A64.ADDV_v, A64.ADDP_v));
  add('uaddv', 'r:v', 'bhsd', across(A64.ADDV_v, A64.ADDP_v));
  add('smaxv', 'r:v', 'bhs', across(A64.SMAXV_v, A64.SMAXP_v));
  add('umaxv', 'r:v', 'bhs', across(A64.UMAXV_v, A64.UMAXP_v));
  add('sminv', 'r:v', 'bhs', across(A64.SMINV_v, A64.SMINP_v));
  add('uminv', 'r:v', 'bhs', across(A64.UMINV_v, A64.UMINP_v));
  add('saddlv', 'R:v', 'bhs', across(A64.SADDLV_v, A64.SADDLP_v, true));
  add('uaddlv', 'R:v', 'bhs', across(A64.UADDLV_v, A64.UADDLP_v, true));

  for (let length = 1; length <= 4; length++) {
    add(`tbl${length}`, `v:${'t'.repeat(length)}v`, 'b', lookUp(false));
    add(`tbx${length}`, `v:v${'t'.repeat(length)}v`, 'b', lookUp(true));
  }
  for (const [infix, opcodes] of [
    ['', [A64.INTERLEAVED2, A64.INTERLEAVED3, A64.INTERLEAVED4]],
    ['1x', [A64.CONSECUTIVE2, A64.CONSECUTIVE3, A64.CONSECUTIVE4]],
  ] as const) {
    opcodes.forEach((opcode, index) => {
      const length = index + 2;
      add(`ld${infix}${length}`, `${length}:p`, 'bhsdHSD', transferList(opcode, length, true));
      add(`st${infix}${length}`, `:${'v'.repeat(length)}p`, 'bhsdHSD', transferList(opcode, length, false));
    });
  }
  return intrinsics;
}
