// Lint rules, including the one that keeps the folders of src/ in layers.
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import prettier from 'eslint-config-prettier';
import globals from 'globals';
import { dirname, join, relative, resolve, sep } from 'node:path';
import tseslint from 'typescript-eslint';

/** A folder imports only from itself and from the lines above its own. */
const LAYERS = [
  ['base'],
  ['uapi'],
  ['isa', 'elf', 'btf', 'capture'],
  ['spec'],
  ['object', 'core'],
  ['verifier', 'maps', 'linker', 'codegen'],
  ['vm'],
  ['kernel'],
  ['loader'],
  ['commands'],
  ['output'],
  ['cli'],
];

const folderOf = (path) => relative(join(import.meta.dirname, 'src'), path).split(sep)[0];
const layerOf = (folder) => LAYERS.findIndex((line) => line.includes(folder));

const layers = {
  create(context) {
    const from = folderOf(context.filename);
    const check = ({ source }) => {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const to = folderOf(resolve(dirname(context.filename), source.value));
      if (to !== from && layerOf(to) >= layerOf(from)) {
        context.report({ node: source, message: `${from}/ may not import from ${to}/` });
      }
    };
    return {
      Program(node) {
        if (layerOf(from) < 0) context.report({ node, message: `src/${from} belongs to no layer` });
      },
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};

export default defineConfig(
  { ignores: ['**/dist/', 'build/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { project: { rules: { layers } } },
    rules: {
      'project/layers': 'error',
      'no-restricted-syntax': [
        'error',
        {
          selector: 'ExportNamedDeclaration > [kind=let]',
          message: 'The build copies exports; see scripts/chunks.js.',
        },
      ],
      '@typescript-eslint/consistent-type-assertions': ['error', { assertionStyle: 'never' }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      eqeqeq: 'error',
    },
  },
  {
    files: ['bin/*.js'],
    languageOptions: { sourceType: 'commonjs' },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  prettier,
);
