import { fromPointer, toPointer } from '../errors/pointer.js'
import type { ErrorDetail } from '../errors/wire-error.js'
import type { Node } from '../plan/node.js'
import { toWirePath } from '../plan/wire-path.js'
import { cached } from '../support/cache.js'
import { MAX_LISTED_ERRORS } from '../support/limits.js'
import { isArray, isRecord, type Members } from '../support/objects.js'

/** An error as Ajv reports it. The type providers of other validators give theirs the same form. */
export interface Issue {
  instancePath: string
  message?: string | undefined
  schemaPath?: string
  keyword?: string
  params?: Members
  /** The value, which Ajv adds under `verbose`. */
  data?: unknown
}

/** The `keyword` of an issue that a Standard Schema has found. */
export const STANDARD_KEYWORD = 'schema'

/** The parameters of an issue that name a property of the object at its path. */
const PROPERTY_PARAMS = [
  'missingProperty',
  'additionalProperty',
  'unevaluatedProperty',
  'property',
  'tag',
  'propertyName',
]
/** Those that name the property which is wrong. Where a rule has moved that, the issue goes with it. */
const SUBJECT_PARAMS = PROPERTY_PARAMS.slice(0, 3)

/** A step of a path under Ajv's `jsPropertySyntax`, such as `.items[0]['a b']`. */
const JS_STEP = /\.([\w$]+)|\[(\d+)\]|\['((?:[^'\\]|\\.)*)'\]/g

export function isIssue(value: unknown): value is Issue {
  return isRecord(value) && typeof value.instancePath === 'string'
}

export function issuesOf(error: unknown): Issue[] | undefined {
  const issues = isRecord(error) ? error.validation : undefined
  return isArray(issues) ? issues.filter(isIssue) : undefined
}

/** The message that Fastify gives to a failed validation. */
export function summarize(part: string, issues: readonly Issue[]): string {
  return issues.map(({ instancePath, message }) => `${part}${instancePath} ${String(message)}`).join(', ')
}

export function pathOf({ instancePath }: Issue): string[] {
  if (instancePath.startsWith('/')) return instancePath === '/' ? [] : fromPointer(instancePath)
  return Array.from(instancePath.matchAll(JS_STEP), ([, name, index, quoted]) => (name ?? index ?? quoted) as string)
}

/** A name stands in quotes, or in a list after "property" or "properties". A word elsewhere is only a word. */
const NAMES_IN_MESSAGE = /(?<=')[^']+(?=')|(?<=")[^"]+(?=")|(?<=propert(?:y|ies) |, )[^\s,'"]+/g

/** A path as Joi and Yup put it in a message: `items[0].zipCode`. */
function toLabel(path: readonly string[]): string {
  return path.map((key, at) => (/^\d+$/.test(key) ? `[${key}]` : at === 0 ? key : `.${key}`)).join('')
}

/** A Standard Schema's message may name its place: by its key or its whole path in quotes, or by the path at its start. */
function withWireLabel(message: string, path: readonly string[], wirePath: readonly string[]): string {
  if (path.length === 0 || wirePath.length === 0) return message
  const [label, wireLabel] = [toLabel(path), toLabel(wirePath)]
  if (message.startsWith(`${label} `)) return wireLabel + message.slice(label.length)
  const [name, wireName] = message.includes(`"${label}"`) ? [label, wireLabel] : [path.at(-1), wirePath.at(-1)]
  return message.replace(`"${name}"`, () => `"${wireName}"`)
}

/** Says an issue again in the names that the client used. */
export function toWireIssue<Given extends Issue>(root: Node, issue: Given): Given {
  const path = pathOf(issue)
  const ownPath = toWirePath(root, path)
  if (issue.keyword === STANDARD_KEYWORD) {
    const message = issue.message && withWireLabel(issue.message, path, ownPath)
    return { ...issue, instancePath: toPointer(ownPath), message }
  }
  // Undefined where the property has no place of its own, as inside the text of `jsonString()`.
  const placeOf = (name: string): string[] | undefined => {
    const place = toWirePath(root, [...path, name])
    return place.length > (path.length > 0 ? 0 : ownPath.length) ? place : undefined
  }
  const inMessage = new Map<string, string>()
  const rename = (name: string): string => cached(inMessage, name, () => placeOf(name)?.at(-1) ?? name)

  const { data: _, ...wire } = { ...issue, params: { ...issue.params } } as Issue & Members & { params: Members }
  const { params } = wire
  let wirePath = ownPath
  for (const param of PROPERTY_PARAMS) {
    const name = params[param]
    if (typeof name !== 'string') continue
    if (SUBJECT_PARAMS.includes(param)) wirePath = placeOf(name)?.slice(0, -1) ?? wirePath
    params[param] = rename(name)
  }
  if (typeof wire.propertyName === 'string') wire.propertyName = rename(wire.propertyName)
  if (typeof params.deps === 'string') {
    params.deps = params.deps.split(', ').map(rename).join(', ')
  }
  // TypeBox lists all the missing properties in one issue.
  if (isArray(params.requiredProperties)) {
    const names = params.requiredProperties.map((name) => rename(String(name)))
    Object.assign(params, { requiredProperties: names, missingProperty: names[0] })
  }
  // ajv-errors keeps the issues that its message stands for.
  if (isArray(params.errors)) {
    params.errors = params.errors
      .slice(0, MAX_LISTED_ERRORS)
      .map((inner) => (isIssue(inner) ? toWireIssue(root, inner) : inner))
  }
  if (wire.message !== undefined) {
    wire.message = wire.message.replace(NAMES_IN_MESSAGE, (name) => inMessage.get(name) ?? name)
  }
  return { ...wire, instancePath: toPointer(wirePath) } as Given
}

/** The path of a missing or surplus property is that of the property, which is where a form shows the message. */
export function toDetails(issues: readonly Issue[]): ErrorDetail[] {
  return issues.slice(0, MAX_LISTED_ERRORS).map(({ instancePath, message = 'is not valid', params }) => {
    const property = SUBJECT_PARAMS.map((param) => params?.[param]).find((name) => name !== undefined)
    return { path: instancePath + (typeof property === 'string' ? toPointer([property]) : ''), message }
  })
}
