/** What each form does to the status flags. One that is in none of these groups may change some and keep others. */

const READS = /^(f?cmov.*|setcc|jcc|adc|sbb|rc[lr]|ad[co]x|cmc|lahf|pushfq|loopn?e)$/;
/** These leave each flag either set from their operands or undefined. */
const REPLACES =
  /^(add|or|and|sub|xor|cmp|test|neg|i?mul|i?div|xadd|cmpxchg|bs[fr]|(pop|lz|tz)cnt|andn|bextr|bls.*|bzhi|u?comis[sd]|fu?comip?|ptest|pcmp[ei]str[im])$/;
const KEEPS = /^(mov|movabs|mov[sz]xd?|movbe|lea|not|bswap|cmovcc|setcc|jcc|(shl|shr|sar|ror)x|cdq|cqo|cdqe)$/;

export const readsFlags = (form) => READS.test(form.mnemonic);
export const replacesFlags = (form) => REPLACES.test(form.mnemonic);
export const keepsFlags = (form) =>
  KEEPS.test(form.mnemonic) || (!replacesFlags(form) && form.operands.some(({ kind }) => kind === 'xmm'));
