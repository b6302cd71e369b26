import { SettingsError } from '../errors/problems.js'
import type { Endpoint } from '../http/endpoint.js'
import { contentOf, schemaIn } from '../http/route-schemas.js'
import { describesItself } from '../schema/foreign.js'
import type { LoadedSchema } from '../schema/loaded-schema.js'
import { isRecord } from '../support/objects.js'

/**
 * Loads a schema as the wrapped transform gave it. One that can describe itself is asked directly, as the reader and
 * the writer ask it. The same holds where the transform refers to components that it adds only later.
 */
export function loadGiven({ schemas }: Endpoint, given: unknown, declared: unknown): LoadedSchema | undefined {
  if (describesItself(declared)) return schemas.load(declared)
  try {
    return schemas.load(given)
  } catch (error) {
    if (error instanceof SettingsError) return schemas.load(declared)
    throw error
  }
}

/** What stands in a document for a schema to which no setting applies, such as that of a file. */
export type Unshaped = (given: unknown) => unknown

export function unshapedEntry(entry: unknown, unshaped: Unshaped): unknown {
  return isRecord(entry) && entry.schema !== undefined ? { ...entry, schema: unshaped(entry.schema) } : entry
}

/** The schema that a route declares for one media type, with a `content` map or without. */
export function declaredFor(declared: unknown, mediaType: string): unknown {
  const content = contentOf(declared)
  return content === undefined ? declared : schemaIn(content[mediaType])
}
