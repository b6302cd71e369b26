/** The ways in which an endpoint reads a body: from its bytes, or from what another parser has made of them. */
import { readBody } from '../../http/body.js'
import type { Endpoint } from '../../http/endpoint.js'
import { charsetOf, JSON_TYPE, mediaTypeOf } from '../../http/media-type.js'
import { hasReadOnly, readParsedBody } from '../../http/parsed-body.js'
import { keyOf, type Way } from '../../http/rereading/part.js'
import { decodeText } from '../../json/charsets.js'
import type { Reader } from '../../read/reader.js'
import type { WireContext } from '../../settings/rule-types.js'
import { deepCopy } from '../../support/objects.js'
import { markAsParserError, parserError } from './parser-errors.js'
import { asksForBody } from './stock-parser.js'

export class Readings {
  readonly mediaType: string | undefined

  constructor(
    readonly contentType: string | undefined,
    readonly context: WireContext,
  ) {
    this.mediaType = mediaTypeOf(contentType)
  }

  isJsonFor({ scope, schemas }: Endpoint): boolean {
    const { mediaType } = this
    return scope.readsAsJson(mediaType) && (mediaType === JSON_TYPE || !schemas.wouldSkipValidation(mediaType))
  }

  /** Whether the settings hold for a body that is not JSON. */
  isGuardedBy(endpoint: Endpoint): boolean {
    return endpoint.scope.settings.request.forms === true || hasReadOnly(endpoint, this.mediaType)
  }

  ofBytes(endpoint: Endpoint, bytes: Buffer, isValidatedNext: boolean): Way {
    const { context, contentType } = this
    const reader = this.isJsonFor(endpoint) ? this.readerOf(endpoint) : undefined
    return {
      key: keyOf(reader, endpoint.scope),
      read: (amend) => {
        try {
          if (reader === undefined) return { value: amend ? deepCopy(amend(this.parse(bytes))) : this.parse(bytes) }
          const result = readBody(reader, bytes, contentType, { context, amend, isValidatedNext })
          // Only the first reading goes to the validator.
          isValidatedNext = false
          return { value: result?.value, reader, result }
        } catch (error) {
          throw markAsParserError(error, bytes, charsetOf(contentType))
        }
      },
    }
  }

  /** Without an endpoint, the body is as its parser made it. */
  ofParsed(endpoint: Endpoint | undefined, parsed: unknown): Way {
    const reader =
      endpoint && (this.isJsonFor(endpoint) || this.isGuardedBy(endpoint)) ? this.readerOf(endpoint) : undefined
    return {
      key: keyOf(reader, endpoint?.scope),
      read: (amend) => {
        const value = amend ? amend(parsed) : parsed
        const reading = endpoint && reader && readParsedBody(endpoint, this.mediaType, value, { context: this.context })
        return reading?.reader ? reading : { value: deepCopy(reading?.value ?? value) }
      },
    }
  }

  /** What a stock parser makes of the bytes. */
  parse(bytes: Buffer): unknown {
    const text = decodeText(bytes, charsetOf(this.contentType)).replace(/^\uFEFF/, '')
    try {
      return this.mediaType?.includes('json') ? JSON.parse(text) : text
    } catch {
      throw parserError('entity.parse.failed', { body: text })
    }
  }

  private readerOf(endpoint: Endpoint): Reader | undefined {
    const { scope, schemas } = endpoint
    const isAsked = asksForBody(scope) || schemas.declared.body !== undefined
    return scope.isOn && isAsked ? endpoint.bodyReader(this.mediaType) : undefined
  }
}
