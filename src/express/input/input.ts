import type { Request, Response } from 'express'
import type { Endpoint } from '../../http/endpoint.js'
import type { Part } from '../../http/rereading/part.js'
import type { WireContext } from '../../settings/rule-types.js'
import { Chain } from '../chain.js'
import type { Position } from '../router/position.js'
import type { InputPart } from '../schemas/part-validator.js'
import type { RouteContract } from '../schemas/route-contract.js'
import { Body } from './body.js'
import { Query } from './query.js'
import { Readings } from './readings.js'
import { isPlainJson, leavesToParsers, limitOf, runStockParser } from './stock-parser.js'
import { BodyStream } from './stream.js'

type Done = (error?: unknown) => void

/** Gives what a step returns or throws. Much of this runs in callbacks, where nothing else would catch it. */
function caught(step: () => unknown): unknown {
  try {
    return step()
  } catch (error) {
    return error
  }
}

/** Keeps `req.body` and `req.query` as the settings in force read them, and tells when a request is to be refused. */
export class Input {
  readonly body: Body
  readonly query: Query
  /** The input has been refused, which happens once. */
  isRefused = false
  private hasRunStockParser = false
  private chain = Chain.OUTSIDE
  /** The error under the settings in force, while those ahead have none. */
  private waiting: unknown = undefined

  constructor(
    private readonly req: Request,
    res: Response,
    context: WireContext,
    private readonly position: Position,
  ) {
    this.body = new Body(req, position, new BodyStream(req, res), new Readings(req.headers['content-type'], context))
    this.query = new Query(req, context)
  }

  get isSettled(): boolean {
    const { position } = this
    if (this.chain !== position.chain || this.query.isStale || this.body.isOpen) return false
    return this.waiting === undefined || position.route === undefined
  }

  /** For an answer that is given before the settings or the parser ahead were reached. */
  takeError(): unknown {
    if (this.isRefused) return undefined
    return this.refuse(this.waiting ?? this.body.check())
  }

  /** Gives the error with which to refuse the request. A contract is validated next, and so waits for nothing. */
  settle(contract: RouteContract | undefined, done: Done): void {
    const { position, body } = this
    const chain = (this.chain = position.chain)
    const isFinal = contract !== undefined || this.isPastParsers(chain)
    this.readUnder(chain, isFinal, contract?.takesPlainBody(body.readings.mediaType) === true, (error) => {
      this.waiting = error
      // Middleware sees the body as its route will read it, so that no check there is passed by.
      const isUnread = error !== undefined || (chain.state === 'off by request' && body.stream.isOffered)
      const ahead = isUnread && !isFinal ? position.ahead : undefined
      const further = ahead?.chain
      if (ahead === undefined || further === undefined) return done(this.refuse(error))
      this.readUnder(further, false, false, (later) => {
        // A route's middleware, such as a check of who is asking, has its turn before the route refuses the body.
        const waits = ahead.route !== undefined || ahead.isNext
        if (error === undefined || later === undefined || waits || this.isRefused) return done()
        position.failUnder(further)
        done(this.refuse(later))
      })
    })
  }

  validate(contract: RouteContract): Promise<void> | undefined {
    const { body, query } = this
    const partOf = (part: Part, value: unknown): InputPart => ({ ...part.reading, value, set: part.set.bind(part) })
    body.isValidated = true
    return contract.validate(this.req, this.chain.endpoint, {
      body: partOf(body, body.stream.isEmpty && !this.hasRunStockParser ? undefined : body.value),
      query: partOf(query, { ...this.req.query }),
      mediaType: body.readings.mediaType,
    })
  }

  /** Whether a body that is still unread can no longer meet a parser of the app's. */
  private isPastParsers(chain: Chain): boolean {
    const { position, body } = this
    if (!body.stream.isOffered) return false
    return position.isAtLastHandler || (leavesToParsers(chain) && position.isAtLastMiddleware)
  }

  private refuse(error: unknown): unknown {
    if (error === undefined || this.isRefused) return undefined
    this.isRefused = true
    return error
  }

  private readUnder(chain: Chain, isFinal: boolean, isValidatedNext: boolean, done: Done): void {
    const { body, query } = this
    const { endpoint } = chain
    const apply = (): void => {
      const error = caught(() => body.apply(isFinal, isValidatedNext) ?? query.readFor(endpoint))
      if (!isFinal || !this.needsStockParser(endpoint, error)) return done(error)
      this.hasRunStockParser = true
      runStockParser(this.req, body.stream.sent, endpoint.scope, (refusal, parsed) => {
        const failure = refusal ?? caught(() => body.adopt(parsed))
        if (failure === undefined) apply()
        else done(failure)
      })
    }
    let needsBytes = false
    const error = caught(() => void (needsBytes = body.prepareFor(chain, isFinal)))
    if (error !== undefined) done(error)
    else if (needsBytes) body.stream.fetch(limitOf(endpoint.scope), apply)
    else apply()
  }

  /** Where no parser has come, `express.json()` is to judge a body that has failed, or is not plain JSON. */
  private needsStockParser(endpoint: Endpoint, error: unknown): boolean {
    const { stream, readings } = this.body
    if (this.hasRunStockParser || !endpoint.scope.conventions.keepsParserStrictness || !stream.isOffered) return false
    const isOdd =
      stream.bytes === undefined
        ? stream.isOverLimit || stream.error !== undefined
        : error !== undefined || !isPlainJson(stream.bytes, readings.contentType)
    return isOdd && readings.isJsonFor(endpoint)
  }
}
