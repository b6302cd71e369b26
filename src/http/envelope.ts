import type { Node } from '../plan/node.js'
import type { SideSettings } from '../settings/layers.js'
import type { CustomEnvelope, EnvelopeParts } from '../settings/types.js'
import { http } from '../support/node-http.js'
import { keyText, toConstant, writeConstant } from '../write/bytes/literals.js'
import { writeOrNull } from '../write/encode.js'
import { CLOSE_OBJECT } from '../json/codes.js'
import type { Output } from '../write/bytes/output.js'
import { writeJsonText } from '../write/bytes/strings.js'
import { withoutGuarded } from '../write/rules/guards/follow.js'
import type { Compose } from '../write/writer.js'
import { EnvelopeData } from './envelope-data.js'
import { PROBLEM_TYPE } from './media-type.js'
import { surroundingsOf, type Surroundings } from './surroundings.js'

export function statusText(status: number): string {
  return http.STATUS_CODES[status] ?? (status < 500 ? 'Bad Request' : 'Internal Server Error')
}

export interface Envelope {
  /** Whether a response of this status gets it. */
  wraps(status: number): boolean
  /** The media type of what it wraps, if that is not plain JSON. */
  readonly mediaType?: string
  /** Writes the body. The node is that of `data`. */
  readonly compose: Compose<EnvelopeParts>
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

function standardEnvelope({ frame, meta, errors }: Surroundings): Envelope {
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
      writeOptional(out, keys.errors, errors, parts.errors)
      out.byte(CLOSE_OBJECT)
    },
  }
}

/** RFC 9457 fixes the spelling of its members, so none of these keys follows `keys`. */
function problemEnvelope({ frame, meta, errors: errorsNode }: Surroundings): Envelope {
  return {
    wraps: (status) => status >= 400,
    mediaType: PROBLEM_TYPE,
    compose(out, node, { status, message, data, code, errors, meta: metaValue }) {
      writeJsonText(out, JSON.stringify({ type: 'about:blank', title: statusText(status), status }).slice(0, -1))
      writeOptional(out, keyText('detail'), frame, message ?? undefined)
      writeOptional(out, keyText('code'), frame, code)
      writeOptional(out, keyText('errors'), errorsNode.verbatim, errors)
      writeOptional(out, keyText('data'), node, data ?? undefined)
      writeOptional(out, keyText('meta'), meta, metaValue)
      out.byte(CLOSE_OBJECT)
    },
  }
}

/** A function may put what it gets anywhere, so it gets nothing that is guarded. */
function customEnvelope(around: Surroundings, envelope: CustomEnvelope): Envelope {
  return {
    wraps: () => true,
    compose(out, node, parts) {
      const data = new EnvelopeData(out, node, parts.data)
      const shown = { ...parts, data: data.shown }
      if (parts.meta !== undefined) shown.meta = withoutGuarded(out, around.meta, parts.meta)
      if (parts.errors !== undefined) {
        shown.errors = withoutGuarded(out, around.errors, parts.errors) as typeof parts.errors
      }
      const result = parts.status < 400 ? envelope.success(shown, out.context) : envelope.failure(shown, out.context)
      writeOrNull(out, around.frame, data.attach(result, shown, around))
    },
  }
}
