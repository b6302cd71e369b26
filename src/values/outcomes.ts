import type { ErrorDetail } from '../errors/wire-error.js'
import { brand } from '../support/copies.js'
import { isObject } from '../support/objects.js'
import { warnOnce } from '../support/warn.js'

export interface OkOptions {
  /** The envelope's `message`. @default null */
  message?: string | null
  /** The HTTP status. @default the status already set on the reply */
  status?: number
  /** The envelope's `meta`, such as paging. @default left out */
  meta?: unknown
}

export interface FailOptions {
  /** The HTTP status, from 400 to 599. @default the error status already set on the reply, or else 400 */
  status?: number
  /** A code for programs to act on. @default left out */
  code?: string | number
  /** The envelope's `data`, filtered by the response schema for the status. @default null */
  data?: unknown
  /** The places in the input that are wrong. @default left out */
  errors?: readonly ErrorDetail[]
}

export function isStatus(status: unknown, lowest: number): status is number {
  return typeof status === 'number' && Number.isInteger(status) && status >= lowest && status <= 599
}

/** Names the slips in `fail('Gone', 410)`, which is taken as it was meant, and in `fail('Gone', { statusCode: 410 })`. */
function optionsOf<Options extends { status?: number }>(given: Options, lowest: number, example: string): Options {
  if (isObject(given) && (given.status !== undefined || !('statusCode' in given))) return given
  warnOnce(`The options of ok() and fail() are an object, in which the status is called status. Write ${example}.`)
  return isObject(given) ? given : ({ status: isStatus(given, lowest) ? given : undefined } as Options)
}

function checkStatus(status: number | undefined, lowest: number, caller: string): void {
  if (status === undefined || isStatus(status, lowest)) return
  throw new RangeError(`${caller}() takes a status from ${lowest} to 599, not ${String(status)}`)
}

/** Data together with what its envelope says. Made by `ok()`. */
export class Ok<Data = unknown> {
  static {
    brand(this, 'Ok')
  }

  readonly #options: OkOptions

  constructor(
    readonly data: Data,
    options: OkOptions,
  ) {
    checkStatus(options.status, 200, 'ok')
    this.#options = options
  }

  /** @internal */
  get options(): OkOptions {
    return this.#options
  }

  /** The data, for serializers other than wireshape's. */
  toJSON(): Data {
    return this.data
  }
}

/** An error whose message is meant for the client. Made by `fail()`. */
export class Failure extends Error {
  static {
    brand(this, 'Failure')
  }

  override readonly name = 'Failure'
  readonly statusCode: number
  readonly code: string | number | undefined
  readonly errors: readonly ErrorDetail[] | undefined
  // Private, so that a logger that lists the error's properties does not print unfiltered data.
  readonly #data: unknown
  readonly #hasStatus: boolean

  constructor(message: string, options: FailOptions) {
    super(message)
    checkStatus(options.status, 400, 'fail')
    this.statusCode = options.status ?? 400
    this.code = options.code
    this.errors = options.errors
    this.#data = options.data
    this.#hasStatus = options.status !== undefined
  }

  /** @internal */
  get hasStatus(): boolean {
    return this.#hasStatus || this.statusCode !== 400
  }

  /** The same as `statusCode`, under the name that Express's error handlers use. */
  get status(): number {
    return this.statusCode
  }

  /** The message may be shown, which is how error handlers that follow http-errors ask. */
  get expose(): boolean {
    return true
  }

  get data(): unknown {
    return this.#data
  }
}

/** A failure without a status takes the error status of its reply. It is copied for that, since it may be a constant. */
export function withStatusInForce<Thrown>(error: Thrown, status: number): Thrown | Failure {
  if (!(error instanceof Failure) || error.hasStatus || !(status > 400 && isStatus(status, 400))) return error
  const copy = new Failure(error.message, { status, data: error.data })
  return Object.assign(copy, error, { statusCode: status, stack: error.stack })
}

/**
 * Gives data a message, a status or `meta`. With the envelope off, only the data and the status are sent.
 * @example return ok(order, { status: 201, message: 'Order placed' })
 */
export function ok<Data = undefined>(data?: Data, options: OkOptions = {}): Ok<Data> {
  return new Ok(data as Data, optionsOf(options, 200, "ok(data, { status: 201, message: 'Created' })"))
}

/**
 * A failure to return or throw. With the envelope off it is an ordinary error with a `statusCode`.
 * @example throw fail('No such order', { status: 404, code: 'NO_ORDER' })
 */
export function fail(message: string, options: FailOptions = {}): Failure {
  if (typeof message === 'number') {
    warnOnce("fail() takes its message first. Write fail('No such order', { status: 404 }).")
  }
  return new Failure(message, optionsOf(options, 400, "fail('No such order', { status: 404 })"))
}
