import { types } from 'node:util'
import { WireError } from '../errors/wire-error.js'
import type { Conversion } from '../plan/conversion.js'
import type { Node } from '../plan/node.js'
import type { WireContext } from '../settings/rule-types.js'
import type { Logger } from '../settings/types.js'
import { MAX_LOGGED_BODY_LENGTH } from '../support/limits.js'
import { isObject } from '../support/objects.js'
import { warn } from '../support/warn.js'
import { withOutput } from '../write/encode.js'
import { Filter, isLeaf } from '../write/rules/filter.js'
import { redactPrinted } from '../write/rules/guards/printed.js'
import { REDACTED, Trail } from '../write/rules/guards/trail.js'
import { redact } from '../write/rules/redact.js'
import type { Endpoint } from './endpoint.js'
import { withoutSecrets } from './error-secrets.js'
import { JSON_TYPE } from './media-type.js'
import type { Scope } from './scope.js'
import { shorten } from './shorten.js'
import { issuesOf, toDetails } from './validation.js'

/** Where a failure happened: the route, and the place in the body if it has one. */
export function placeOfFailure(route: string, error: unknown): { route: string; path?: string } {
  const path = error instanceof WireError ? error.path : toDetails(issuesOf(error) ?? [])[0]?.path
  return path === undefined ? { route } : { route, path }
}

/** Other middleware may have put anything at `req.log`. */
export function isLogger(log: unknown): log is Logger {
  return typeof (log as Partial<Logger> | null | undefined)?.error === 'function'
}

/** A logger that throws or rejects costs a line of the log, and nothing else. */
function attempt(log: () => unknown, onFailure = (): void => undefined): void {
  try {
    const result = log()
    if (types.isPromise(result)) result.catch(onFailure)
  } catch {
    onFailure()
  }
}

/** An error as the log may show it: without the guarded values that it carries. */
export function errorForLog(scope: Scope | undefined, error: unknown): unknown {
  return scope?.isOn ? withoutSecrets(error, scope.writer(undefined)) : error
}

export function logFailure(
  log: Pick<Logger, 'info' | 'error'>,
  route: string,
  status: number,
  error: unknown,
  scope?: Scope,
): void {
  const writeTo = (target: typeof log): unknown => {
    const err = errorForLog(scope, error)
    const fields = { ...placeOfFailure(route, err), statusCode: status, err }
    return target[status >= 500 ? 'error' : 'info'](fields, err instanceof Error ? err.message : 'Request failed')
  }
  // The cause of a 500 must not be lost with the logger.
  const fallBack = (): void => attempt(() => writeTo(console))
  attempt(() => writeTo(log), status >= 500 ? fallBack : undefined)
}

export function logWarning(log: unknown, route: string, message: string): void {
  const fallBack = (): void => warn(message)
  if (isLogger(log) && log.warn !== undefined) attempt(() => log.warn?.({ route }, message), fallBack)
  else fallBack()
}

/** The logger for warnings. That of a Fastify app without one has a single function, which does nothing, for all levels. */
export function warningLoggerOf(scope: Scope | undefined, log: unknown): unknown {
  return isLogger(log) && log.warn !== log.error ? log : scope?.settings.response.logger
}

/** Logs what the writer has just found out about undeclared keys. */
export function logLostKeys(log: unknown, route: string, { scope, schemas }: Endpoint): void {
  const declared = schemas.load(schemas.bodyFor(JSON_TYPE))?.names
  for (const { name, message } of scope.lostKeys.warnings.splice(0)) {
    if (declared?.has(name)) scope.lostKeys.named.delete(name)
    else logWarning(warningLoggerOf(scope, log), route, `${route}: ${message}`)
  }
}

/** The logger for bodies, if they are to be logged. */
export function bodyLoggerOf(scope: Scope, log: Logger | undefined): Logger | undefined {
  if (scope.settings.response.logBodies !== true) return undefined
  let isEnabled = false
  attempt(() => (isEnabled = log?.isLevelEnabled?.('debug') !== false))
  return isEnabled ? log : undefined
}

function logBody(log: Logger, route: string, message: string, value: unknown): unknown {
  const text = JSON.stringify(value, (_, inner: unknown) => (typeof inner === 'bigint' ? String(inner) : inner)) as
    string | undefined
  if (text === undefined) return undefined
  const body: unknown = JSON.parse(text)
  const fields =
    text.length > MAX_LOGGED_BODY_LENGTH ? { body: shorten(body, MAX_LOGGED_BODY_LENGTH), truncated: true } : { body }
  return log.debug({ route, ...fields }, message)
}

/** Call it only for a body that was read and is valid. In any other, a secret may stand anywhere. */
export function logRequestBody(log: Logger, route: string, root: Node, body: unknown): void {
  // A body that is a string may be a whole document that was encoded twice.
  const isOpaque = typeof body === 'string' && /^\s*[{[]/.test(body)
  attempt(() => logBody(log, route, 'request body', isOpaque ? REDACTED : redact([root], body)))
}

/** Shows no more than the client gets, so a masked value is masked in the log too. */
class LogFilter extends Filter {
  override apply(node: Node, value: unknown, key: string | number): unknown {
    if (node.style.secret && value !== undefined) return REDACTED
    const shown = super.apply(node, value, key)
    // An object under a `string` schema prints itself.
    return typeof shown === 'string' && isObject(value) ? redactPrinted(node, value, shown) : shown
  }

  protected override converted(node: Node, conversion: Conversion, value: unknown, key: string | number): unknown {
    const isSingle = !isObject(value) || isLeaf(value) || conversion.perItem
    return isSingle && !node.style.secret
      ? JSON.parse(this.out.textOf(node, value, key) || 'null')
      : super.converted(node, conversion, value, key)
  }
}

export function logResponseBody(log: Logger, route: string, root: Node, data: unknown, context: WireContext): void {
  const shown = (): unknown =>
    withOutput(root, context, (out) => new LogFilter(new Trail('log').resumeIn(out)).apply(root, data, ''))
  attempt(() => logBody(log, route, 'response body', redact([root], shown())))
}
