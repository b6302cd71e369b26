import type { FastifyRequest } from 'fastify'
import { readBody } from '../http/body.js'
import { bodyLoggerOf, logRequestBody } from '../http/logging.js'
import { JSON_TYPE, mediaTypeOf } from '../http/media-type.js'
import type { ReadOptions } from '../read/reading.js'
import { describesItself } from '../schema/foreign.js'
import { isArray, isEmpty, isPlainObject } from '../support/objects.js'
import { translateValidation } from './errors.js'
import { FastifyExchange } from './exchange.js'
import type { BodyParser, Hook, ParserTable } from './internals.js'
import type { Route, Routes } from './routes.js'

const PARTS = ['body', 'query'] as const

function readOptionsOf({ context, request }: FastifyExchange, isQuery = false): ReadOptions {
  const { onProtoPoisoning, onConstructorPoisoning } = request.server.initialConfig
  return { context, onProtoPoisoning, onConstructorPoisoning, isQuery }
}

function parseBody(exchange: FastifyExchange, bytes: Buffer): unknown {
  const { request, endpoint } = exchange
  const contentType = request.headers['content-type']
  const mediaType = mediaTypeOf(contentType)
  if (endpoint.scope.settings.request.rawBody) request.rawBody = bytes
  const reader = endpoint.bodyReader(mediaType)
  const result = readBody(reader, bytes, contentType, readOptionsOf(exchange))
  exchange.isBodyRead = true
  if (result !== undefined) exchange.body = { reader, result, schema: endpoint.schemas.bodyFor(mediaType) }
  return result?.value
}

/** A parser table for one route: its JSON goes to the reader, and all else to the parsers of its scope. */
function parserTableFor({ context, endpoint }: Route): ParserTable {
  const { scope, schemas } = endpoint
  const stock = context.contentTypeParser
  const parser: BodyParser = {
    asString: false,
    asBuffer: true,
    bodyLimit: scope.limit ?? context.server.initialConfig.bodyLimit,
    fn(request, bytes, done) {
      let body: unknown
      try {
        body = parseBody(FastifyExchange.find(request) as FastifyExchange, bytes)
      } catch (error) {
        done(error)
        return
      }
      done(null, body)
    },
  }
  const builtIn = stock.customParsers.get(JSON_TYPE)
  const isOurs = (mediaType: string | undefined, found: BodyParser | undefined): boolean => {
    if (!scope.readsAsJson(mediaType) || (mediaType !== JSON_TYPE && schemas.wouldSkipValidation(mediaType ?? ''))) {
      return false
    }
    if (scope.listsType(mediaType)) return true
    return found === undefined ? builtIn !== undefined : found === builtIn && !stock.existingParser(JSON_TYPE)
  }
  const table = Object.create(stock) as ParserTable
  table.getParser = (contentType) => {
    const found = stock.getParser(contentType)
    return isOurs(mediaTypeOf(String(contentType)), found) ? parser : found
  }
  return table
}

/** Reads the query, and a JSON body that a parser of the application's made. */
function readParsedInput(exchange: FastifyExchange): void {
  const { request, endpoint } = exchange
  const { queryReader, schemas, scope } = endpoint
  if (!scope.isOn) return
  const { querystring } = schemas.declared
  if (queryReader !== undefined && (querystring !== undefined || !isEmpty(request.query as object))) {
    const result = queryReader.readParsed(
      isPlainObject(request.query) ? request.query : { ...(request.query as object) },
      readOptionsOf(exchange, true),
    )
    exchange.query = { reader: queryReader, result, schema: querystring }
    request.query = result.value
  }

  if (exchange.isBodyRead || !(isArray(request.body) || isPlainObject(request.body))) return
  const mediaType = mediaTypeOf(request.headers['content-type'])
  if (!scope.readsAsJson(mediaType)) return
  const reader = endpoint.bodyReader(mediaType)
  exchange.body = {
    reader,
    result: reader.readParsed(request.body, { ...readOptionsOf(exchange), isParsedElsewhere: true }),
    schema: schemas.bodyFor(mediaType),
  }
  request.body = exchange.body.result.value
}

function showPlainForms(exchange: FastifyExchange): void {
  const { request } = exchange
  for (const part of PARTS) {
    const input = exchange[part]
    if (input?.schema === undefined) continue
    input.form = input.reader.plainFormOf({ ...input.result, value: request[part] }, describesItself(input.schema))
    if (input.form !== undefined) request[part] = input.form.value
  }
}

function finishInput(exchange: FastifyExchange): void {
  const request: FastifyRequest = exchange.request
  for (const part of PARTS) {
    const input = exchange[part]
    if (input?.form !== undefined) request[part] = input.reader.restore(input.form, request[part])
  }
  if (request.validationError !== undefined) {
    translateValidation(exchange, request.validationError)
    return
  }
  const log = bodyLoggerOf(exchange.endpoint.scope, exchange.log)
  if (log !== undefined && exchange.body !== undefined) {
    logRequestBody(log, exchange.route, exchange.body.reader.root, request.body)
  }
}

/** Puts the reader around a route's validation, so that the application's hooks see only code-side values. */
export function attachInput(routes: Routes, route: Route): void {
  const { context, endpoint } = route
  const hookFor =
    (step: (exchange: FastifyExchange) => void): Hook =>
    (_request, reply, done) => {
      try {
        step(FastifyExchange.of(routes, reply))
      } catch (error) {
        done(error)
        return
      }
      done()
    }
  const { body, querystring } = endpoint.schemas.declared
  const isValidated = body !== undefined || querystring !== undefined
  const mayHaveBody = context.config.method !== 'GET' && context.config.method !== 'HEAD'

  if (mayHaveBody) {
    // A parser is not given the reply, so the exchange has to be there before it runs.
    context.onRequest = [...(context.onRequest ?? []), hookFor(() => undefined)]
    context.contentTypeParser = parserTableFor(route)
  }
  context.preValidation = [
    hookFor(readParsedInput),
    ...(context.preValidation ?? []),
    ...(isValidated ? [hookFor(showPlainForms)] : []),
  ]
  if (isValidated || mayHaveBody) context.preHandler = [hookFor(finishInput), ...(context.preHandler ?? [])]
}
