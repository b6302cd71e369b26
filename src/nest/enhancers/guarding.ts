import { StreamableFile, type CallHandler, type ExecutionContext, type NestInterceptor } from '@nestjs/common'
import { map, type Observable } from 'rxjs'
import { guardAhead } from '../../http/guard-ahead.js'
import { JSON_TYPE } from '../../http/media-type.js'
import { unwrap, type Exchange } from '../../http/response.js'
import { isByteStream, isItemSource } from '../../http/streaming.js'
import { shared } from '../../support/copies.js'
import { isObject } from '../../support/objects.js'
import { Failure, ok, Ok, withStatusInForce, type OkOptions } from '../../values/outcomes.js'
import { withoutGuarded } from '../../write/rules/guards/follow.js'
import { Trail } from '../../write/rules/guards/trail.js'
import { KEYS, metadataOf } from '../metadata.js'
import type { Platform } from '../platforms/platform.js'
import type { Route } from '../routes.js'

type Guard = (result: unknown) => unknown

function guardData(exchange: Exchange, data: unknown, trail = new Trail(), status = exchange.status): unknown {
  const { node } = exchange.endpoint.responsePlan(status, JSON_TYPE)
  return guardAhead(node, exchange.context, trail, data, (out) => withoutGuarded(out, node, data))
}

async function* guardItems(exchange: Exchange, items: AsyncIterable<unknown>): AsyncIterable<unknown> {
  for await (const item of items) yield guardData(exchange, item)
}

function guardResult(exchange: Exchange, result: unknown): unknown {
  const { data, options } = unwrap(result)
  const isOk = result instanceof Ok
  const isItems = isItemSource(data, isOk)
  const isData = isObject(data) && !(data instanceof StreamableFile || data instanceof Failure || isByteStream(data))
  if (!(isItems || isData) || data === exchange.context.reply) return result
  const shown = isItems
    ? guardItems(exchange, data)
    : guardData(exchange, data, (exchange.trail ??= new Trail()), options.status)
  return isOk ? ok(shown, options) : shown
}

/** What the interceptors have made of an `ok()` keeps its status, message and `meta`, unless it has its own. */
function withOptions(result: unknown, said: OkOptions | undefined): unknown {
  if (said === undefined || result instanceof Error) return result
  const { data, options } = unwrap(result)
  return ok(data, { ...said, ...options })
}

/** An event may be an instance with getters, which a spread would lose. */
function guardEvent(exchange: Exchange, event: unknown): unknown {
  if (!isObject(event)) return event
  const { type, id, retry, comment, data } = event as Record<string, unknown>
  const shown = guardData(exchange, data)
  return shown === data ? event : { type, id, retry, comment, data: shown }
}

const has = (key: string, target: object): boolean => metadataOf(key, target) !== undefined

/** Handlers are shared by all apps that have their controller, so this learns from each request what to do. */
const innermost = shared('nest guards', () => ({
  guards: new WeakMap<ExecutionContext, Guard>(),
  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    const guard = this.guards.get(context)
    return guard === undefined ? next.handle() : next.handle().pipe(map(guard))
  },
}))

/**
 * An interceptor may copy a result, wrap it or keep it in a cache, and Nest writes events by itself. So next to the
 * handler, before any of them has the value, guarded fields are taken out, a returned `fail()` is thrown, and what an
 * `ok()` says is noted.
 */
export class GuardingInterceptor implements NestInterceptor {
  constructor(private readonly platform: Platform) {}

  /** Prepares the routes whose results other code gets before the writer. False if there is none. */
  static prepare(routes: readonly Route[], hasGlobalInterceptors: boolean): boolean {
    const exposed = routes.filter(({ controller, handler }) => {
      if (has(KEYS.render, handler) || has(KEYS.redirect, handler)) return false
      const hasOwn = has(KEYS.interceptors, controller) || has(KEYS.interceptors, handler)
      return hasGlobalInterceptors || hasOwn || has(KEYS.sse, handler)
    })
    for (const { handler } of exposed) {
      const others = metadataOf<unknown[]>(KEYS.interceptors, handler) ?? []
      if (!others.includes(innermost)) Reflect.defineMetadata(KEYS.interceptors, [...others, innermost], handler)
    }
    return exposed.length > 0
  }

  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    const exchange = context.getType() === 'http' ? this.platform.exchangeOf(context.getArgByIndex(1)) : undefined
    if (exchange === undefined) return next.handle()
    const { endpoint, status } = exchange
    const isGuarded = endpoint.scope.isOn && endpoint.responsePlan(status, JSON_TYPE).node.plan.guards.withholds
    if (has(KEYS.sse, context.getHandler())) {
      if (!isGuarded) return next.handle()
      const guard: Guard = (event) => guardEvent(exchange, event)
      innermost.guards.set(context, guard)
      // No writer comes after an event, to see to what the interceptors have added.
      return next.handle().pipe(map(guard))
    }

    let said: OkOptions | undefined
    innermost.guards.set(context, (result) => {
      if (result instanceof Failure) throw withStatusInForce(result, exchange.status)
      said = result instanceof Ok ? unwrap(result).options : undefined
      return isGuarded ? guardResult(exchange, result) : result
    })
    return next.handle().pipe(map((result) => withOptions(result, said)))
  }
}
