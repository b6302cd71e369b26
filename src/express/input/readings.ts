/** How an endpoint reads a body: from its bytes, or from what another parser has made of them. */
import { readBody } from '../../http/body.js'
import type { Endpoint } from '../../http/endpoint.js'
import { charsetOf, JSON_TYPE, mediaTypeOf } from '../../http/media-type.js'
import { guardsFor, hasReadOnly, isReadAsForm, readParsedBody } from '../../http/parsed-body.js'
import { decodeText } from '../../json/charsets.js'
import type { Reader } from '../../read/reader.js'
import type { ValidatorKind } from '../../read/reading.js'
import type { WireContext } from '../../settings/rule-types.js'
import { deepCopy } from '../../support/objects.js'
import { markAsParserError, parserError } from './parser-errors.js'
import { keyOf, type PartReader } from './part.js'
import { asksForBody } from './stock-parser.js'

export class Readings {
  readonly mediaType: string | undefined

  constructor(
    readonly contentType: string | undefined,
    private readonly context: WireContext,
  ) {
    this.mediaType = mediaTypeOf(contentType)
  }

  isJsonFor({ scope, schemas }: Endpoint): boolean {
    const { mediaType } = this
    return scope.readsAsJson(mediaType) && (mediaType === JSON_TYPE || !schemas.wouldSkipValidation(mediaType))
  }

  /** Whether the settings apply to a body that is not JSON. */
  isGuardedBy(endpoint: Endpoint): boolean {
    return endpoint.scope.settings.request.forms === true || hasReadOnly(endpoint, this.mediaType)
  }

  ofBytes(endpoint: Endpoint, bytes: Buffer, nextValidator: ValidatorKind | undefined): PartReader {
    const { context, contentType } = this
    const reader = this.isJsonFor(endpoint) ? this.readerOf(endpoint) : undefined
    return {
      key: keyOf(reader, endpoint.scope),
      root: reader?.root,
      read: ({ amend, conversions }) => {
        try {
          if (reader === undefined) return { value: amend ? deepCopy(amend(this.parse(bytes))) : this.parse(bytes) }
          const result = readBody(reader, bytes, contentType, { context, amend, conversions, nextValidator })
          // Only the first reading goes to the validator.
          nextValidator = undefined
          return { value: result?.value, reader, result }
        } catch (error) {
          throw markAsParserError(error, bytes, charsetOf(contentType))
        }
      },
    }
  }

  /** Where no setting applies, the handler gets the parser's own object. */
  ofParsed(endpoint: Endpoint, source: { readonly value: unknown }): PartReader {
    const { context, mediaType } = this
    const isJson = this.isJsonFor(endpoint)
    const reader = isJson || this.isGuardedBy(endpoint) ? this.readerOf(endpoint) : undefined
    const onlyGuards = !isJson && !isReadAsForm(endpoint, mediaType)
    return {
      key: keyOf(reader, endpoint.scope),
      root: reader && (onlyGuards ? guardsFor(endpoint, mediaType) : reader.root),
      onlyGuards,
      read: ({ amend, conversions }) => {
        if (reader === undefined && amend === undefined) return { value: source.value }
        const value = amend ? amend(source.value) : source.value
        const reading = reader && readParsedBody(endpoint, mediaType, value, { context, conversions })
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
    return endpoint.scope.isOn && asksForBody(endpoint) ? endpoint.bodyReader(this.mediaType) : undefined
  }
}
