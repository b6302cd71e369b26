import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import tseslint from 'typescript-eslint'

/** The folders of src/, each row resting on the rows above it. A folder imports only from earlier rows. */
const LAYERS = [
  ['support'],
  ['errors'],
  ['values', 'naming', 'dates'],
  ['json', 'settings'],
  ['schema', 'converters'],
  ['plan'],
  ['write', 'read', 'describe'],
  ['codec'],
  ['http'],
  ['openapi'],
  ['fastify', 'express'],
  ['nest'],
]

// The last row may import anything.
const importRules = LAYERS.slice(0, -1).flatMap((row, index) =>
  row.map((folder) => {
    const folders = LAYERS.slice(index)
      .flat()
      .filter((other) => other !== folder)
    const patterns = [
      {
        group: folders.flatMap((other) => [`../${other}/**`, `../../${other}/**`, `../../../${other}/**`]),
        message: 'Imports point one way.',
      },
    ]
    const paths = ['fastify', 'express'].filter((framework) => framework !== folder)
    return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns, paths }] } }
  }),
)

export default defineConfig(
  { ignores: ['**/dist', 'coverage', '.tap'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', varsIgnorePattern: '^_' }] } },
  { rules: { curly: ['error', 'multi-line'] } },
  importRules,
)
