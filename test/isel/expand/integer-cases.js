import { intrinsicCase, scalarOf, shaped, splat, suffix } from './differential.js';
import { bitsOf } from './edge-values.js';

const SCALARS = [1, 5, 8, 16, 24, 32, 48, 64, 65, 128, 208].map((bits) => `i${bits}`);
const VECTORS = ['<16 x i8>', '<3 x i16>', '<8 x i32>', '<2 x i64>'];

/** LLVM cannot compile the intrinsic at such widths. */
function wideFunnelShift(name, bits) {
  const [type, double] = [`i${bits}`, `i${bits * 2}`];
  return `%distance = urem ${type} %c, ${bits}
    %amount = zext ${type} %distance to ${double}
    %high = zext ${type} %a to ${double}
    %low = zext ${type} %b to ${double}
    %raised = shl ${double} %high, ${bits}
    %both = or ${double} %raised, %low
    %moved = ${name === 'fshl' ? 'shl' : 'lshr'} ${double} %both, %amount
    %wanted = lshr ${double} %moved, ${name === 'fshl' ? bits : 0}
    %r = trunc ${double} %wanted to ${type}`;
}

function intrinsics(type) {
  const bits = bitsOf(scalarOf(type));
  const same = (name, count, ...constants) =>
    intrinsicCase(name + suffix(type), type, Array(count).fill(type), ...constants);
  const cases = [
    ...['ctpop', 'bitreverse', ...(bits % 16 === 0 ? ['bswap'] : [])].map((name) => same(name, 1)),
    ...['abs', 'ctlz', 'cttz'].map((name) => same(name, 1, 'i1 false')),
    ...['smax', 'smin', 'umax', 'umin', 'sadd.sat', 'uadd.sat', 'ssub.sat', 'usub.sat'].map((name) => same(name, 2)),
  ];
  for (const name of ['fshl', 'fshr']) {
    cases.push({ ...same(name, 3), reference: bits > 128 ? wideFunnelShift(name, bits) : undefined });
    cases.push(...[bits & -2, 1].map((amount) => same(name, 2, `${type} ${splat(type, amount)}`)));
  }
  for (const sign of 'su') {
    const order = shaped(type, 'i8');
    cases.push(intrinsicCase(`${sign}cmp${suffix(order, type)}`, order, [type, type]));
    for (const name of ['add', 'sub', 'mul']) {
      cases.push(
        intrinsicCase(`${sign}${name}.with.overflow${suffix(type)}`, `{${type}, ${shaped(type, 'i1')}}`, [type, type]),
      );
    }
    cases.push({
      ...same(`${sign}shl.sat`, 2),
      code: `%amount = urem ${type} %b, ${splat(type, bits)}
        %r = call ${type} @llvm.${sign}shl.sat${suffix(type)}(${type} %a, ${type} %amount)`,
    });
  }
  return cases;
}

function divisions(type) {
  return ['udiv', 'urem', 'sdiv', 'srem'].flatMap((op) => [
    {
      name: `${op} ${type}`,
      operands: [type, type],
      result: type,
      code: `%next = add ${type} %b, 1
        %isRisky = icmp ult ${type} %next, 2
        %divisor = select i1 %isRisky, ${type} 1, ${type} %b
        %r = ${op} ${type} %a, %divisor`,
    },
    { name: `${op} ${type} by 8`, operands: [type], result: type, code: `%r = ${op} ${type} %a, 8` },
  ]);
}

export const INTEGER_CASES = [...[...SCALARS, ...VECTORS].flatMap(intrinsics), ...SCALARS.slice(1).flatMap(divisions)];
