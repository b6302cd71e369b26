import { reachOf, type Reach } from '../plan/guard-reach.js'
import type { Node } from '../plan/node.js'
import { placesOf } from '../plan/plan.js'
import { nearestTo, show } from '../settings/checks.js'
import { parseFieldPath } from '../settings/field-path.js'
import { isConfidential } from '../settings/guards.js'
import type { FieldRule } from '../settings/rule-types.js'
import { dateSlipsOf } from '../settings/slips.js'
import { cached } from '../support/cache.js'
import type { Endpoint } from './endpoint.js'
import { logWarning } from './logging.js'
import { mediaTypeOf } from './media-type.js'
import { schemasIn } from './route-schemas.js'
import { strayFieldsOf } from './stray-fields.js'

/** JSONPath's root, descent and brackets, and a JSON Pointer. */
const OTHER_SYNTAX = /^\$\.|^#?\/|(?<!\\)\[.*\]/

const MAX_LISTED_ROUTES = 3

/** What all routes so far show of one guard. */
interface Finding {
  readonly path: string
  matches: boolean
  isOpenEnded: boolean
  /** The first route on which it matches nothing, or the first with a near match. */
  route: string
  nearMatch: string | undefined
}

function inOurSyntax(path: string): string {
  const dotted = /^#?\//.test(path) ? path.replace(/^#?\//, '').replaceAll('/', '.') : path.replace(/^\$\./, '')
  return dotted
    .replace(/\[["']([^"']*)["']\]/g, '.$1')
    .replace(/\[[^\]]*\]/g, '')
    .replace(/^\./, '')
}

function nearMatchOf(path: string, { missed }: Reach): string | undefined {
  const segments = parseFieldPath(path)
  const spelled = segments.map((segment) => (typeof segment === 'string' ? segment : segment.description))
  for (const [at, names] of [...missed].sort(([a], [b]) => b - a)) {
    const nearest = nearestTo(segments[at], [...names], Math.min(2, Math.floor(((spelled[at]?.length ?? 0) - 1) / 2)))
    if (nearest !== undefined) return spelled.with(at, nearest).join('.')
  }
  return undefined
}

function listRoutes(routes: readonly string[]): string {
  const more = routes.length - MAX_LISTED_ROUTES
  return routes.slice(0, MAX_LISTED_ROUTES).join(', ') + (more > 0 ? ` and ${more} more` : '')
}

function responsesOf({ schemas }: Endpoint): [status: string, schema: unknown][] {
  return [...schemas.responses].flatMap(([status, declared]) =>
    schemasIn(declared).map(([, schema]): [string, unknown] => [status, schema]),
  )
}

/** A route that declares only its failures may send anything when it succeeds. */
function writersOf(endpoint: Endpoint): Node[] {
  const { scope, schemas, hasOwnSerializer } = endpoint
  const responses = responsesOf(endpoint)
  const declared = responses.map(([, schema]) => scope.writer(schemas.load(schema), hasOwnSerializer))
  return responses.every(([status]) => /^[45]/.test(status)) ? [...declared, scope.writer(undefined)] : declared
}

/** Without a rule there is nothing to check, and no plan need be made for that. */
function bodiesOf(route: string, endpoint: Endpoint): Node[] {
  const { body } = endpoint.schemas.declared
  if (endpoint.scope.settings.request.fields === undefined || (body === undefined && /^(?:GET|HEAD) /.test(route))) {
    return []
  }
  return schemasIn(body).map(([type]) => endpoint.bodyReader(mediaTypeOf(type)).root)
}

/** Finds the settings and guards of one app that cannot be doing what was meant. A guard serves many routes, so all have a say. */
export class Warnings {
  /** By the rule, which is the same object on all the routes that one layer serves. */
  private readonly findings = new Map<FieldRule, Finding>()
  /** The routes that each slip in a setting holds for. */
  private readonly slips = new Map<string, Set<string>>()
  /** By what each is about, so that it is given once. */
  private readonly waiting = new Map<string, [route: string, message: string]>()
  private readonly given = new Set<string>()

