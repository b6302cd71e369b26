import type { AbstractHttpAdapter } from '@nestjs/core'
import type { FastifyInstance, FastifyReply, RouteOptions } from 'fastify'
import { FastifyExchange } from '../../fastify/exchange.js'
import { register, routesOf } from '../../fastify/plugin.js'
import { JSON_TYPE, withCharset } from '../../http/media-type.js'
import type { Body, Exchange } from '../../http/response.js'
import type { Layer } from '../../http/scope.js'
import type { Settings } from '../../settings/types.js'
import type { Members } from '../../support/objects.js'
import { KEYS, metadataOf } from '../metadata.js'
import { wrapMethod } from '../wrap-method.js'
import type { Platform } from './platform.js'

const QUERY_SCHEMA = 'wireshapeQuery'

/** A route's config is all that every release of Nest passes on, so the schema travels in that. */
function declareQuery(route: RouteOptions): void {
  const querystring = (route.config as Members | undefined)?.[QUERY_SCHEMA]
  if (querystring === undefined || 'query' in (route.schema ?? {})) return
  route.schema = { querystring, ...route.schema }
}

export class FastifyPlatform implements Platform {
  private readonly fastify: FastifyInstance

  constructor(private readonly adapter: AbstractHttpAdapter) {
    this.fastify = adapter.getInstance<FastifyInstance>()
  }

  attach(settings: Settings, addDefaultParsers?: () => void): void {
    const added: unknown[] = []
    wrapMethod(this.adapter, 'useBodyParser', (stock, type, ...rest) => {
      added.push(type)
      return stock(type, ...rest)
    })
    addDefaultParsers?.()
    // The plugin leaves a type to another parser, unless that type is listed.
    const contentTypes = [...(settings.contentTypes ?? []), JSON_TYPE]
    const takesJson = added.includes(JSON_TYPE) && settings.compat !== true
    this.fastify.addHook('onRoute', declareQuery)
    register(this.fastify, takesJson ? { ...settings, contentTypes } : settings)
  }

  handlersFor(handler: object, layers: readonly Layer[], querystring: object | undefined, verb: string): object[] {
    if (layers.length === 0 && querystring === undefined) return [handler]
    const own = metadataOf<Members>(KEYS.fastifyConfig, handler)
    const config = { ...own, wireshape: [own?.wireshape ?? [], layers].flat(), [QUERY_SCHEMA]: querystring }
    Reflect.defineMetadata(KEYS.fastifyConfig, config, handler)
    // For `@All()`, Nest reads no metadata, and hands its arguments to Fastify as they are.
    return verb === 'all' ? [{ config }, handler] : [handler]
  }

  send(): boolean {
    return false
  }

  exchangeOf(response: object): Exchange | undefined {
    const routes = routesOf(this.fastify)
    return routes && 'raw' in response ? FastifyExchange.of(routes, response as FastifyReply) : undefined
  }

  fromParserError(error: unknown): unknown {
    return error
  }

  finish(response: object, { mediaType, content }: Body): void {
    void (response as FastifyReply).type(withCharset(mediaType)).send(content)
  }
}
