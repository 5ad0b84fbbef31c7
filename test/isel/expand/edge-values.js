/** The bit patterns on which arithmetic tends to go wrong, with some seeded random ones. */

/** Exponent bits and precision. */
const FORMATS = {
  half: [5, 11],
  bfloat: [8, 8],
  float: [8, 24],
  double: [11, 53],
  x86_fp80: [15, 64],
  fp128: [15, 113],
};

export const FLOATS = Object.keys(FORMATS);

export function bitsOf(scalar) {
  if (!(scalar in FORMATS)) return Number(scalar.slice(1));
  return scalar === 'x86_fp80' ? 80 : FORMATS[scalar][0] + FORMATS[scalar][1];
}

const bit = (position) => 1n << BigInt(position);

function randomSource() {
  let state = 1n;
  return (bits) => {
    let value = 0n;
    for (let done = 0; done < bits; done += 32) {
      state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
      value = (value << 32n) | (state >> 32n);
    }
    return BigInt.asUintN(bits, value);
  };
}

export function edgeValues(scalar) {
  return scalar in FORMATS ? floats(scalar) : integers(bitsOf(scalar));
}

function integers(bits) {
  const random = randomSource();
  const values = [
    0n,
    1n,
    2n,
    3n,
    7n,
    BigInt(bits - 1),
    BigInt(bits),
    bit(bits >> 1),
    bit(bits - 1),
    bit(bits - 1) - 1n,
  ];
  for (const position of [32, 63, 64, 128]) if (position < bits) values.push(bit(position), bit(position) - 1n);
  // Ties of each format, and their neighbours that only the last bit tells apart.
  for (const [, precision] of Object.values(FORMATS)) {
    for (const top of [bits - 1, bits - 2]) {
      if (top > precision) values.push(...[0n, 1n].map((last) => bit(top) + bit(top - precision) + last));
    }
  }
  for (let index = 0; index < 8; index++) values.push(random(bits), random(Math.ceil((bits * (index + 1)) / 9)));
  return values.flatMap((value) => [value, -value]).map((value) => BigInt.asUintN(bits, value));
}

function floats(scalar) {
  const random = randomSource();
  const [exponentBits, precision] = FORMATS[scalar];
  const bits = bitsOf(scalar);
  const bias = 2 ** (exponentBits - 1) - 1;
  const fractionBits = precision - 1;
  const make = (exponent, fraction) => {
    const leading = scalar === 'x86_fp80' && exponent > -bias ? bit(fractionBits) : 0n;
    return (BigInt(exponent + bias) << BigInt(bits - 1 - exponentBits)) | leading | fraction;
  };
  const [full, half] = [bit(fractionBits) - 1n, bit(fractionBits - 1)];

  // Zeros, infinities and NaNs come often, so that they meet each other.
  const values = Array.from({ length: 5 }, () => [make(-bias, 0n), make(bias + 1, 0n), make(bias + 1, half)]).flat();
  values.push(make(-bias, 1n), make(-bias, full), make(0, half), make(1, half / 2n));
  for (const exponent of [
    1 - bias,
    -130,
    -25,
    -15,
    -2,
    -1,
    0,
    6,
    7,
    15,
    30,
    31,
    32,
    52,
    62,
    63,
    64,
    126,
    127,
    190,
    bias,
  ]) {
    if (exponent > -bias && exponent <= bias)
      values.push(...[0n, full, random(fractionBits)].map((each) => make(exponent, each)));
  }
  for (const [, narrower] of Object.values(FORMATS)) {
    if (narrower >= precision) continue;
    const tie = bit(fractionBits - narrower);
    values.push(...[tie - 1n, tie, tie + 1n, tie * 3n - 1n, tie * 3n].map((fraction) => make(0, fraction)));
  }
  return values.flatMap((value) => [value, value | bit(bits - 1)]);
}
