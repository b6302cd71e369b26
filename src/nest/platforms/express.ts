import type { AbstractHttpAdapter } from '@nestjs/core'
import type { Response } from 'express'
import { ExpressExchange } from '../../express/exchange.js'
import { chainOf } from '../../express/handlers.js'
import { fromParserError } from '../../express/input/parser-errors.js'
import { createMiddleware } from '../../express/middleware.js'
import { withCharset } from '../../http/media-type.js'
import { envelopeFor, type Body, type Exchange } from '../../http/response.js'
import type { Layer } from '../../http/scope.js'
import type { Settings } from '../../settings/types.js'
import { isObject } from '../../support/objects.js'
import { ok } from '../../values/outcomes.js'
import type { Platform } from './platform.js'

export class ExpressPlatform implements Platform {
  constructor(private readonly adapter: AbstractHttpAdapter) {}

  attach(settings: Settings, addDefaultParsers?: () => void): void {
    this.adapter.use(createMiddleware(settings, undefined))
    addDefaultParsers?.()
  }

  handlersFor(handler: object, layers: readonly Layer[], querystring: object | undefined): object[] {
    const declared = querystring === undefined ? [] : [createMiddleware({}, { querystring })]
    return [...layers.map((layer) => createMiddleware(layer, undefined)), ...declared, handler]
  }

  /** Nest gives `res.json` only objects, and among them bytes. Under an envelope, all go as they do on Fastify. */
  send(response: object, value: unknown): boolean {
    const res = response as Response
    const exchange = this.exchangeOf(res)
    if ((isObject(value) && !ArrayBuffer.isView(value)) || envelopeFor(exchange) === undefined) return false
    const isFinished = exchange.mediaType !== undefined && (typeof value === 'string' || value === undefined)
    if (ArrayBuffer.isView(value)) res.send(value)
    else if (!isFinished) res.json(ok(value))
    return !isFinished
  }

  exchangeOf(response: object): Exchange {
    const res = response as Response
    const exchange = ExpressExchange.of(res.req, res)
    // What main.ts mounts comes before the middleware, and may fail.
    if (!exchange.position.hasMetSettings) exchange.pinned = chainOf(exchange).endpoint
    return exchange
  }

  fromParserError(error: unknown): unknown {
    return fromParserError(error)
  }

  finish(response: object, { mediaType, content }: Body): void {
    ;(response as Response).type(withCharset(mediaType)).send(content)
  }
}
