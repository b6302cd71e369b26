import type { Request, Response } from 'express'
import { readBody } from '../http/body.js'
import type { Endpoint } from '../http/endpoint.js'
import { bodyTooLarge, unsupportedMediaType } from '../http/failure.js'
import { charsetOf, JSON_TYPE, mediaTypeOf } from '../http/media-type.js'
import { decodeText } from '../json/charsets.js'
import type { Reader } from '../read/reader.js'
import type { WireContext } from '../settings/rule-types.js'
import { identityOf } from '../support/cache.js'
import { deepCopy, isArray, isPlainObject } from '../support/objects.js'
import { DEFAULT_LIMIT, hasBody, isConsumed, readBytes, surelyFits } from './body-bytes.js'
import type { Lookahead } from './lookahead.js'
import { fromParserError } from './parser-errors.js'
import { Part, type Amend, type Reading } from './part.js'
import { isExpress4 } from './router-internals.js'

function limitOf({ scope }: Endpoint): number {
  return scope.limit ?? DEFAULT_LIMIT
}

/** The input of one request. An error waits here, because a route ahead may have settings under which there is none. */
export class Input {
  readonly body: Part
  readonly query: Part
  readonly mediaType: string | undefined
  /** The query as Express parsed it. */
  readonly sentQuery: Request['query']
  private bytes: Buffer | undefined
  /** The body, if another JSON parser was first. */
  private parsed: unknown
  private transportError: unknown
  private isErrorRaised = false
  /** The settings are off and the body is unread, so a parser with a higher limit may yet take it. */
  isLeftToOthers = false

  constructor(
    private readonly req: Request,
    private readonly context: WireContext,
  ) {
    this.mediaType = mediaTypeOf(req.headers['content-type'])
    this.sentQuery = req.query
    this.body = new Part(req, 'body')
    this.query = new Part(req, 'query')
  }

  get error(): unknown {
    return this.isErrorRaised || (this.isLeftToOthers && isConsumed(this.req))
      ? undefined
      : (this.transportError ?? this.body.error ?? this.query.error)
  }

  /** Gives the waiting error to be raised, which happens once. */
  takeError(): unknown {
    const { error } = this
    this.isErrorRaised ||= error !== undefined
    return error
  }

  get isBodyAbsent(): boolean {
    return !hasBody(this.req) || this.bytes?.length === 0
  }

  /** Gets the bytes of the body, if the endpoint wants them and nobody has them yet. */
  fetch(endpoint: Endpoint, res: Response, ahead: Lookahead, done: () => void): void {
    const { req, mediaType } = this
    const { scope, schemas } = endpoint
    const isDeclared = schemas.declared.body !== undefined
    const isJson = this.isJsonFor(endpoint)
    if (scope.isOn && isExpress4(req) && this.body.reading === undefined) req.body ??= {}
    this.isLeftToOthers = !scope.isOn && !isConsumed(req)

    if (!scope.isOn || !hasBody(req) || this.bytes !== undefined || this.parsed !== undefined) {
      done()
    } else if (isConsumed(req)) {
      if (isJson && this.transportError === undefined && (isArray(req.body) || isPlainObject(req.body))) {
        this.parsed = req.body
      }
      done()
    } else if (isJson || (isDeclared && mediaType === 'text/plain')) {
      if (ahead.leavesBodyToParser(endpoint)) return done()
      const limit = limitOf(endpoint)
      readBytes(
        req,
        res,
        surelyFits(req, limit) ? limit : Math.max(limit, limitOf(ahead.finalEndpoint(endpoint))),
        (error, bytes) => {
          this.transportError = error
          if (error === undefined) this.bytes = bytes
          done()
        },
      )
    } else {
      if (isDeclared) this.transportError = unsupportedMediaType()
      done()
    }
  }

  /** Makes `req.body` and `req.query` what the endpoint reads. Without one, they are what Express would give. */
  apply(endpoint: Endpoint | undefined): void {
    const active = endpoint?.scope.isOn ? endpoint : undefined
    const queryReader = active?.queryReader
    const queryKey = queryReader && `${String(active?.scope.inputKey)} ${identityOf(queryReader.root.shape)}`
    if (queryKey !== undefined || this.query.reading !== undefined || this.query.error !== undefined) {
      this.query.update(queryKey ?? 'stock', (amend) => this.readParsed(queryReader, amend(this.sentQuery), true))
    }
    this.applyToBody(active)
  }

  /** A body that only the settings ahead can read is shown to middleware, so that no guard there is passed by. */
  preview(ahead: Endpoint): void {
    if (this.body.error !== undefined) this.body.preview(() => this.applyToBody(ahead.scope.isOn ? ahead : undefined))
  }

  private applyToBody(active: Endpoint | undefined): void {
    if (this.bytes === undefined && this.parsed === undefined) return
    const reader = active !== undefined && this.isJsonFor(active) ? active.bodyReader(this.mediaType) : undefined
    const limit = active === undefined ? Infinity : limitOf(active)
    const isTooLarge = (this.bytes?.length ?? 0) > limit
    const isRefused = active !== undefined && reader === undefined && active.scope.readsAsJson(this.mediaType)
    const key = `${String(reader && active?.scope.inputKey)} ${identityOf(reader?.root.shape)} ${isTooLarge} ${isRefused}`
    if (active?.scope.settings.request.rawBody && this.bytes !== undefined) this.req.rawBody = this.bytes
    this.body.update(key, (amend) => {
      if (isTooLarge) throw bodyTooLarge()
      if (isRefused) throw unsupportedMediaType()
      return this.bytes === undefined
        ? this.readParsed(reader, amend(this.parsed), false)
        : this.readBytes(reader, this.bytes, amend)
    })
  }

  private isJsonFor({ scope, schemas }: Endpoint): boolean {
    return (
      scope.readsAsJson(this.mediaType) &&
      (this.mediaType === JSON_TYPE || !schemas.wouldSkipValidation(this.mediaType))
    )
  }

  private readParsed(reader: Reader | undefined, parsed: unknown, isQuery: boolean): Reading {
    const result = reader?.readParsed(parsed, { context: this.context, isQuery, isParsedElsewhere: !isQuery })
    return result === undefined ? { value: deepCopy(parsed) } : { value: result.value, reader, result }
  }

  private readBytes(reader: Reader | undefined, bytes: Buffer, amend: Amend): Reading {
    const contentType = this.req.headers['content-type']
    const noBody = isExpress4(this.req) ? {} : undefined
    if (reader !== undefined) {
      const result = readBody(reader, bytes, contentType, { context: this.context, amend })
      return { value: result === undefined ? noBody : result.value, reader, result }
    }
    const text = decodeText(bytes, charsetOf(contentType)).replace(/^\uFEFF/, '')
    if (!this.mediaType?.includes('json')) return { value: amend(text) }
    try {
      return { value: text === '' ? noBody : deepCopy(amend(JSON.parse(text))) }
    } catch {
      throw fromParserError({ type: 'entity.parse.failed', body: text })
    }
  }
}
