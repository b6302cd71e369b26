import type { ErrorDetail } from '../errors/wire-error.js'
import type { FieldRules, JsonSchema, StyleSettings, TypeRule, WireContext } from './rule-types.js'

/** The settings that can differ between requests and responses. */
export interface DirectionSettings extends StyleSettings {
  /**
   * Rules for single fields, by their path in code names. They merge with those of outer layers.
   * @default {}
   * @example { 'user.password': { hidden: true } }
   */
  fields?: FieldRules
  /**
   * Rules for a class, a kind of value or a schema format. They add to those of outer layers.
   * @default []
   */
  types?: readonly TypeRule[]
  /**
   * What becomes of body keys that the schema does not declare.
   * @default 'keep'
   */
  unknown?: 'keep' | 'drop' | 'reject'
  /**
   * What a value that contains itself gives: an error, or output without the property that closes the loop.
   * @default 'error'
   */
  cycles?: 'error' | 'omit'
  /**
   * Spaces for each level of output, from 0 to 10.
   * @default 0
   */
  indent?: number
  /**
   * Writes `<`, `>`, `&`, U+2028 and U+2029 as escapes, so that the output is safe in a `<script>`.
   * @default false
   */
  escapeHtml?: boolean
  /**
   * Accepts comments and trailing commas in input.
   * @default false
   */
  lenient?: boolean
  /**
   * How many arrays and objects may be nested, in both directions.
   * @default 256
   */
  maxDepth?: number
}

/** What a response has to say, before an envelope gives it a form. */
export interface EnvelopeParts {
  status: number
  message: string | null
  /** Filtered by the response schema, in code names. */
  data: unknown
  meta?: unknown
  code?: string | number
  errors?: readonly ErrorDetail[]
}

export interface CustomEnvelope {
  /** The body for a status below 400. Its keys follow `keys`. */
  success(parts: EnvelopeParts, context: WireContext): unknown
  /** The body for a status of 400 or more. */
  failure(parts: EnvelopeParts, context: WireContext): unknown
  /**
   * The wire schema of the body around the wire schema of `data`, for OpenAPI.
   * @default worked out from one call of each function
   */
  schema?(data: JsonSchema, outcome: 'success' | 'failure'): JsonSchema
}

/** The part of a pino logger that is used. */
export interface Logger {
  debug(fields: object, message: string): void
  info(fields: object, message: string): void
  warn?(fields: object, message: string): void
  error(fields: object, message: string): void
  isLevelEnabled?(level: string): boolean
}

/** The settings that only mean something in HTTP. A codec ignores them. */
export interface HttpSettings {
  /**
   * For an app that has clients already: its bytes, statuses and hooks stay as the framework has them, until another
   * setting says otherwise.
   * @default false
   */
  compat?: boolean
  /**
   * Wraps responses: `true` in `{ success, message, data }`, `'problem'` only failures, as RFC 9457 describes.
   * @default false
   */
  envelope?: boolean | 'problem' | CustomEnvelope
  /**
   * Whether query strings follow `keys`, and `dates` where their schema declares one.
   * @default true
   */
  query?: boolean
  /**
   * Reads a form or multipart body that the app's own parser has parsed as JSON is read: keys, dates, rules and
   * `unknown`. Files are left alone.
   * @default false: only `readOnly` holds for them
   */
  forms?: boolean
  /**
   * More media types to read as JSON, beside `application/json` and `+json`.
   * @default []
   */
  contentTypes?: readonly string[]
  /**
   * Keeps the bytes of a JSON body on `request.rawBody`.
   * @default false
   */
  rawBody?: boolean
  /**
   * The largest JSON body, in bytes or as `'100kb'`.
   * @default the framework's: Fastify's `bodyLimit`, or 100 KB in Express
   */
  limit?: number | string
  /**
   * URLs to leave alone: prefixes of whole segments, in which `*` matches any text, or regular expressions.
   * @default []
   */
  exclude?: readonly (string | RegExp)[]
  /**
   * Logs request and response bodies at debug level, with `secret` fields redacted.
   * @default false
   */
  logBodies?: boolean
  /**
   * The pino logger for Express requests that have no `req.log`. Fastify always uses `request.log`.
   * @default a 5xx is reported on standard error
   */
  logger?: Logger
}

export interface Settings extends DirectionSettings, HttpSettings {
  /**
   * Overrides for input only.
   * @default {}
   */
  request?: DirectionSettings & Pick<HttpSettings, 'query' | 'forms' | 'contentTypes' | 'rawBody' | 'limit'>
  /**
   * Overrides for output only.
   * @default {}
   */
  response?: DirectionSettings & Pick<HttpSettings, 'envelope'>
}
