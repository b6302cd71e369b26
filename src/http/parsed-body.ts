import type { Node } from '../plan/node.js'
import { Spellings } from '../plan/spellings.js'
import type { Reader, ReadResult } from '../read/reader.js'
import type { ReadOptions } from '../read/reading.js'
import { isArray, isObject, isPlainObject, setOwn, type Members } from '../support/objects.js'
import type { Endpoint } from './endpoint.js'
import { isFieldPart, isFile, valueOfField, withValue } from './form-parts.js'
import { JSON_TYPE } from './media-type.js'
import { withoutReadOnly } from './without-read-only.js'

const FORM_TYPES: readonly unknown[] = ['application/x-www-form-urlencoded', 'multipart/form-data']

/** A body for the handler. It has a reader and a result if it was read as JSON is. */
export interface ParsedBody {
  readonly value: unknown
  readonly reader?: Reader
  readonly result?: ReadResult
}

/** A type that the schema's `content` map lacks must not escape the guards that it has for JSON. */
function guardsFor(endpoint: Endpoint, mediaType: string | undefined): Node {
  return endpoint.bodyReader(endpoint.schemas.bodyFor(mediaType) === undefined ? JSON_TYPE : mediaType).root
}

/** Whether a body of this type could lose a field to `readOnly`. */
export function hasReadOnly(endpoint: Endpoint, mediaType: string | undefined): boolean {
  return endpoint.scope.isOn && guardsFor(endpoint, mediaType).plan.guards.hasReadOnly
}

/** A schema may describe a field's part, and not its value. Such a part is left alone, as a file is. */
function isDeclaredAsPart(node: Node, field: unknown): boolean {
  const [first] = isArray(field) ? field : [field]
  return isFieldPart(first) && !isObject(first.value) && (node.objectShape ?? node.items.objectShape) !== undefined
}

function readForm(reader: Reader, form: Members, options: ReadOptions): ReadResult {
  const spellings = Spellings.of(reader.root)
  const fields: Members = {}
  const untouched = new Map<string, unknown>()
  const parts = new Map<string, unknown>()
  for (const [key, field] of Object.entries(form)) {
    const target = spellings.resolve(key)
    const isOwnField = target.kind === 'field' || target.kind === 'unknown'
    if (isFile(field) || (isOwnField && isDeclaredAsPart(target.member.node, field))) {
      untouched.set(isOwnField ? target.name : key, field)
    } else {
      setOwn(fields, key, valueOfField(field))
      if (isOwnField) parts.set(target.name, field)
    }
  }
  const result = reader.readParsed(fields, { ...options, isQuery: true })
  const { value } = result
  if (!isPlainObject(value)) return result
  for (const [name, field] of parts) if (Object.hasOwn(value, name)) setOwn(value, name, withValue(field, value[name]))
  for (const [name, file] of untouched) if (name !== '__proto__' && !Object.hasOwn(value, name)) value[name] = file
  return result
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
  if (scope.settings.request.forms !== true || !FORM_TYPES.includes(mediaType) || !isPlainObject(value))
    return { value }
  const reader = endpoint.bodyReader(mediaType)
  const result = readForm(reader, value, options)
  return { value: result.value, reader, result }
}
