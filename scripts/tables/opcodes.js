/** What a code generator needs of a table of fixed-size instructions. */
const NO_FIELD = 255;

/** The rows that have a name become the members of an enum. */
export function opcodesModule(enumName, table) {
  const rows = table.filter(({ name }) => name !== '-');
  const words = rows.map(({ bits }) => parseInt(bits.replace(/[^1]/g, '0'), 2) | 0);
  const shiftsOf = (spell) =>
    rows.flatMap(({ bits, attributes }) => {
      const slots = spell(/slots=(\S{4})/.exec(attributes)?.[1] ?? 'dnma');
      return [...slots].map((field) => (bits.includes(field) ? bits.length - 1 - bits.lastIndexOf(field) : NO_FIELD));
    });
  const tied = rows.flatMap(({ attributes }, opcode) => (/\btied\b/.test(attributes) ? [opcode] : []));
  return `export const enum ${enumName} {\n${rows.map(({ name }) => `  ${name},\n`).join('')}}
/** By opcode: its fixed bits. */
export const BASE_WORDS = Int32Array.of(${words});
/** Four for each opcode: where the register of each slot goes, or ${NO_FIELD}. */
export const SLOT_SHIFTS = Uint8Array.of(${shiftsOf((slots) => slots)});
/** Likewise for the lowest bit of a register's number, where that has a field of its own, with a capital letter. */
export const LOW_BIT_SHIFTS = /* #__PURE__ */ Uint8Array.of(${shiftsOf((slots) => slots.toUpperCase())});
export const TIED_OPCODES: readonly number[] = [${tied}];
`;
}
