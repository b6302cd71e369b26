/* eslint-disable @typescript-eslint/no-require-imports -- only `require` loads on demand, at once, and where a bundler can see it */

/** The dependencies that many apps never need, each loaded when it is first asked for. */
const lazy = {
  ajv: (): typeof import('ajv') => require('ajv') as typeof import('ajv'),
  ajv2019: (): typeof import('ajv/dist/2019.js') => require('ajv/dist/2019.js') as typeof import('ajv/dist/2019.js'),
  ajvFormats: (): typeof import('ajv-formats').default =>
    (require('ajv-formats') as typeof import('ajv-formats')).default,
  express: (): typeof import('express') => require('express') as typeof import('express'),
}

export = lazy
