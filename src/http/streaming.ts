import { randomUUID } from 'node:crypto'
import type { ServerResponse } from 'node:http'
import { Fault, toWireError, within } from '../errors/fault.js'
import { Planned, type Node } from '../plan/node.js'
import { hasToJson, isArray, isObject } from '../support/objects.js'
import { isAsyncIterable } from '../values/collections.js'
import type { OkOptions } from '../values/outcomes.js'
import { raw } from '../values/raw-json.js'
import { encodeWith, writeOrNull } from '../write/encode.js'
import { withClassGuards } from '../write/rules/guards/guarded-values.js'
import { COMPACT } from '../write/bytes/layout.js'
import { COMMA } from '../json/codes.js'
import type { Output } from '../write/bytes/output.js'
import { statusText } from './envelope.js'
import { failureToWrite } from './internal-error.js'
import { ItemStream, type Framing } from './item-stream.js'
import { logLostKeys } from './logging.js'
import { acceptedNdjsonType, isJsonType, isNdjsonType, JSON_TYPE } from './media-type.js'
import { envelopeFor, layoutFor, planData, type Exchange } from './response.js'

const LINE_FEED = 0x0a
const CARRIAGE_RETURN = 0x0d

/** A Node or web stream, which the framework sends as bytes. */
export function isByteStream(value: unknown): boolean {
  if (!isObject(value)) return false
  const { pipe, getReader } = value as { pipe?: unknown; getReader?: unknown }
  return typeof pipe === 'function' || typeof getReader === 'function'
}

/** Whether data is sent item by item. A stream counts only inside `ok()`. */
export function isItemSource(data: unknown, isInsideOk: boolean): data is AsyncIterable<unknown> {
  return isAsyncIterable(data) && (isInsideOk || !isByteStream(data))
}

/** An API client's page of results can be iterated too, and under `compat` is written by its fields, as it always was. */
export function isDataToStock({ endpoint }: Exchange, source: object): boolean {
  return !endpoint.scope.conventions.opensCollections && (hasToJson(source) || Object.keys(source).length > 0)
}

function listBranchOf(node: Node): Node {
  if (node.choice?.parser !== undefined) {
    throw new Fault('CONVERTER_FAILED', 'output has a schema that runs on the whole value, which a stream never is')
  }
  return node.choice?.branches.map(({ shape }) => node.withShape(shape)).find(({ arrayShape }) => arrayShape) ?? node
}

/** A schema that is not for a list is taken to be that of one item, so that it filters in any case. */
function itemNodeOf(node: Node, index: number): Node {
  const list = listBranchOf(node)
  if (list.conversion?.perItem && list.conversion.wireSide.length === 0) return list.convertingItems.item(index)
  if (list.conversion !== undefined) {
    throw new Fault('CONVERTER_FAILED', 'has a converter for the whole list, which a stream never is')
  }
  return list.arrayShape === undefined ? node : list.item(index)
}

/** The node by which the secrets of any item are found. */
function itemNodeFor(root: Node): Node {
  const list = listBranchOf(root)
  return list.arrayShape === undefined ? root : list.items
}

function writeItem(out: Output, node: Node, [item, index]: [unknown, number]): void {
  try {
    writeOrNull(out, node, item)
  } catch (error) {
    throw within(error, index)
  }
}

/** The client chooses the media type, so one that the schema's `content` map lacks must not escape the filter. */
function declaredTypeFor({ endpoint: { schemas }, status }: Exchange, mediaType: string): string {
  if (schemas.responseFor(status, mediaType) !== undefined) return mediaType
  return schemas.responseTypes(status).find((type) => isNdjsonType(type) || isJsonType(type)) ?? mediaType
}

