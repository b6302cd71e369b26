// A reader knows a date, or a name that casing cannot give back, only where it is declared. In Nest, DTOs declare them.
import type { Scope } from '../../http/scope.js'
import type { FieldRule } from '../../settings/rule-types.js'
import type { Settings } from '../../settings/types.js'
import { KEYS, metadataOf } from '../metadata.js'
import { argumentsOf, type Route } from '../routes.js'
import { propertiesOf } from './properties.js'

/** What a route's DTOs tell the reader. */
export interface Guide {
  readonly body: Settings | undefined
  readonly querystring: object | undefined
}

/** As Nest's RouteParamtypes numbers them. */
const PARTS = { body: 3, query: 4 }

/** Entities that refer to each other have no end of paths. */
const MAX_LEVELS = 5
const ANY_LEVELS = '**'

interface Field {
  readonly path: readonly string[]
  readonly type: unknown
}

function* fieldsIn({ path, type }: Field, around: readonly unknown[] = []): Generator<Field> {
  if (path.length > 0) yield { path, type }
  if (path.length >= MAX_LEVELS) return
  for (const [name, inner] of propertiesOf(type)) {
    // A class that holds itself has its fields on every level.
    if (around.includes(type)) yield { path: [...path, ANY_LEVELS, name], type: inner }
    else yield* fieldsIn({ path: [...path, name], type: inner }, [...around, type])
  }
}

/** The fields of the body or the query that would be read wrongly if nothing declared them. */
function fieldsToDeclare(route: Route, part: keyof typeof PARTS, scope: Scope): Field[] {
  const types = metadataOf<unknown[]>(KEYS.parameterTypes, route.controller.prototype as object, route.name) ?? []
  const { keys } = scope.bodyReader(undefined).root.style
  return argumentsOf(route)
    .filter(({ kind }) => kind === PARTS[part])
    .flatMap(({ index, data }) => [...fieldsIn({ path: typeof data === 'string' ? [data] : [], type: types[index] })])
    .map(({ path, type }) => ({ path, type: scope.settings.request.dates ? type : undefined }))
    .filter(({ path, type }) => type === Date || path.some((name) => keys.toCode(keys.toWire(name)) !== name))
}

function bodyRules(route: Route, scope: Scope): Settings | undefined {
  const { dates, fields: given = {} } = scope.settings.request
  const decided = Object.entries(given).filter(([, rule]) => (rule.dates ?? rule.convert ?? rule.raw) !== undefined)
  const isDecided = (path: string): boolean =>
    decided.some(
      ([other]) =>
        `${path}.`.startsWith(`${other}.`) || (other.includes('*') && other.endsWith(path.split('.').at(-1) ?? '')),
    )
  const rules = fieldsToDeclare(route, 'body', scope).map(({ path, type }): [string, FieldRule] => {
    const written = path.map((name) => name.replace(/[.\\]/g, '\\$&')).join('.')
    return [written, type === Date && !isDecided(written) ? { dates } : {}]
  })
  return rules.length === 0 ? undefined : { request: { fields: Object.fromEntries(rules) } }
}

function querySchema(route: Route, scope: Scope): object | undefined {
  const properties = fieldsToDeclare(route, 'query', scope)
    .filter(({ path }) => path.length === 1)
    .map(({ path, type }) => [path[0], type === Date ? { type: 'string', format: 'date-time' } : {}])
  if (properties.length === 0 || scope.settings.request.query === false) return undefined
  return { type: 'object', properties: Object.fromEntries(properties) as object }
}

export function guideOf(route: Route, scope: Scope): Guide {
  return { body: bodyRules(route, scope), querystring: querySchema(route, scope) }
}
