import { brand } from '../support/copies.js'

/** Why a value could not be read or written. A code keeps its meaning in every release. */
export type WireErrorCode =
  | 'BODY_TOO_LARGE'
  | 'CONVERTER_FAILED'
  | 'CYCLE'
  | 'DOUBLE_ENCODED'
  | 'FORBIDDEN_KEY'
  | 'INVALID_DATE'
  | 'INVALID_ENCODING'
  | 'INVALID_INTEGER'
  | 'INVALID_JSON'
  | 'INVALID_RAW'
  | 'INVALID_SETTINGS'
  | 'INVALID_VALUE'
  | 'KEY_COLLISION'
  | 'MISSING_FIELD'
  | 'NUMBER_TOO_LONG'
  | 'SCHEMA_MISMATCH'
  | 'TOO_DEEP'
  | 'UNAWAITED_VALUE'
  | 'UNKNOWN_KEY'
  | 'UNKNOWN_VARIANT'
  | 'UNSUPPORTED_CHARSET'
  | 'UNSUPPORTED_MEDIA_TYPE'
  | 'VALIDATION_FAILED'

/** One entry in the `errors` list of a failure. */
export interface ErrorDetail {
  /** A JSON Pointer, in wire names. */
  path: string
  message: string
}

export interface WireErrorOptions {
  statusCode?: number
  path?: string
  errors?: readonly ErrorDetail[]
  cause?: unknown
}

/** Input that cannot be read (status 4xx), or a value or setting that cannot be used (status 500). */
export class WireError extends Error {
  static {
    // One that must also be a SyntaxError has the mark, and another prototype.
    brand(this, 'WireError', { always: true })
  }

  override readonly name = 'WireError'
  readonly statusCode: number
  /** A JSON Pointer: in wire names for input, in code names for output. The whole value is `''`. */
  readonly path: string
  /** Each place in the input that is wrong. */
  readonly errors: readonly ErrorDetail[] | undefined

  constructor(
    readonly code: WireErrorCode,
    message: string,
    options: WireErrorOptions = {},
  ) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause })
    this.statusCode = options.statusCode ?? 400
    this.path = options.path ?? ''
    this.errors = options.errors
  }

  /** The same as `statusCode`, under the name that Express's error handlers use. */
  get status(): number {
    return this.statusCode
  }
}