function itemWriter(exchange: Exchange, source: object, mediaType: string): Framing['append'] {
  const { node: root, match } = exchange.endpoint.responsePlan(exchange.status, mediaType)
  const { endpoint } = exchange
  const hasSerializer = exchange.serializerFor(match) !== undefined
  const describesItem = (root.objectShape ?? root.choice) !== undefined && listBranchOf(root).arrayShape === undefined

  const serialized = (item: unknown): Planned => {
    const planned = planData(exchange, exchange.status, mediaType, describesItem ? item : [item])
    if (!(planned instanceof Planned)) {
      throw new Fault('SCHEMA_MISMATCH', "cannot be streamed: the route's serializer does not give JSON")
    }
    return describesItem || !isArray(planned.value) ? planned : new Planned(planned.node, planned.value[0])
  }
  return (out, item, index) => {
    try {
      const { node, value } = hasSerializer ? serialized(item) : { node: root, value: item }
      // The guards of a list's class hold for its items.
      out.append(writeItem, itemNodeOf(withClassGuards(node, source), index), [value, index], exchange.context)
    } catch (error) {
      throw failureToWrite(toWireError(error, 'output', 500), itemNodeFor(root), [item])
    }
    if (endpoint.scope.lostKeys.warnings.length > 0) logLostKeys(exchange.log, exchange.route, endpoint)
  }
}

/** A raw fragment may have line breaks between its tokens, which NDJSON cannot. */
function endLine(out: Output, start: number): void {
  const { bytes, position } = out
  for (let at = start; at < position; at++) {
    if (bytes[at] === LINE_FEED || bytes[at] === CARRIAGE_RETURN) bytes[at] = 0x20
  }
  out.byte(LINE_FEED)
}

/** The text before and after the items: the envelope is written around a stand-in, and cut there. */
function surround(exchange: Exchange, { message, meta }: OkOptions): [string, string] {
  const { status, endpoint, context } = exchange
  const envelope = envelopeFor(exchange)
  const standIn = JSON.stringify(randomUUID())
  const node = endpoint.scope.writer(undefined).literal
  const parts = { status, message: message ?? (status >= 400 ? statusText(status) : null), data: raw(standIn), meta }
  try {
    const text = envelope ? encodeWith(envelope.compose, node, parts, context, COMPACT).toString() : standIn
    const pieces = text.split(standIn)
    if (pieces.length === 2) return [`${pieces[0] ?? ''}[`, `]${pieces[1] ?? ''}`]
    throw new TypeError('An envelope around a stream must use its data exactly once, and unchanged')
  } catch (error) {
    throw failureToWrite(error, endpoint.scope.writer(undefined), [meta])
  }
}

/** How the items of an async iterable are sent: as NDJSON, or as an array in the envelope. */
function framingFor(exchange: Exchange, source: object, options: OkOptions, accept: string | undefined): Framing {
  const mediaType = exchange.mediaType ?? acceptedNdjsonType(accept) ?? envelopeFor(exchange)?.mediaType ?? JSON_TYPE
  const append = itemWriter(exchange, source, declaredTypeFor(exchange, mediaType))
  const isLines = isNdjsonType(mediaType)
  const [opening, closing] = isLines ? ['', ''] : surround(exchange, options)
  return {
    mediaType,
    opening,
    closing,
    layout: { ...layoutFor(exchange, exchange.endpoint.scope.writer(undefined)), indent: '' },
    append(out, item, index) {
      if (index > 0 && !isLines) out.byte(COMMA)
      const start = out.position
      append(out, item, index)
      if (isLines) endLine(out, start)
    },
  }
}

/** Takes the first item of a source, and gives the stream of all of them, which ends when the response does. */
export async function startItems(
  exchange: Exchange,
  response: ServerResponse,
  source: AsyncIterable<unknown>,
  options: OkOptions,
  accept: string | undefined,
): Promise<{ stream: ItemStream; mediaType: string }> {
  const stream = new ItemStream(source)
  response.once('close', () => void stream.destroy())
  const { mediaType } = await stream.start(() => framingFor(exchange, source, options, accept))
  return { stream, mediaType }
}

export function varyByAccept(vary: unknown): string {
  const names = typeof vary === 'string' || Array.isArray(vary) ? String(vary) : ''
  if (/(?:^|,)\s*(?:accept|\*)\s*(?:,|$)/i.test(names)) return names
  return names === '' ? 'Accept' : `${names}, Accept`
}
