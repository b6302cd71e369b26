import { WireError } from '../errors/wire-error.js'
import { asInternal } from '../http/internal-error.js'
import { bodyLoggerOf, logRequestBody } from '../http/logging.js'
import { mediaTypeOf } from '../http/media-type.js'
import { readParsedBody } from '../http/parsed-body.js'
import type { ReadOptions } from '../read/reading.js'
import { describesItself } from '../schema/foreign.js'
import { isArray, isEmpty, isObject, isPlainObject, prototypeOf, setOwn, type Members } from '../support/objects.js'
import { Failure } from '../values/outcomes.js'
import type { FastifyExchange, Input } from './exchange.js'
import { formatValidation } from './validation-errors.js'

type Source = Pick<ReadOptions, 'isQuery' | 'isValidatedNext'>

export function readOptionsOf({ context, routeContext }: FastifyExchange, source: Source): ReadOptions {
  const { onProtoPoisoning, onConstructorPoisoning } = routeContext.server.initialConfig
  const { isQuery, isValidatedNext } = source
  return { context, onProtoPoisoning, onConstructorPoisoning, isQuery, isValidatedNext }
}

/** The reader's own errors are for the client. Any other comes from a function in the settings, and is not. */
export function forErrorHandlers(error: unknown): unknown {
  return error instanceof WireError || error instanceof Failure ? error : asInternal(error)
}

/** Reading makes a plain object. This gives it what else the parser's own had: its prototype and its symbols. */
function likeParsed(parsed: object | undefined, value: unknown): unknown {
  if (parsed === undefined || value === parsed || isArray(parsed) || !isPlainObject(value)) return value
  const prototype = prototypeOf(parsed)
  const symbols = Object.getOwnPropertySymbols(parsed)
  if (prototype === prototypeOf(value) && symbols.every((symbol) => symbol in value)) return value
  const result = Object.create(prototype) as Members
  for (const key of Object.keys(value)) setOwn(result, key, value[key])
  for (const symbol of symbols)
    Object.defineProperty(result, symbol, Object.getOwnPropertyDescriptor(parsed, symbol) ?? {})
  return result
}

function readQuery(exchange: FastifyExchange): void {
  const { request, endpoint } = exchange
  const { query } = request
  const schema = endpoint.schemas.declared.querystring
  if (!isObject(query) || !endpoint.changesInput) return
  // An object without keys may be one such as URLSearchParams, which has its content elsewhere.
  if (isEmpty(query) ? schema === undefined || !isPlainObject(query) : Symbol.iterator in query) return
  const reader = endpoint.queryReader
  if (reader === undefined) return
  const result = reader.readParsed(
    isPlainObject(query) ? query : { ...query },
    readOptionsOf(exchange, { isQuery: true }),
  )
  exchange.query = { reader, result, schema, parsed: query, form: undefined }
  request.query = likeParsed(query, result.value)
}

/** Reads a body that a parser of the application's has made, once it is there. */
export function readOthersBody(exchange: FastifyExchange): void {
  const { request, endpoint } = exchange
  const { body } = request
  if (exchange.bodyState !== 'parsed' || body === undefined) return
  exchange.bodyState = 'read'
  if (!endpoint.hasInputWork || !isObject(body)) return
  const mediaType = mediaTypeOf(request.headers['content-type'])
  const { value, reader, result } = readParsedBody(endpoint, mediaType, body, readOptionsOf(exchange, {}))
  request.body = likeParsed(body, value)
  if (reader === undefined || result === undefined) return
  exchange.body = { reader, result, schema: endpoint.schemas.bodyFor(mediaType), parsed: body, form: undefined }
}

export function readParsedInput(exchange: FastifyExchange): void {
  readQuery(exchange)
  readOthersBody(exchange)
}

function plainFormOf(input: Input, value: unknown): unknown {
  const result = value === input.result.value ? input.result : { ...input.result, value }
  input.form = input.reader.plainFormOf(result, describesItself(input.schema))
  return input.form === undefined ? value : likeParsed(input.parsed, input.form.value)
}

/** Puts the input into the plain JSON terms that a validator knows. */
export function showPlainForms({ request, body, query }: FastifyExchange): void {
  if (body?.schema !== undefined) request.body = plainFormOf(body, request.body)
  if (query?.schema !== undefined) request.query = plainFormOf(query, request.query)
}

/** Gives the validated input its rich values. */
export function finishInput(exchange: FastifyExchange): void {
  const { request, body, query } = exchange
  if (body?.form !== undefined) request.body = body.reader.restore(body.form, request.body)
  if (query?.form !== undefined) request.query = query.reader.restore(query.form, request.query)
  if (request.validationError !== undefined) {
    Object.assign(request, { validationError: formatValidation(exchange, request.validationError) })
    return
  }
  const log = bodyLoggerOf(exchange.endpoint.scope, exchange.log)
  if (log !== undefined && body !== undefined) logRequestBody(log, exchange.route, body.reader.root, request.body)
}
