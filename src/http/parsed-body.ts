import type { Node } from '../plan/node.js'
import type { Reader, ReadResult } from '../read/reader.js'
import type { ReadOptions } from '../read/reading.js'
import { isArray, isObject, isPlainObject } from '../support/objects.js'
import type { Endpoint } from './endpoint.js'
import { FormView } from './form-parts.js'
import { JSON_TYPE } from './media-type.js'
import { withoutReadOnly } from './without-read-only.js'

const FORM_TYPES: readonly unknown[] = ['application/x-www-form-urlencoded', 'multipart/form-data']

/** A body for the handler. It has a reader and a result if it was read as JSON is. */
export interface ParsedBody {
  readonly value: unknown
  readonly reader?: Reader
  readonly result?: ReadResult
  /** For a form that was read. */
  readonly view?: FormView
}

/** A type that the schema's `content` map lacks must not escape the guards that it has for JSON. */
export function guardsFor(endpoint: Endpoint, mediaType: string | undefined): Node {
  return endpoint.bodyReader(endpoint.schemas.bodyFor(mediaType) === undefined ? JSON_TYPE : mediaType).root
}

/** Whether a body of this type could lose a field to `readOnly`. */
export function hasReadOnly(endpoint: Endpoint, mediaType: string | undefined): boolean {
  return endpoint.scope.isOn && guardsFor(endpoint, mediaType).plan.guards.hasReadOnly
}

export function isReadAsForm({ scope }: Endpoint, mediaType: string | undefined): boolean {
  return scope.settings.request.forms === true && FORM_TYPES.includes(mediaType)
}

/**
 * Takes a body that the application's own parser has made, and does not change it. JSON is read, and under `forms` a
 * form is too. A body of any other type only loses its `readOnly` fields.
 */
export function readParsedBody(
  endpoint: Endpoint,
  mediaType: string | undefined,
  body: unknown,
  options: ReadOptions,
): ParsedBody {
  const { scope } = endpoint
  if (!scope.isOn || !isObject(body)) return { value: body }
  if (scope.readsAsJson(mediaType) && (isArray(body) || isPlainObject(body))) {
    const reader = endpoint.bodyReader(mediaType)
    const result = reader.readParsed(body, { ...options, isParsedElsewhere: true })
    return { value: result.value, reader, result }
  }
  const value = withoutReadOnly(guardsFor(endpoint, mediaType), body)
  if (!isReadAsForm(endpoint, mediaType) || !isPlainObject(value)) return { value }
  const reader = endpoint.bodyReader(mediaType)
  const view = FormView.ofParsed(reader.root, value)
  const result = reader.readParsed(view.data, { ...options, isQuery: true })
  return { value: view.complete(result.value), reader, result, view }
}
