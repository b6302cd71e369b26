import { StreamableFile, type CallHandler, type ExecutionContext, type NestInterceptor } from '@nestjs/common'
import { map, type Observable } from 'rxjs'
import { guardAhead } from '../../http/guard-ahead.js'
import { JSON_TYPE } from '../../http/media-type.js'
import { unwrap, type Exchange } from '../../http/response.js'
import { isByteStream, isItemSource } from '../../http/streaming.js'
import { shared } from '../../support/copies.js'
import { isObject } from '../../support/objects.js'
import { Failure, ok, Ok } from '../../values/outcomes.js'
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
 * An interceptor may copy a result, wrap it or keep it in a cache, and Nest writes events by itself. So guarded fields
 * are taken out next to the handler, before any of them has the value.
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
    if (exchange?.endpoint.scope.isOn !== true) return next.handle()
    if (!exchange.endpoint.responsePlan(exchange.status, JSON_TYPE).node.plan.guards.withholds) return next.handle()

    const sendsEvents = has(KEYS.sse, context.getHandler())
    const guard: Guard = (result) => (sendsEvents ? guardEvent : guardResult)(exchange, result)
    innermost.guards.set(context, guard)
    // No writer comes after an event, to see to what the interceptors have added.
    return sendsEvents ? next.handle().pipe(map(guard)) : next.handle()
  }
}
