import { HttpException, type ArgumentsHost, type ExceptionFilter, type HttpServer } from '@nestjs/common'
import { BaseExceptionFilter, type AbstractHttpAdapter } from '@nestjs/core'
import { WireError } from '../errors/wire-error.js'
import { statusText, type Envelope } from '../http/envelope.js'
import { isInternal } from '../http/internal-error.js'
import { errorForLog, logFailure } from '../http/logging.js'
import { renderError, type Exchange } from '../http/response.js'
import type { Scope } from '../http/scope.js'
import { Failure, withStatusInForce } from '../values/outcomes.js'
import { withoutExcluded } from './enhancers/serializers.js'
import { failureOf, inWireNames } from './http-exceptions.js'
import { nestLogger } from './logger.js'
import type { Platform } from './platforms/platform.js'
import { wrapMethod } from './wrap-method.js'

/** The form in which Nest answers an error of the library's as it should. Undefined for any other error. */
function forNest(error: unknown, scope: Scope): Error | undefined {
  // Nest would take an error with a status for one whose message may be shown.
  if (isInternal(error)) return new Error('The response could not be written', { cause: errorForLog(scope, error) })
  if (!(error instanceof Failure || error instanceof WireError)) return undefined
  const { statusCode, code, message } = error
  return new HttpException({ statusCode, code, error: statusText(statusCode), message }, statusCode)
}

/** Answers the errors that no filter of the app's takes. Nest still picks the status, and logs. */
export class FailureFilter implements ExceptionFilter {
  /** By request, an error of the platform's as it was before Nest made an HttpException of it. */
  private readonly originals = new WeakMap<object, unknown>()

  constructor(
    private readonly adapter: AbstractHttpAdapter,
    private readonly platform: Platform,
  ) {
    wrapMethod(adapter, 'setErrorHandler', (stock, handler, ...rest) => {
      const noting = (error: unknown, request: object, response: object, next: unknown): unknown => {
        this.originals.set(request, error)
        return (handler as (...args: unknown[]) => unknown)(error, request, response, next)
      }
      return stock(noting, ...rest)
    })
  }

  catch(thrown: unknown, host: ArgumentsHost): void {
    // Elsewhere, as in GraphQL, a filter that returns nothing leaves the error to Nest.
    if (host.getType() !== 'http') return
    const [request, response, next] = host.getArgs<[object, object, (error: unknown) => void]>()
    const exchange = this.platform.exchangeOf(response)
    if (exchange === undefined) return next(thrown)

    const { scope } = exchange.endpoint
    const error = withStatusInForce(this.originals.get(request) ?? thrown, exchange.status)
    const { envelope } = scope
    const own = forNest(error, scope)
    if (envelope === undefined) {
      return new BaseExceptionFilter(this.adapter).catch(own ?? inWireNames(thrown, exchange), host)
    }
    const reply = (_: object, body: unknown, status: number): unknown =>
      status < 400 ? this.adapter.reply(response, body, status) : this.answer(exchange, envelope, error, status)
    const server = Object.create(this.adapter, { reply: { value: reply } }) as HttpServer
    new BaseExceptionFilter(server).catch(own ?? thrown, host)
  }

  private answer(exchange: Exchange, envelope: Envelope, error: unknown, status: number): void {
    const { request, reply } = exchange.context as { request: object; reply: object }
    this.adapter.status(reply, status)
    const failure = error instanceof HttpException ? failureOf(error, exchange) : this.platform.fromParserError(error)
    const report = (cause: unknown): void => logFailure(nestLogger, exchange.route, 500, cause, exchange.endpoint.scope)
    const body = renderError(exchange, envelope, withoutExcluded(request, failure), report)
    this.adapter.status(reply, body.status)
    this.platform.finish(reply, body)
  }
}
