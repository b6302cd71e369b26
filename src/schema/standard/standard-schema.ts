import { isPlainObject } from '../../support/objects.js'

/** A mistake that a Standard Schema found. */
export interface StandardIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

export type StandardResult<Output = unknown> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly StandardIssue[] }

/** A schema of Zod, Valibot, ArkType or any other library that follows https://standardschema.dev. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly vendor: string
    readonly validate: (value: unknown) => StandardResult<Output> | Promise<StandardResult<Output>>
    readonly types?: { readonly output: Output } | undefined
  }
}

/** What `z.toJSONSchema()` gives. It hides a `~standard`, which knows nothing of what the app has edited since. */
export function isExportedJsonSchema(schema: unknown): boolean {
  if (!isPlainObject(schema)) return false
  const hidden = Object.getOwnPropertyDescriptor(schema, '~standard')
  return hidden?.enumerable === false && (hidden.value as { vendor?: unknown } | undefined)?.vendor === 'zod'
}

export function isStandardSchema(schema: unknown): schema is StandardSchema {
  const validate = (schema as Partial<StandardSchema> | undefined)?.['~standard']?.validate
  return typeof validate === 'function' && !isExportedJsonSchema(schema)
}

export function pathOfIssue({ path = [] }: StandardIssue): string[] {
  return Array.from(path, (segment) => String(typeof segment === 'object' ? segment.key : segment))
}
