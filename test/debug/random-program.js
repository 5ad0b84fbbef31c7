/** C programs whose variables, all named `vN`, take values that are hard to hit by chance. */
import { picker } from '../support/mutations.js';

const TYPES = [
  'uint32_t',
  'uint32_t',
  'uint32_t',
  'uint64_t',
  'uint64_t',
  'uint16_t',
  'int16_t',
  'int32_t',
  'double',
  'float',
];

class Writer {
  constructor(seed, probesAll) {
    this.pick = picker(seed);
    this.count = 0;
    // With it, a probe sees every value that a variable takes.
    this.afterEach = probesAll ? ' probe();' : '';
  }

  name() {
    return `v${this.count++}`;
  }

  number(variables) {
    const { pick } = this;
    const operand = () => `(${pick(['uint32_t', 'uint64_t'])})${pick(variables)}`;
    if (pick(10) === 0) return `${pick(100000)}u`;
    if (pick(6) === 0) return `${operand()} + ${pick(1000)}u`;
    return `((${operand()} ${pick(['+', '-', '^', '*'])} ${operand()}) >> ${pick(3)}) * ${pick(9999) * 2 + 1}u + ${pick(99999)}u`;
  }

  /** A floating-point number stays in the range of the integers that it is converted to. */
  assign(target, value) {
    return `${target} = ${this.floats.has(target) ? `(uint16_t)(${value}) + 0.5` : value};${this.afterEach}`;
  }

  statements(variables, count, depth, callees) {
    return Array.from({ length: count }, () => this.statement(variables, depth, callees)).join('\n');
  }

  statement(variables, depth, callees) {
    const { pick } = this;
    const block = () => `{\n${this.statements(variables, 1 + pick(3), depth - 1, callees)}\n}`;
    const choice = (count) => `((uint32_t)${pick(variables)} >> 3) % ${count}`;
    switch (depth === 0 ? 4 + pick(7) : pick(11)) {
      case 0:
        return `if (${choice(2)}) ${block()}`;
      case 1:
        return `if (${choice(2)}) ${block()} else ${block()}`;
      case 2:
        return `for (unsigned turn = 0; turn < turns; turn++) ${block()}`;
      case 3:
        return `switch (${choice(5)}) {\n${[0, 1, 2, 3, 4].map((key) => `case ${key}: ${block()} break;`).join('\n')}\n}`;
      case 4:
      case 5:
        return 'probe();';
      case 6:
        if (callees.length > 0)
          return this.assign(pick(variables), `${pick(callees)}(${this.number(variables)}, ${this.number(variables)})`);
    }
    return this.assign(pick(variables), this.number(variables));
  }

  function(name, attribute, size, callees) {
    const { pick } = this;
    const variables = [this.name(), this.name()];
    const lines = [
      `static __attribute__((${attribute})) uint32_t ${name}(uint32_t ${variables[0]}, uint64_t ${variables[1]}) {`,
    ];
    lines.push(this.afterEach, `if (${variables[0]} % 4 == 1) return ${variables[1]};`);
    this.floats = new Set();
    for (let index = 0; index < size; index++) {
      const [variable, type] = [this.name(), pick(TYPES)];
      if (type === 'double' || type === 'float') this.floats.add(variable);
      lines.push(`${type} ${this.assign(variable, this.number(variables))}`);
      variables.push(variable);
    }
    const fields = [this.name(), this.name()];
    lines.push(`struct { uint64_t ${fields[0]}; uint32_t ${fields[1]}; } pair;`);
    for (const field of fields) lines.push(this.assign(`pair.${field}`, this.number(variables)));
    variables.push(...fields.map((field) => `pair.${field}`));
    lines.push(this.statements(variables, size, 2, callees), 'probe();');
    const kept = variables.filter(() => pick(4) > 0).map((variable) => `(uint32_t)${variable}`);
    return [...lines, `return ${['1', ...kept].join(' ^ ')};`, '}'].join('\n');
  }
}

export function randomProgram(seed, probesAll) {
  const writer = new Writer(seed, probesAll);
  return `#include <stdint.h>
volatile uint32_t seen, start = ${seed * 7919 * 4}u;
unsigned turns = 2;
__attribute__((noinline)) void probe(void) {
  seen++; // In probe
}
${writer.function('inlined', 'always_inline', 2, [])}
${writer.function('called', 'noinline', 4, ['inlined'])}
${writer.function('outer', 'noinline', 14, ['inlined', 'called'])}
int main(void) {
  seen = outer(start, start * 0x123456789u); // In main
  return 0; // In the end
}
`;
}
