/**
 * Makes C programs that pass random types through random signatures. Each argument and result is copied from a pool of
 * known bytes, and the other side compares every scalar in it, so that padding does not count.
 */

const INTEGERS = ['signed char', 'unsigned char', 'short', 'unsigned short', 'int', 'long', 'void *'];
const FLOATS = ['float', 'double', 'float', 'double', '_Float16', 'long double'];
const COMPLEX_PARTS = ['float', 'double', '_Float16', 'long double'];
const VECTORS = {
  chars4: 'char',
  floats8: 'float',
  ints8: 'int',
  longs8: 'long',
  floats16: 'float',
  shorts16: 'short',
  doubles32: 'double',
};
/** By architecture: one more type of each kind, and the bytes that count in a `long double`. */
const DIALECTS = {
  x86_64: { extraInteger: '__int128', extraFloat: '__float128', longDoubleBytes: 10 },
  'thumbv8m.main': { extraInteger: 'long long', extraFloat: 'float', longDoubleBytes: 8, misplacesUnnamed: true },
  aarch64: { extraInteger: '__int128', extraFloat: '__bf16', longDoubleBytes: 16 },
};
/** Types that the default promotions change, and so `va_arg` cannot name. */
const PROMOTED = ['signed char', 'unsigned char', 'short', 'unsigned short', 'float', '_Float16', '__bf16'];

const PRELUDE = `#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
extern unsigned char pool[];
void same(const void *value, int place, int size, const char *where);
#define CHECK(whole, part, place, size) same(&(part), place + ((char *)&(part) - (char *)&(whole)), size, __func__)
${Object.entries(VECTORS)
  .map(([name, element]) => `typedef ${element} ${name} __attribute__((vector_size(${/\d+$/.exec(name)[0]})));`)
  .join('\n')}
`;

/** The top bit of each byte is set and the next clear, which makes every floating-point value an ordinary number. */
const SUPPORT = `
unsigned char pool[65536];
void same(const void *value, int place, int size, const char *where) {
  if (memcmp(value, pool + place, size) != 0) printf("%s: wrong value from %d\\n", where, place);
}
static void fill(void) { for (int i = 0; i < sizeof pool; i++) pool[i] = 0x80 | (rand() & 0x3f); }
`;

class Generator {
  declarations = [];

  constructor(below, { extraInteger, extraFloat, longDoubleBytes, misplacesUnnamed }) {
    // There Clang's `va_arg` disagrees with its own calls about types with an alignment of their own.
    this.isNameable = (type) => !PROMOTED.includes(type.name) && !(misplacesUnnamed && type.isRealigned);
    this.integers = [...INTEGERS, extraInteger];
    this.below = below;
    this.floats = [...FLOATS, extraFloat];
    this.significantBytes = (name) => (name === 'long double' ? longDoubleBytes : `sizeof(${name})`);
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  /** A type's `leaves` are the ways from a value of it to its scalars, with the bytes that count in each. */
  type(depth) {
    const kind = this.below(depth > 0 ? 17 : 9);
    if (kind >= 14) {
      // Structs of one type have rules of their own.
      const member = this.type(0);
      return this.aggregate(false, 1 + this.below(5), () => member);
    }
    if (kind >= 9) return this.aggregate(kind === 9, 1 + this.below(3), () => this.type(depth - 1));
    if (kind === 8) {
      const part = this.pick(COMPLEX_PARTS);
      const leaves = (value) =>
        [0, 1].map((index) => [`((${part} *)&${value})[${index}]`, this.significantBytes(part)]);
      return { name: `_Complex ${part}`, leaves };
    }
    const name = this.pick(kind < 4 ? this.integers : kind < 7 ? this.floats : Object.keys(VECTORS));
    return { name, leaves: (value) => [[value, this.significantBytes(name)]], isRealigned: name in VECTORS };
  }

  aggregate(isUnion, count, memberType) {
    const fields = Array.from({ length: count }, () => ({
      type: memberType(),
      length: this.below(6) === 0 ? 1 + this.below(3) : 0,
    }));
    const name = `${isUnion ? 'union' : 'struct'} t${this.declarations.length}`;
    const members = fields.map(({ type, length }, index) => `${type.name} m${index}${length ? `[${length}]` : ''};`);
    const attribute = this.pick(['packed', 'aligned(16)', 'aligned(32)', ...Array(14).fill('')]);
    this.declarations.push(`${name} { ${members.join(' ')} } __attribute__((${attribute}));`);
    const leaves = (value) =>
      fields.flatMap(({ type, length }, index) => {
        const elements = length ? Array.from({ length }, (_, element) => `[${element}]`) : [''];
        return elements.flatMap((element) => type.leaves(`${value}.m${index}${element}`));
      });
    return { name, leaves, isRealigned: attribute !== '' || fields.some(({ type }) => type.isRealigned) };
  }

  variable(name, mayBePromoted = true) {
    let type = this.type(2);
    while (!mayBePromoted && !this.isNameable(type)) type = this.type(2);
    const place = this.below(30000);
    const checks = type.leaves(name).map(([leaf, size]) => `CHECK(${name}, ${leaf}, ${place}, ${size});`);
    return {
      name,
      type: type.name,
      fill: `${type.name} ${name}; memcpy(&${name}, pool + ${place}, sizeof ${name});`,
      check: checks.join(' '),
    };
  }

  signature(name) {
    const result = this.variable('result');
    const named = Array.from({ length: 1 + this.below(12) }, (_, index) => this.variable(`a${index}`));
    const extraCount = this.below(3) === 0 ? 1 + this.below(10) : 0;
    const extra = Array.from({ length: extraCount }, (_, index) => this.variable(`v${index}`, false));
    const all = [...named, ...extra];
    const parameters = named.map((value) => `${value.type} ${value.name}`).concat(extraCount > 0 ? ['...'] : []);
    const head = `${result.type} ${name}(${parameters.join(', ')})`;
    const fetches = extra.map((value) => `${value.type} ${value.name} = va_arg(list, ${value.type});`);
    const start = extraCount > 0 ? [`va_list list; va_start(list, ${named.at(-1).name});`] : [];
    const callee = [...start, ...fetches, ...all.map((value) => value.check), result.fill, 'return result;'];
    const call = `${result.type} result = ${name}(${all.map((value) => value.name).join(', ')});`;
    const caller = [...all.map((value) => value.fill), call, result.check];
    return {
      callee: `${head} {\n${callee.join('\n')}\n}`,
      caller: `${head};\nstatic void call_${name}(void) {\n${caller.join('\n')}\n}`,
    };
  }
}

/** Two C files. Linked, they print each value that arrives changed, and then "done". */
export function generateSignatures(below, count, triple) {
  const generator = new Generator(below, DIALECTS[triple.split('-')[0]]);
  const signatures = Array.from({ length: count }, (_, index) => generator.signature(`f${index}`));
  const common = [PRELUDE, ...generator.declarations];
  const main = `int main(void) { fill(); ${signatures.map((_, index) => `call_f${index}();`).join(' ')} puts("done"); }`;
  return {
    'callee.c': [...common, ...signatures.map(({ callee }) => callee)].join('\n'),
    'caller.c': [...common, SUPPORT, ...signatures.map(({ caller }) => caller), main].join('\n'),
  };
}
