import { Planned, type Node } from '../plan/node.js'
import { asProblem } from '../plan/problem.js'
import type { WireContext } from '../settings/rule-types.js'
import type { EnvelopeParts, Logger } from '../settings/types.js'
import { getMember, isObject, isRecord } from '../support/objects.js'
import { Ok, type OkOptions } from '../values/outcomes.js'
import { encodeToSend, withOutput, writeOrNull } from '../write/encode.js'
import { Filter } from '../write/rules/filter.js'
import { resolve } from '../write/rules/resolve.js'
import type { Trail } from '../write/rules/guards/trail.js'
import type { Layout } from '../write/bytes/layout.js'
import type { Endpoint } from './endpoint.js'
import { statusText, type Envelope } from './envelope.js'
import { bareFailure, partsOfError } from './failure.js'
import { failureToWrite, isInternal } from './internal-error.js'
import { bodyLoggerOf, logLostKeys, logResponseBody } from './logging.js'
import { isJsonType, JSON_TYPE, PROBLEM_TYPE } from './media-type.js'
import type { ResponseMatch } from './route-schemas.js'
import { runSerializer, Serialized, Unshapeable, type Serializer } from './serializer.js'

export type { Serializer }

/** What an adapter knows of the response that is being sent. */
export interface Exchange {
  readonly endpoint: Endpoint
  readonly context: WireContext
  readonly status: number
  /** The media type that the application has set. */
  readonly mediaType: string | undefined
  readonly isRedirect: boolean
  /** The method and the URL as declared, for logs. */
  readonly route: string
  readonly log: Logger | undefined
  /** The framework's own layout settings, which hold where the library's say nothing. */
  readonly layout?: Layout
  /** What the guards have done to the data before it came to be written. */
  trail?: Trail
  /** A body up to this length is wanted as a string. */
  readonly maxTextBytes?: number
  serializerFor(match: ResponseMatch | undefined): Serializer | undefined
}

export interface Body {
  readonly content: unknown
  /** The media type to send, unless the application has set one. */
  readonly mediaType: string
}

export const NO_OPTIONS: OkOptions = {}

export function unwrap(payload: unknown): { data: unknown; options: OkOptions } {
  if (!(payload instanceof Ok)) return { data: payload, options: NO_OPTIONS }
  const inner = unwrap(payload.data)
  return { data: inner.data, options: { ...inner.options, ...payload.options } }
}

export function isBodiless(status: number): boolean {
  return status < 200 || status === 204 || status === 205 || status === 304
}

/** The envelope that this response gets, if any. */
export function envelopeFor({ endpoint, status, mediaType, isRedirect }: Exchange): Envelope | undefined {
  const { envelope } = endpoint.scope
  const isOurs = mediaType === undefined || (isJsonType(mediaType) && mediaType !== PROBLEM_TYPE)
  return isOurs && !isRedirect && envelope?.wraps(status) === true ? envelope : undefined
}

export function layoutFor({ endpoint, layout }: Exchange, node: Node): Layout {
  if (layout === undefined) return node.plan
  const { indent, escapeHtml } = endpoint.scope.settings.response
  return {
    indent: indent === undefined ? layout.indent : node.plan.indent,
    escapeHtml: escapeHtml ?? layout.escapeHtml,
  }
}

/** Finds the node for some data, and runs the application's serializer over it if there is one. */
export function planData(
  exchange: Exchange,
  status: number,
  mediaType: string,
  data: unknown,
  isProblem = false,
): Planned | Unshapeable {
  const { match, node: root } = exchange.endpoint.responsePlan(status, mediaType)
  const node = isProblem ? asProblem(root) : root
  const serializer = exchange.serializerFor(match)
  if (serializer === undefined || data === undefined) return new Planned(node, data)
  return runSerializer(serializer, node, data, exchange.context, exchange.trail)
}

/** A failing payload's own `message`, as far as its schema and the rules let it out. */
function messageOf({ context }: Exchange, { node, value }: Planned): string | undefined {
  if (!isRecord(value) || typeof getMember(value, 'message') !== 'string') return undefined
  try {
    return withOutput(node, context, (out) => {
      const resolved = resolve(out, node, value, '')
      // A converter may drop the message, and cannot be asked: a second call could change the data that is sent.
      if ((resolved.node.conversion ?? resolved.node.member('message').node.conversion) !== undefined) return undefined
      const filtered = new Filter(out).apply(node, value, '')
      // What the filter leaves as it is may still have a `toJSON` or a class rule that drops the message.
      const visible = filtered === value ? resolved.value : filtered
      const message = isObject(visible) ? getMember(visible, 'message') : undefined
      return typeof message === 'string' ? message : undefined
    })
  } catch (error) {
    throw failureToWrite(error, node, [value])
  }
}

