import { Fault } from '../errors/fault.js'
import { fromPointer } from '../errors/pointer.js'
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
import { formatValidation, takeRefusalError } from './validation-errors.js'

type Source = Pick<ReadOptions, 'isQuery' | 'nextValidator'>

export function readOptionsOf({ context, routeContext, target }: FastifyExchange, source: Source): ReadOptions {
  const { onProtoPoisoning, onConstructorPoisoning } = routeContext.server.initialConfig
  const { isQuery, nextValidator } = source
  // It is the hooks that make an error of the refusals.
  const collectsRefusals = target.hasInputHooks
  return { context, collectsRefusals, onProtoPoisoning, onConstructorPoisoning, isQuery, nextValidator }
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
  for (const symbol of symbols) {
    Object.defineProperty(result, symbol, Object.getOwnPropertyDescriptor(parsed, symbol) ?? {})
  }
  return result
}

function readQuery(exchange: FastifyExchange): void {
  const { request, endpoint } = exchange
  const { query } = request
  const schema = endpoint.schemas.declared.querystring
  const validator = exchange.target.contract?.query
  if (!isObject(query) || !(endpoint.changesInput || validator !== undefined)) return
  // An object without keys may be one such as URLSearchParams, which has its content elsewhere.
  if (isEmpty(query) ? schema === undefined || !isPlainObject(query) : Symbol.iterator in query) return
  const reader = endpoint.queryReader
  if (reader === undefined) return
  const result = reader.readParsed(
    isPlainObject(query) ? query : { ...query },
    readOptionsOf(exchange, { isQuery: true }),
  )
  exchange.query = { reader, result, schema, validator, parsed: query, view: undefined, form: undefined }
  // Hooks rely on a query being an object, also where all of it was refused.
  request.query = likeParsed(query, result.value ?? {})
}

/** Reads a body that a parser of the application's has made, once it is there. */
export function readOthersBody(exchange: FastifyExchange): void {
  const { request, endpoint } = exchange
  const { body } = request
  if (exchange.bodyState !== 'parsed' || body === undefined) return
  exchange.bodyState = 'read'
  const mediaType = mediaTypeOf(request.headers['content-type'])
  const validator = exchange.target.contract?.bodyValidator(mediaType)
  if (!(endpoint.hasInputWork || validator !== undefined) || !isObject(body)) return
  const { value, reader, result, view } = readParsedBody(endpoint, mediaType, body, readOptionsOf(exchange, {}))
  request.body = likeParsed(body, value)
  if (reader === undefined || result === undefined) return
  const schema = endpoint.schemas.bodyFor(mediaType)
  exchange.body = { reader, result, schema, validator, parsed: body, view, form: undefined }
}

export function readParsedInput(exchange: FastifyExchange): void {
  readQuery(exchange)
  readOthersBody(exchange)
}

/** Runs one of the reader's steps over the data in some input, and keeps all else that the input has. */
function change(input: Input, value: unknown, step: (input: Input, data: unknown) => unknown): unknown {
  const view = input.view && isPlainObject(value) ? input.view.ofRead(input.reader.root, value) : undefined
  return likeParsed(input.parsed, view === undefined ? step(input, value) : view.complete(step(input, view.data)))
}

function toPlain(input: Input, value: unknown): unknown {
  const { validator } = input
  // Only a guide can tell where a validator wants a Date and where its text.
  if (validator !== undefined && validator.guide === undefined) return value
  const result = value === input.result.value ? input.result : { ...input.result, value }
  input.form = input.reader.plainFormOf(result, validator !== undefined || describesItself(input.schema))
  return input.form === undefined ? value : input.form.value
}

function toRich(input: Input, value: unknown): unknown {
  const { reader, form } = input
  if (form === undefined) return value
  // `callNotFound` runs `preHandler` hooks a second time.
  input.form = undefined
  try {
    return change(input, value, (_, data) => reader.restore(form, data))
  } catch (error) {
    // The validator has changed what stands for an instance or raw text, or a setter has refused its value.
    if (!(error instanceof WireError) || (error.code !== 'VALIDATION_FAILED' && error.code !== 'INVALID_VALUE')) {
      throw error
    }
    const fault = new Fault(error.code, error.errors?.[0]?.message ?? error.message, fromPointer(error.path))
    input.result.reading.refusals.push({ fault, path: fault.segments })
    return undefined
  }
}

/** Fails the request for what the reader has refused, as Fastify does for what its validator has. */
export function raiseRefusals(exchange: FastifyExchange): Error | undefined {
  const { request, routeContext } = exchange
  const error = request.validationError ? undefined : takeRefusalError(exchange)
  if (error === undefined || !routeContext.attachValidation) return error
  Object.assign(request, { validationError: error })
  return undefined
}

/** Puts the input into the plain JSON terms that a validator knows. */
export function showPlainForms({ request, body, query }: FastifyExchange): void {
  if (body?.schema !== undefined) request.body = change(body, request.body, toPlain)
  if (query?.schema !== undefined) request.query = change(query, request.query, toPlain)
}

/** Gives the validated input its rich values. */
export function finishInput(exchange: FastifyExchange): Error | undefined {
  const { request, body, query } = exchange
  if (body !== undefined) request.body = toRich(body, request.body)
  if (query !== undefined) request.query = toRich(query, request.query) ?? {}
  if (request.validationError) {
    Object.assign(request, { validationError: formatValidation(exchange, request.validationError) })
  }
  const refusal = raiseRefusals(exchange)
  if (body !== undefined && !refusal && !request.validationError) logBody(exchange, body)
  return refusal
}

function logBody(exchange: FastifyExchange, { reader: { root }, view }: Input): void {
  const log = bodyLoggerOf(exchange.endpoint.scope, exchange.log)
  if (log === undefined) return
  const { body } = exchange.request
  logRequestBody(log, exchange.route, root, (isPlainObject(body) ? view?.ofRead(root, body).data : undefined) ?? body)
}
