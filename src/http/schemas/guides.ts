/** The draft 7 schemas that guide the reader, the writer and the document, whatever kind of schema a route gave. */
import { toDraft7 } from '../../schema/draft-2020.js'
import { toJsonSchema } from '../../schema/foreign.js'
import { NO_SHARED_SCHEMAS, type SchemaIndex } from '../../schema/resolver.js'
import { isStandardSchema } from '../../schema/standard/standard-schema.js'
import { translate, translateResponse, type ResponseSchemas } from '../../schema/standard/translate.js'
import { cached } from '../../support/cache.js'
import { isObject } from '../../support/objects.js'

export interface RequestGuide {
  /** Undefined for a schema that cannot be seen into: it validates by itself, and input is shaped as if it were absent. */
  readonly json: unknown
  /** It calls a function of the app's, which may return a promise. */
  readonly mayBeAsync: boolean
}

/** Routes that share a schema share its guide, and thereby its plans. */
function remembering<Guide>(make: (schema: unknown, refs: SchemaIndex) => Guide): typeof make {
  const known = new WeakMap<SchemaIndex, WeakMap<object, Guide>>()
  return (schema, refs) => {
    if (!isObject(schema) && typeof schema !== 'function') return make(schema, refs)
    const guides = cached(
      known,
      isStandardSchema(schema) ? NO_SHARED_SCHEMAS : refs,
      () => new WeakMap<object, Guide>(),
    )
    return cached(guides, schema, () => make(schema, refs))
  }
}

export const requestGuide = remembering((schema, refs): RequestGuide => {
  if (!isStandardSchema(schema)) return { json: toDraft7(toJsonSchema(schema), refs), mayBeAsync: false }
  const { json, translation } = translate(schema, 'request')
  return { json, mayBeAsync: translation.callsTheApp }
})

export const responseGuide = remembering((schema, refs): ResponseSchemas => {
  if (isStandardSchema(schema)) return translateResponse(schema)
  const filter = toDraft7(toJsonSchema(schema), refs)
  return { filter, documented: filter }
})
