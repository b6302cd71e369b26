import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common'
import type { AbstractHttpAdapter } from '@nestjs/core'
import { RouterResponseController } from '@nestjs/core/router/router-response-controller.js'
import { map, type Observable } from 'rxjs'
import { JSON_TYPE } from '../../http/media-type.js'
import { envelopeFor, type Exchange } from '../../http/response.js'
import { isItemSource } from '../../http/streaming.js'
import { isObject, isPlainObject, mapValues, type Members } from '../../support/objects.js'
import { isAsyncIterable } from '../../values/collections.js'
import { ok } from '../../values/outcomes.js'
import { COMPACT } from '../../write/bytes/layout.js'
import { encode } from '../../write/encode.js'
import type { Platform } from '../platforms/platform.js'

/** Nest 12 writes each object of an async iterable as a line of JSON, where no adapter sees it. */
export const nestWritesItems = 'stream' in RouterResponseController.prototype

function mayHoldObjects(value: unknown): value is AsyncIterable<unknown> {
  return isAsyncIterable(value) && (value as unknown as Members).readableObjectMode !== false
}

/** Sends such items as a list in the envelope, or else writes Nest's lines for it. */
export class StreamInterceptor implements NestInterceptor {
  constructor(
    private readonly adapter: AbstractHttpAdapter,
    private readonly platform: Platform,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    if (context.getType() !== 'http') return next.handle()
    return next.handle().pipe(map((result) => this.shape(result, context.getArgByIndex<object>(1))))
  }

  private shape(result: unknown, response: object): unknown {
    // Nest also takes the stream out of an object that an interceptor put around it.
    const isAround = isPlainObject(result) && Object.values(result).some(mayHoldObjects)
    const exchange = isAround || mayHoldObjects(result) ? this.platform.exchangeOf(response) : undefined
    if (exchange?.endpoint.scope.isOn !== true) return result
    if (isItemSource(result, false) && envelopeFor(exchange) !== undefined) return ok(result)
    const toLines = (value: unknown): unknown =>
      mayHoldObjects(value) ? this.linesOf(value, exchange, response) : value
    return isAround ? mapValues(result, toLines) : toLines(result)
  }

  private async *linesOf(items: AsyncIterable<unknown>, exchange: Exchange, response: object): AsyncIterable<unknown> {
    let isFirst = true
    for await (const item of items) {
      const isData = isObject(item) && !ArrayBuffer.isView(item) && !(item instanceof ArrayBuffer)
      if (isFirst && isData && exchange.mediaType === undefined) {
        this.adapter.setHeader(response, 'content-type', 'application/x-ndjson')
      }
      isFirst = false
      const { node } = exchange.endpoint.responsePlan(exchange.status, JSON_TYPE)
      yield isData ? `${encode(node, item, exchange.context, COMPACT).toString()}\n` : item
    }
  }
}
