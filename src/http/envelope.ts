import { STATUS_CODES } from 'node:http'
import { createWriter } from '../codec/wire-format.js'
import type { Node } from '../plan/node.js'
import type { SideSettings } from '../settings/layers.js'
import type { CustomEnvelope, EnvelopeParts } from '../settings/types.js'
import { isObject } from '../support/objects.js'
import { keyText, toConstant, writeConstant } from '../write/bytes/literals.js'
import { writeOrNull } from '../write/encode.js'
import { CLOSE_OBJECT, type Output } from '../write/bytes/output.js'
import { writeJsonText } from '../write/bytes/strings.js'
import type { Compose } from '../write/writer.js'
import { EnvelopeData } from './envelope-data.js'
import { PROBLEM_TYPE } from './media-type.js'

export function statusText(status: number): string {
  return STATUS_CODES[status] ?? (status < 500 ? 'Bad Request' : 'Internal Server Error')
}

export interface Envelope {
  /** Whether a response of this status gets it. */
  wraps(status: number): boolean
  /** The media type of what it wraps, if that is not plain JSON. */
  readonly mediaType?: string
  /** Writes the body. The node is that of `data`. */
  readonly compose: Compose<EnvelopeParts>
}

/** The nodes for the parts around `data`, which no schema describes and no path starts at. */
interface Surroundings {
  /** The envelope's own keys and values. Nothing is omitted from them, and no rule reaches them. */
  readonly frame: Node
  /** Rules that hold at any depth, and type rules, hold in `meta` too. */
  readonly meta: Node
}

function surroundingsOf(settings: SideSettings): Surroundings {
  const { keys, dates, bigint, cycles, fields = {} } = settings
  const anywhere = Object.fromEntries(Object.entries(fields).filter(([path]) => path.split('.')[0] === '**'))
  return {
    frame: createWriter({ keys, dates, bigint, cycles }, {}),
    meta: createWriter({ ...settings, fields: anywhere }, {}),
  }
}

export function createEnvelope(settings: SideSettings): Envelope | undefined {
  const { envelope = false } = settings
  if (envelope === false) return undefined
  const around = surroundingsOf(settings)
  if (envelope === true) return standardEnvelope(around)
  return envelope === 'problem' ? problemEnvelope(around) : customEnvelope(around, envelope)
}

function writeOptional(out: Output, key: string, node: Node, value: unknown): void {
  if (value === undefined) return
  writeJsonText(out, key)
  writeOrNull(out, node, value)
}

function standardEnvelope({ frame, meta }: Surroundings): Envelope {
  const key = (name: string): string => keyText(frame.style.keys.toWire(name))
  const opening = (success: boolean): string => `{${key('success').slice(1)}${String(success)}${key('message')}`
  const plainSuccess = toConstant(`${opening(true)}null${key('data')}`)
  const keys = {
    success: opening(true),
    failure: opening(false),
    data: key('data'),
    meta: key('meta'),
    code: key('code'),
    errors: key('errors'),
  }
  return {
    wraps: () => true,
    compose(out, node, parts) {
      if (parts.status < 400 && parts.message === null) {
        writeConstant(out, plainSuccess)
      } else {
        writeOptional(out, parts.status < 400 ? keys.success : keys.failure, frame, parts.message)
        writeJsonText(out, keys.data)
      }
      writeOrNull(out, node, parts.data)
      writeOptional(out, keys.meta, meta, parts.meta)
      writeOptional(out, keys.code, frame, parts.code)
      writeOptional(out, keys.errors, frame, parts.errors)
      out.byte(CLOSE_OBJECT)
    },
  }
}

/** RFC 9457 fixes the spelling of its members, so none of these keys follows `keys`. */
function problemEnvelope({ frame, meta }: Surroundings): Envelope {
  return {
    wraps: (status) => status >= 400,
    mediaType: PROBLEM_TYPE,
    compose(out, node, { status, message, data, code, errors, meta: metaValue }) {
      writeJsonText(out, JSON.stringify({ type: 'about:blank', title: statusText(status), status }).slice(0, -1))
      writeOptional(out, keyText('detail'), frame, message ?? undefined)
      writeOptional(out, keyText('code'), frame, code)
      writeOptional(out, keyText('errors'), frame.verbatim, errors)
      writeOptional(out, keyText('data'), node, data ?? undefined)
      writeOptional(out, keyText('meta'), meta, metaValue)
      out.byte(CLOSE_OBJECT)
    },
  }
}

function customEnvelope({ frame, meta }: Surroundings, envelope: CustomEnvelope): Envelope {
  return {
    wraps: () => true,
    compose(out, node, parts) {
      const data = new EnvelopeData(out, node, parts.data)
      const shown = { ...parts, data: data.shown }
      const result = parts.status < 400 ? envelope.success(shown, out.context) : envelope.failure(shown, out.context)
      writeOrNull(out, frame, data.attach(result, new Map(isObject(parts.meta) ? [[parts.meta, meta]] : [])))
    },
  }
}
