/** Seeded damage to inputs. Each mutation takes bytes and a `pick` from `picker`, and returns new bytes. */
import fc from 'fast-check';

/** Returns a function that chooses an element of an array, or a whole number below a limit. */
export function picker(seed) {
  let numbers = [];
  let batch = 0;
  return (choices) => {
    if (numbers.length === 0) numbers = fc.sample(fc.noBias(fc.nat()), { seed: seed * 65536 + batch++, numRuns: 1024 });
    return typeof choices === 'number' ? numbers.pop() % choices : choices[numbers.pop() % choices.length];
  };
}

export function mutateBytes(original, pick) {
  const bytes = Uint8Array.from(original);
  const at = pick(bytes.length);
  const kind = pick(8);
  if (kind === 0) return bytes.slice(0, at);
  if (kind === 1) return bytes.copyWithin(at, pick(bytes.length), pick(bytes.length));
  if (kind === 2) return bytes.fill(pick([0, 0x7f, 0xff]), at, at + 4);
  bytes[at] ^= kind < 6 ? 1 << pick(8) : 1 + pick(255);
  return bytes;
}

const TOKEN = /c?"[^"\n]*"|[-%@!#$\w.]+|\S/g;
const TYPES = 'void label token metadata ptr i1 i8 i64 i129 half double {} [0 x i8] <2 x ptr> <vscale x 1 x i1>';
const ODD_TYPES = TYPES.match(/[[<].*?[\]>]|\S+/g);
const ODD_NUMBERS = ['0', '1', '-1', '3', '65536', '2147483648', '4294967295', '18446744073709551616'];

function classOf(token) {
  if (/^(i\d+|ptr|void|float|double|half)$/.test(token)) return 'type';
  if (/^-?\d/.test(token)) return 'number';
  return /^[a-z]/.test(token) ? 'word' : token[0];
}

/** Mostly swaps a token for one of its own class, since such text gets past the parser to the verifier. */
export function mutateTokens(original, pick) {
  const text = Buffer.from(original).toString();
  const tokens = [...text.matchAll(TOKEN)].filter(([token]) => token.length > 1 || /\w/.test(token) || pick(8) === 0);
  const { 0: token, index } = pick(tokens);
  const kind = classOf(token);
  const alike = tokens.map(([other]) => other).filter((other) => classOf(other) === kind);
  const odd = { type: ODD_TYPES, number: ODD_NUMBERS, '%': ['undef', 'null', 'none', 'zeroinitializer'] }[kind];
  const replacement = pick([pick(alike), pick(alike), pick(odd ?? alike), pick(['', `${token} ${pick(tokens)[0]}`])]);
  if (odd === ODD_TYPES && pick(3) === 0) {
    return Buffer.from(text.replace(TOKEN, (other) => (other === token ? replacement : other)));
  }
  return Buffer.from(text.slice(0, index) + replacement + text.slice(index + token.length));
}

/** Drops, moves or repeats a line. */
export function mutateLines(original, pick) {
  const lines = Buffer.from(original).toString().split('\n');
  const from = pick(lines.length);
  const kind = pick(3);
  const line = kind === 0 ? lines[from] : lines.splice(from, 1)[0];
  if (kind < 2) lines.splice(Math.max(0, from + pick(13) - 6), 0, line);
  return Buffer.from(lines.join('\n'));
}
