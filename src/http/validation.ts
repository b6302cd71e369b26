import { fromPointer, toPointer } from '../errors/pointer.js'
import type { ErrorDetail } from '../errors/wire-error.js'
import type { Node } from '../plan/node.js'
import { toWirePath } from '../plan/wire-path.js'
import { MAX_LISTED_ERRORS } from '../support/limits.js'
import { isArray, isRecord, type Members } from '../support/objects.js'

/** An error as Ajv reports it. The type providers of other validators give theirs the same form. */
export interface Issue {
  instancePath: string
  message?: string | undefined
  params?: Members
  /** The value, which Ajv adds under `verbose`. */
  data?: unknown
}

/** The parameters of an issue that name a property of the object at its path. */
const PROPERTY_PARAMS = ['missingProperty', 'additionalProperty', 'property']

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

/** Says an issue again in the names that the client used. */
export function toWireIssue<Given extends Issue>(root: Node, issue: Given): Given {
  const path = issue.instancePath === '/' ? [] : fromPointer(issue.instancePath)
  let wirePath = toWirePath(root, path)
  let { message } = issue
  const params = { ...issue.params }
  for (const param of PROPERTY_PARAMS) {
    const name = params[param]
    if (typeof name !== 'string') continue
    const place = toWirePath(root, [...path, name])
    const wireName = place.length > toWirePath(root, path).length || path.length > 0 ? place.at(-1) : undefined
    if (wireName === undefined) continue
    if (param !== 'property') wirePath = place.slice(0, -1)
    params[param] = wireName
    message = message
      ?.replace(`'${name}'`, () => `'${wireName}'`)
      .replace(`property ${name} `, () => `property ${wireName} `)
  }
  // TypeBox lists all the missing properties in one issue.
  if (isArray(params.requiredProperties)) {
    const names = params.requiredProperties.map((name) => toWirePath(root, [...path, String(name)]).at(-1))
    message = message?.replace(params.requiredProperties.join(', '), () => names.join(', '))
    Object.assign(params, { requiredProperties: names, missingProperty: names[0] })
  }
  const { data: _, ...rest } = issue
  return { ...rest, instancePath: toPointer(wirePath), message, params } as Given
}

/** The path of a missing or surplus property is that of the property, which is where a form shows the message. */
export function toDetails(issues: readonly Issue[]): ErrorDetail[] {
  return issues.slice(0, MAX_LISTED_ERRORS).map(({ instancePath, message = 'is not valid', params }) => {
    const property = params?.missingProperty ?? params?.additionalProperty
    return { path: instancePath + (typeof property === 'string' ? toPointer([property]) : ''), message }
  })
}
