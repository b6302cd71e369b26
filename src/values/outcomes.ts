import type { ErrorDetail } from '../errors/wire-error.js'
import { brand } from '../support/copies.js'

export interface OkOptions {
  /** The envelope's `message`. @default null */
  message?: string | null
  /** The HTTP status. @default the status already set on the reply */
  status?: number
  /** The envelope's `meta`, such as paging. @default left out */
  meta?: unknown
}

export interface FailOptions {
  /** The HTTP status, from 400 to 599. @default 400 */
  status?: number
  /** A code for programs to act on. @default left out */
  code?: string | number
  /** The envelope's `data`, filtered by the response schema for the status. @default null */
  data?: unknown
  /** The places in the input that are wrong. @default left out */
  errors?: readonly ErrorDetail[]
}

function checkStatus(status: number | undefined, lowest: number, caller: string): void {
  if (status === undefined || (Number.isInteger(status) && status >= lowest && status <= 599)) return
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

  constructor(message: string, options: FailOptions) {
    super(message)
    checkStatus(options.status, 400, 'fail')
    this.statusCode = options.status ?? 400
    this.code = options.code
    this.errors = options.errors
    this.#data = options.data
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

/**
 * Gives data a message, a status or `meta`. With the envelope off, only the data and the status are sent.
 * @example return ok(order, { status: 201, message: 'Order placed' })
 */
export function ok<Data = undefined>(data?: Data, options: OkOptions = {}): Ok<Data> {
  return new Ok(data as Data, options)
}

/**
 * A failure to return or throw. With the envelope off it is an ordinary error with a `statusCode`.
 * @example throw fail('No such order', { status: 404, code: 'NO_ORDER' })
 */
export function fail(message: string, options: FailOptions = {}): Failure {
  return new Failure(message, options)
}