  add(route: string, endpoint: Endpoint): void {
    const { scope } = endpoint
    if (!scope.isOn) return
    for (const slip of [...scope.slips, ...endpoint.schemas.rules.flatMap(dateSlipsOf)]) {
      cached(this.slips, slip, () => new Set<string>()).add(route)
    }
    for (const [status, schema] of responsesOf(endpoint)) this.checkSchema(route, status, schema)
    const { request, response } = scope.settings
    const bodies = bodiesOf(route, endpoint)
    for (const root of bodies) this.checkRequired(route, root)

    for (const [path, rule] of Object.entries(response.fields ?? {})) {
      const isForInputToo = rule.secret === true || rule.readOnly === true
      if (isConfidential(rule)) {
        this.checkGuard(route, path, rule, [...writersOf(endpoint), ...(isForInputToo ? bodies : [])])
      }
    }
    for (const [path, rule] of Object.entries(request.fields ?? {})) {
      const isChecked = isConfidential(response.fields?.[path] ?? {})
      if ((rule.readOnly || rule.secret) && !isChecked) this.checkGuard(route, path, rule, bodies)
    }
    for (const { fields = {} } of [...(request.types ?? []), ...(response.types ?? [])]) {
      for (const [path, rule] of Object.entries(fields)) {
        if (rule.readOnly || isConfidential(rule)) this.checkSyntax(route, path)
      }
    }
  }

  /** With `isPartial`, more routes may come on which a guard matches, so only a likely misspelling is reported. */
  report(log: unknown, { isPartial = false } = {}): void {
    for (const [slip, routes] of this.slips) this.note(slip, listRoutes([...routes]), slip)
    for (const { path, matches, isOpenEnded, route, nearMatch } of this.findings.values()) {
      if (matches || (nearMatch === undefined && (isOpenEnded || isPartial))) continue
      const advice = nearMatch === undefined ? '' : ` Did you mean ${show(nearMatch)}?`
      this.note(path, route, `the guard on ${show(path)} matches no field of the schema.${advice}`)
    }
    for (const [subject, [route, message]] of this.waiting) {
      this.given.add(subject)
      logWarning(log, route, route === '' ? message : `${route}: ${message}`)
    }
    this.waiting.clear()
  }

  private note(subject: string, route: string, message: string): void {
    if (!this.given.has(subject) && !this.waiting.has(subject)) this.waiting.set(subject, [route, message])
  }

  private checkSchema(route: string, status: string, schema: unknown): void {
    const fields = strayFieldsOf(schema).join(', ')
    if (fields === '') return
    const advice = `Write { type: 'object', properties: { ${fields} } }.`
    const message = `the response schema for ${status} lists fields without properties, and so filters nothing. ${advice}`
    this.note(`${route.replace(/^HEAD /, 'GET ')} ${status}`, route, message)
  }

  /** Under its exact name, such a field stops start-up. */
  private checkRequired(route: string, root: Node): void {
    if (!root.plan.guards.hasReadOnly) return
    for (const node of placesOf(root).keys()) {
      for (const [name, { rule, required, fallback }] of node.named) {
        if (!rule.readOnly || !required || fallback !== undefined) continue
        this.note(`${route} ${name}`, route, `readOnly drops ${name} from input, but the schema requires it.`)
      }
    }
  }

  private checkSyntax(route: string, path: string): boolean {
    if (!OTHER_SYNTAX.test(path)) return true
    this.note(
      path,
      route,
      `the guard on ${show(path)} is in another syntax, and matches nothing. Did you mean ${show(inOurSyntax(path))}?`,
    )
    return false
  }

  private checkGuard(route: string, path: string, rule: FieldRule, roots: readonly Node[]): void {
    if (this.findings.get(rule)?.matches) return
    const reaches = roots.map((root) => reachOf(root, parseFieldPath(path)))
    const matches = reaches.some((reach) => reach.matches)
    if ((!matches && !this.checkSyntax(route, path)) || roots.length === 0) return
    const finding = cached(this.findings, rule, () => ({
      path,
      matches,
      isOpenEnded: false,
      route,
      nearMatch: undefined,
    }))
    finding.matches = matches
    finding.isOpenEnded ||= reaches.some((reach) => reach.isOpenEnded)
    const nearMatch = finding.nearMatch ? undefined : reaches.map((reach) => nearMatchOf(path, reach)).find(Boolean)
    if (nearMatch !== undefined) Object.assign(finding, { route, nearMatch })
  }
}
