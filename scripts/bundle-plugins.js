/** Rollup plugins. Two spare V8 a lookup at each use of a named number, or of an export of another chunk. */
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

const NUMBER_DECLARATION = /^(?:export )?const ([A-Z][A-Z\d_]*) = ([-+*<>|~() \d._xa-f]+);$/gm;

/** Replaces each node for which `replacementOf(node, parent, key)` gives text. */
function rewrite(code, tree, replacementOf) {
  const edits = [];
  const visit = (node, parent, key) => {
    const text = replacementOf(node, parent, key);
    if (text !== undefined) return edits.push({ start: node.start, end: node.end, text });
    for (const [name, value] of Object.entries(node)) {
      for (const child of [value].flat()) if (typeof child?.type === 'string') visit(child, node, name);
    }
  };
  visit(tree);
  edits.sort((left, right) => left.start - right.start);
  const pieces = edits.map(({ start, text }, index) => code.slice(edits[index - 1]?.end ?? 0, start) + text);
  return pieces.join('') + code.slice(edits.at(-1)?.end ?? 0);
}

function numbersIn(code) {
  const declarations = [...code.matchAll(NUMBER_DECLARATION)].filter(([, , value]) => !/\b[a-fx_]/.test(value));
  return new Map(declarations.map(([, name, value]) => [name, `(${value})`]));
}

/** Turns `NO_VALUE` and its like into literals, as `tsc` does for the members of const enums. */
export const inlineNumbers = {
  name: 'inline-numbers',
  transform(code, id) {
    const tree = this.parse(code);
    const numbers = numbersIn(code);
    for (const { type, source, specifiers } of tree.body) {
      if (type !== 'ImportDeclaration' || !source.value.startsWith('.')) continue;
      const exported = numbersIn(readFileSync(resolve(dirname(id), source.value), 'utf8'));
      for (const { imported, local } of specifiers) {
        if (exported.has(imported?.name)) numbers.set(local.name, exported.get(imported.name));
      }
    }
    const declared = new Set();
    return rewrite(code, tree, (node, parent, key) => {
      if (node.type !== 'Identifier' || !numbers.has(node.name) || parent.type.endsWith('Specifier')) return undefined;
      if (key === 'id' || key === 'params') {
        if (declared.has(node.name) || !numbersIn(code).has(node.name)) this.error(`${node.name} hides a constant`);
        declared.add(node.name);
        return undefined;
      }
      const isName = (key === 'key' || key === 'property') && !parent.computed;
      return isName || parent.shorthand ? undefined : numbers.get(node.name);
    });
  },
};

/** Rollup uses a chunk's variable only before a dot, so a name that also stands alone may be a local variable's. */
function bareNames(statement) {
  const names = new Set();
  rewrite('', statement, (node, parent, key) => {
    const isQualified = key === 'object' || ((key === 'property' || key === 'key') && !parent.computed);
    if (node.type === 'Identifier' && !isQualified) names.add(node.name);
  });
  return names;
}

/**
 * Binds the exports of a chunk to constants where it is required. A large `exports` is a hash table, which even
 * optimized code must search. Lazy chunks are left alone, as reading from one loads it.
 */
export const bindImports = {
  name: 'bind-imports',
  renderChunk(code, _, __, { chunks }) {
    const requires = [...code.matchAll(/^const (\w+) = require\('\.\/((?!lazy-)[^']+)'\);$/gm)];
    const used = new Map(requires.map(([, name]) => [name, new Set()]));
    let shadowed;
    let result = rewrite(code, this.parse(code), (node, parent) => {
      if (parent?.type === 'Program') shadowed = bareNames(node);
      if (node.type !== 'MemberExpression' || node.computed || !used.has(node.object.name)) return undefined;
      if (shadowed.has(node.object.name)) return undefined;
      used.get(node.object.name).add(node.property.name);
      return `${node.object.name}$$${node.property.name}`;
    });
    for (const [line, name, file] of requires) {
      const bindings = [...used.get(name)].map((member) => `\nconst ${name}$$${member} = ${name}.${member};`);
      result = result.replace(line, () => line + bindings.join(''));
      const variable = Object.values(chunks[file].modules).find(({ code }) => /^exports\.\w+ = /m.test(code ?? ''));
      if (variable) this.error(`${file} exports a variable, which a constant would not follow`);
    }
    return result;
  },
};

/** Gives the bundle a `BUILD_ID` that changes with any file of the source. */
export const stampBuild = {
  name: 'stamp-build',
  transform(code, id) {
    if (!id.endsWith('build-id.js')) return null;
    const hash = createHash('sha256');
    const names = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
    for (const name of names.sort()) hash.update(name).update(readFileSync(resolve('src', name)));
    return code.replace('unbundled', hash.digest('hex').slice(0, 32));
  },
};
