import type { INestApplicationContext } from '@nestjs/common'
import { isJsonType, mediaTypeOf } from '../http/media-type.js'
import type { Scope } from '../http/scope.js'
import { rewriteDocument } from '../openapi/rewrite.js'
import { identityOf } from '../support/cache.js'
import { APPLICATION, KEYS, metadataOf } from './metadata.js'
import { scopeOf, type Route } from './routes.js'

/** Leads from an operation to its handler, whatever prefixes, versions and ids the app gives it. */
const MARK = 'x-wireshape-route'

/** Events, redirects, views and what has a content type of its own are left alone. */
function sendsNoJson({ handler }: Route): boolean {
  const headers = metadataOf<{ name: string; value: unknown }[]>(KEYS.headers, handler) ?? []
  const type = mediaTypeOf(headers.find(({ name }) => name.toLowerCase() === 'content-type')?.value)
  if (type !== undefined && !isJsonType(type)) return true
  return [KEYS.sse, KEYS.redirect, KEYS.render].some((key) => metadataOf(key, handler) !== undefined)
}

/** Has @nestjs/swagger mark the operations of a route that differs from the rest of its app. */
export function markOperation(route: Route): void {
  const { handler, layers } = route
  if (layers.length === 0 && !sendsNoJson(route)) return
  const extensions = { ...metadataOf<object>(KEYS.swaggerExtension, handler), [MARK]: identityOf(handler) }
  Reflect.defineMetadata(KEYS.swaggerExtension, extensions, handler)
}

/**
 * Gives a copy of @nestjs/swagger's document that says what is on the wire: names, dates, hidden fields and envelope.
 * @example SwaggerModule.setup('docs', app, wireDocument(app, SwaggerModule.createDocument(app, config)))
 */
export function wireDocument<Document extends object>(app: INestApplicationContext, document: Document): Document {
  const { scope: outer, routes } = app.get<{ scope: Scope; routes: Route[] }>(APPLICATION)
  const marked = new Map<unknown, Route>(routes.map((route) => [identityOf(route.handler), route]))
  return rewriteDocument(document, (path, operation) => {
    const route = marked.get(operation[MARK])
    delete operation[MARK]
    const scope = route === undefined ? outer : scopeOf(outer, route)
    if (!scope.isOn || scope.excludes(path.replace(/\{(\w+)\}/g, ':$1'))) return scope.under(false)
    return route !== undefined && sendsNoJson(route) ? scope.under({ envelope: false }) : scope
  }) as Document
}
