import { reachOf, type Reach } from '../plan/guard-reach.js'
import type { Node } from '../plan/node.js'
import { nearestTo, show } from '../settings/checks.js'
import { parseFieldPath } from '../settings/field-path.js'
import { isConfidential, withholds } from '../settings/guards.js'
import type { FieldRule } from '../settings/rule-types.js'
import { cached } from '../support/cache.js'
import type { Endpoint } from './endpoint.js'
import { logWarning } from './logging.js'
import { JSON_TYPE } from './media-type.js'
import { schemasIn } from './route-schemas.js'
import { strayFieldsOf } from './stray-fields.js'

/** JSONPath's root, descent and brackets, and a JSON Pointer. */
const OTHER_SYNTAX = /^\$\.|^#?\/|(?<!\\)\[.*\]/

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

/** Finds the guards of one app that cannot be doing what was meant. A guard serves many routes, so all have a say. */
export class Warnings {
  /** By the rule, which is the same object on all the routes that one layer serves. */
  private readonly findings = new Map<FieldRule, Finding>()
  /** By what each is about, so that it is given once. */
  private readonly waiting = new Map<string, [route: string, message: string]>()
  private readonly given = new Set<string>()

  add(route: string, endpoint: Endpoint): void {
    const { scope, schemas } = endpoint
    if (!scope.isOn) return
    const { request, response } = scope.settings
    const responses = [...schemas.responses].flatMap(([status, declared]) =>
      schemasIn(declared).map(([, schema]) => ({ status, schema })),
    )
    for (const { status, schema } of responses) this.checkSchema(route, status, schema)

    const writers = (): Node[] => [
      ...responses.map(({ schema }) => scope.writer(schemas.load(schema), endpoint.hasOwnSerializer)),
      ...(schemas.responses.size === 0 || responses.every(({ status }) => status >= '4' && status !== 'default')
        ? [scope.writer(undefined)]
        : []),
    ]
    const readers = (): Node[] =>
      schemasIn(schemas.declared.body).map(([type = JSON_TYPE]) => endpoint.bodyReader(type).root)
    const hasBody = schemas.declared.body !== undefined || !/^(?:GET|HEAD) /.test(route)
    const bodies = (): Node[] => (hasBody ? readers() : [])
    for (const [path, rule] of Object.entries(response.fields ?? {})) {
      if (isConfidential(rule)) {
        this.checkGuard(route, path, rule, [...writers(), ...(withholds(rule) && !rule.readOnly ? [] : bodies())])
      }
    }
    for (const [path, rule] of Object.entries(request.fields ?? {})) {
      const isChecked = isConfidential(response.fields?.[path] ?? {})
      if ((rule.readOnly || rule.secret) && !isChecked) this.checkGuard(route, path, rule, bodies())
    }
    for (const { fields = {} } of [...(request.types ?? []), ...(response.types ?? [])]) {
      for (const [path, rule] of Object.entries(fields)) {
        if (rule.readOnly || isConfidential(rule)) this.checkSyntax(route, path)
      }
    }
  }

  /** With `isPartial`, more routes may come on which a guard matches, so only a likely misspelling is reported. */
  report(log: unknown, { isPartial = false } = {}): void {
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