const composeBare: Envelope['compose'] = (out, node, { data }) => writeOrNull(out, node, data)

function composerOf(exchange: Exchange, envelope: Envelope | undefined, planned: Planned): Envelope['compose'] {
  const compose = envelope?.compose ?? composeBare
  const trail = planned instanceof Serialized ? planned.trail : exchange.trail
  return trail === undefined ? compose : (out, node, parts) => compose(trail.resumeIn(out), node, parts)
}

function write(exchange: Exchange, envelope: Envelope | undefined, planned: Planned, parts: EnvelopeParts): Body {
  const { node } = planned
  const { context, endpoint } = exchange
  const layout = layoutFor(exchange, node)
  let content: Buffer | string
  try {
    content = encodeToSend(
      composerOf(exchange, envelope, planned),
      node,
      parts,
      context,
      layout,
      exchange.maxTextBytes ?? -1,
    )
  } catch (error) {
    throw failureToWrite(error, node, [parts.data, parts.meta, parts.errors])
  }
  if (endpoint.scope.lostKeys.warnings.length > 0) logLostKeys(exchange.log, exchange.route, endpoint)
  const log = bodyLoggerOf(endpoint.scope, exchange.log)
  if (log !== undefined) logResponseBody(log, exchange.route, node, parts.data, context)
  return { content, mediaType: envelope?.mediaType ?? JSON_TYPE }
}

/** The media type whose schema filters. One that the application has chosen counts, whatever the envelope's is. */
function schemaTypeFor({ mediaType = JSON_TYPE, endpoint, status }: Exchange, envelope: Envelope | undefined): string {
  if (envelope?.mediaType === undefined) return mediaType
  return mediaType !== JSON_TYPE && endpoint.schemas.responseTypes(status).includes(mediaType)
    ? mediaType
    : envelope.mediaType
}

/** The body for what a handler sent. */
export function renderData(exchange: Exchange, data: unknown, options: OkOptions): Body {
  return renderIn(exchange, envelopeFor(exchange), data, options)
}

export function renderIn(exchange: Exchange, envelope: Envelope | undefined, data: unknown, options: OkOptions): Body {
  const { status, endpoint } = exchange
  const type = schemaTypeFor(exchange, envelope)
  // Fastify applies no schema to a string, and one for an object would leave nothing of it.
  const planned =
    typeof data === 'string'
      ? new Planned(nodeForText(endpoint, status), data)
      : planData(exchange, status, type, data, envelope === undefined && type === PROBLEM_TYPE)
  if (planned instanceof Unshapeable) return { content: planned.content, mediaType: JSON_TYPE }

  const isFailure = status >= 400 && envelope !== undefined
  const message = options.message ?? (isFailure ? (messageOf(exchange, planned) ?? statusText(status)) : null)
  return write(exchange, envelope, planned, { status, message, data: planned.value, meta: options.meta })
}

function nodeForText(endpoint: Endpoint, status: number): Node {
  const { node } = endpoint.responsePlan(status, JSON_TYPE)
  return node.shape?.types?.includes('string') ? node : endpoint.scope.writer(undefined)
}

export function renderFailure(exchange: Exchange, envelope: Envelope, parts: EnvelopeParts): Body {
  const planned =
    parts.data === null ? undefined : planData(exchange, parts.status, envelope.mediaType ?? JSON_TYPE, parts.data)
  if (planned instanceof Planned) return write(exchange, envelope, planned, { ...parts, data: planned.value })
  return write(exchange, envelope, new Planned(exchange.endpoint.scope.writer(undefined).literal, null), {
    ...parts,
    data: null,
  })
}

/** The envelope for an error. If that cannot be written, the reason is reported and the client gets a plain 500. */
export function renderError(
  exchange: Exchange,
  envelope: Envelope,
  error: unknown,
  report: (error: unknown) => void,
): Body & { status: number } {
  const status = isInternal(error) ? 500 : exchange.status
  try {
    const parts = isInternal(error) ? bareFailure(status) : partsOfError(error, status)
    return { status, ...renderFailure(exchange, envelope, parts) }
  } catch (cause) {
    report(cause)
  }
  try {
    return { status: 500, ...renderFailure(exchange, envelope, bareFailure(500)) }
  } catch {
    // The application's failure function throws for every input, and that was just reported.
    return {
      status: 500,
      mediaType: JSON_TYPE,
      content: Buffer.from(JSON.stringify({ success: false, message: statusText(500), data: null })),
    }
  }
}
