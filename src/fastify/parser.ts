import { isUtf8 } from 'node:buffer'
import { PassThrough, pipeline } from 'node:stream'
import type { FastifyRequest, RequestPayload } from 'fastify'
import { WireError } from '../errors/wire-error.js'
import { readBody } from '../http/body.js'
import { JSON_TYPE, mediaTypeOf } from '../http/media-type.js'
import type { PartValidator } from '../http/schemas/part-validator.js'
import type { ValidatorKind } from '../read/reading.js'
import { describesItself } from '../schema/foreign.js'
import { FastifyExchange } from './exchange.js'
import { forErrorHandlers, readOptionsOf } from './input.js'
import type { BodyParser, ParserTable, ParsingHook, RouteContext } from './internals.js'
import { mayHaveBody, type Route, type Routes } from './routes.js'

/** What Fastify's own parser makes of some bytes, if that is an error. Its code and message depend on the release. */
function stockErrorFor(request: FastifyRequest, bytes: Buffer): unknown {
  const { onProtoPoisoning = 'error', onConstructorPoisoning = 'error' } = request.server.initialConfig
  const parse = request.server.getDefaultJsonParser(onProtoPoisoning, onConstructorPoisoning)
  let failure: unknown
  void parse(request, bytes.toString(), (error) => (failure = error ?? undefined))
  return failure
}

function nextValidatorOf(route: Route, schema: unknown, own: PartValidator | undefined): ValidatorKind | undefined {
  if (!route.isValidatedFirst || schema === undefined) return undefined
  if (own !== undefined) return own.kind
  return !route.hasOwnValidator ? 'ajv' : describesItself(schema) ? 'library' : undefined
}

function parseBody(exchange: FastifyExchange, sent: Buffer): unknown {
  const { request, endpoint } = exchange
  const { conventions, settings, envelope } = endpoint.scope
  const contentType = request.headers['content-type']
  const mediaType = mediaTypeOf(contentType)
  if (settings.request.rawBody) request.rawBody = sent
  exchange.bodyState = 'read'

  // Fastify's parser refuses an empty body, and reads any other as UTF-8, whatever its label and its bytes.
  const isStrict = conventions.keepsParserStrictness
  if (isStrict && sent.length === 0) throw stockErrorFor(request, sent)
  const bytes = isStrict && !isUtf8(sent) ? Buffer.from(sent.toString()) : sent
  const reader = endpoint.bodyReader(mediaType)
  const schema = endpoint.schemas.bodyFor(mediaType)
  const validator = exchange.target.contract?.bodyValidator(mediaType)
  const nextValidator = nextValidatorOf(exchange.target, schema, validator)
  try {
    const result = readBody(
      reader,
      bytes,
      isStrict ? undefined : contentType,
      readOptionsOf(exchange, { nextValidator }),
    )
    if (result !== undefined) {
      exchange.body = { reader, result, schema, validator, parsed: undefined, view: undefined, form: undefined }
    }
    return result?.value
  } catch (error) {
    const isSyntax = error instanceof WireError && (error.code === 'INVALID_JSON' || error.code === 'FORBIDDEN_KEY')
    const keepsStock = isSyntax && conventions.keepsParserErrors && envelope === undefined
    throw (keepsStock ? stockErrorFor(request, bytes) : undefined) ?? forErrorHandlers(error)
  }
}

const parse: BodyParser['fn'] = (request, sent, done) => {
  let body: unknown
  try {
    body = parseBody(
      FastifyExchange.find(request) as FastifyExchange,
      typeof sent === 'string' ? Buffer.from(sent) : sent,
    )
  } catch (error) {
    done(error)
    return
  }
  done(null, body)
}

/** Before 5.12, Fastify throws where nothing can catch it if it is to make a Buffer of a stream that gives strings. */
function asBytes(payload: RequestPayload): RequestPayload {
  if (payload.readableObjectMode === false && payload.readableEncoding === null) return payload
  const bytes = new PassThrough({ writableObjectMode: true })
  // An error reaches Fastify through the last stream.
  pipeline(payload, bytes, () => undefined)
  return Object.defineProperty(bytes, 'receivedEncodedLength', { get: () => payload.receivedEncodedLength })
}

function tableFor(stock: ParserTable, bodyLimit: number | undefined, asString = false): ParserTable {
  const parser: BodyParser = { asString, asBuffer: !asString, bodyLimit, fn: parse }
  return Object.assign(Object.create(stock) as ParserTable, { getParser: () => parser })
}

/** Gives one route a parser table of its own: its JSON goes to the reader, and all else to the parsers of its scope. */
export function attachParser(routes: Routes, context: RouteContext): void {
  const stock = context.contentTypeParser
  const jsonParser = stock.customParsers.get(JSON_TYPE)
  const hasOwnJsonParser = stock.existingParser(JSON_TYPE)
  const { limit } = routes.of(context).endpoint.scope
  const { bodyLimit } = context.server.initialConfig
  const usual = tableFor(stock, limit ?? bodyLimit)

  const isOurs = ({ request, endpoint: { scope, schemas } }: FastifyExchange, contentType: unknown): boolean => {
    const header = request.headers['content-type']
    const mediaType = mediaTypeOf(header)
    if (!scope.isOn || !scope.readsAsJson(mediaType)) return false
    const found = header === JSON_TYPE && jsonParser !== undefined ? jsonParser : stock.getParser(contentType)
    if ((mediaType !== JSON_TYPE || found === undefined) && schemas.wouldSkipValidation(header)) return false
    if (scope.listsType(mediaType)) return true
    if (found === undefined) return jsonParser !== undefined && scope.conventions.readsJsonSuffix
    return found === jsonParser && !hasOwnJsonParser
  }
  const run: ParserTable['run'] = (contentType, handler, request, reply) => {
    const exchange = FastifyExchange.of(routes, reply)
    const given = exchange.endpoint.scope.limit
    exchange.bodyState = 'parsed'
    if (!isOurs(exchange, contentType)) return stock.run(contentType, handler, request, reply)
    // After `request.raw.setEncoding()` in a hook, the request itself gives strings.
    const asString = context.preParsing === null && typeof request.raw.readableEncoding === 'string'
    const table = given === limit && !asString ? usual : tableFor(stock, given ?? bodyLimit, asString)
    table.run(contentType, handler, request, reply)
  }
  context.contentTypeParser = Object.assign(Object.create(stock) as ParserTable, { run })

  const wireshape: ParsingHook = (request, reply, payload, done) => {
    const isRead = isOurs(FastifyExchange.of(routes, reply), request.headers['content-type'])
    done(null, isRead ? asBytes(payload) : payload)
  }
  if (context.preParsing !== null && mayHaveBody(context)) context.preParsing = [...context.preParsing, wireshape]
}
