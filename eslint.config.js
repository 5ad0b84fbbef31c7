import js from '@eslint/js';
import globals from 'globals';
import { builtinModules } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import typescript from 'typescript-eslint';

/** A folder of src/ may import only from those before it. */
const LAYERS = [
  'arena',
  'ir',
  'profile',
  'formats',
  'analysis',
  'passes',
  'object',
  'mir',
  'isel',
  'regalloc',
  'sched',
  'mc',
  'targets',
  'lto',
  'driver',
  'cli',
  'playground',
  'api',
  'index',
];

const layerOf = (path) =>
  relative(join(import.meta.dirname, 'src'), path)
    .split(sep)[0]
    .replace(/\.[jt]s$/, '');

const folderOrder = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const from = layerOf(context.filename);
    const check = ({ source }) => {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const to = layerOf(resolve(dirname(context.filename), source.value));
      if (LAYERS.indexOf(to) > LAYERS.indexOf(from)) {
        context.report({ node: source, message: `${from} may not import from ${to}, which is built on it` });
      }
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};

const PORTABLE = 'Only cli/ and driver/ may depend on Node: the rest also runs in a browser.';

export default [
  { ignores: ['build/', 'dist/', '**/*.generated.ts'] },
  js.configs.recommended,
  { files: ['**/*.{js,cjs,mjs}'], languageOptions: { globals: globals.node } },
  ...typescript.configs.recommended.map((config) => ({ ...config, files: ['src/**/*.ts'] })),
  {
    files: ['src/**/*.ts'],
    plugins: { stoa: { rules: { 'folder-order': folderOrder } } },
    rules: {
      'stoa/folder-order': 'error',
      eqeqeq: 'error',
      // Enumerations name the bits of a word, and one bit may have a meaning for each opcode.
      '@typescript-eslint/no-duplicate-enum-values': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/cli/**', 'src/driver/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          paths: [...builtinModules, 'piscina'].map((name) => ({ name, message: PORTABLE })),
          patterns: [{ regex: '^node:', message: PORTABLE }],
        },
      ],
      'no-restricted-syntax': ['error', { selector: 'ImportExpression[source.value=/^node:/]', message: PORTABLE }],
      'no-restricted-globals': [
        'error',
        ...['process', 'Buffer', 'require'].map((name) => ({ name, message: PORTABLE })),
      ],
    },
  },
];
