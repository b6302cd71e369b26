/* eslint-disable @typescript-eslint/no-require-imports -- only `require` loads on demand, at once, and where a bundler can see it */

/** Where class-transformer keeps what `@Type` declares. It has no public way to ask. */
interface TransformerStorage {
  findTypeMetadata(target: unknown, property: string): { typeFunction?: () => unknown } | undefined
}

/**
 * The dependencies that many apps never need, each loaded when it is first asked for. One that an app may lack is
 * required directly inside a `try`, since a bundler otherwise stops at it.
 */
const lazy = {
  ajv: (): typeof import('ajv') => require('ajv') as typeof import('ajv'),
  ajv2019: (): typeof import('ajv/dist/2019.js') => require('ajv/dist/2019.js') as typeof import('ajv/dist/2019.js'),
  ajvFormats: (): typeof import('ajv-formats').default =>
    (require('ajv-formats') as typeof import('ajv-formats')).default,
  express(): typeof import('express') {
    try {
      return require('express') as typeof import('express')
    } catch (cause) {
      throw new Error('wireshape cannot load the express package, whose JSON parser `compat` uses', { cause })
    }
  },
  transformerStorage(): TransformerStorage | undefined {
    try {
      return (require('class-transformer/cjs/storage.js') as { defaultMetadataStorage: TransformerStorage })
        .defaultMetadataStorage
    } catch {
      return undefined
    }
  },
}

export = lazy
