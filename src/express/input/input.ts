import type { Request, Response } from 'express'
import type { WireContext } from '../../settings/rule-types.js'
import { Chain } from '../chain.js'
import type { Position } from '../router/position.js'
import type { InputPart } from '../schemas/part-validator.js'
import type { RouteContract } from '../schemas/route-contract.js'
import { Body } from './body.js'
import type { Part } from './part.js'
import { Query } from './query.js'
import { runStockParser } from './stock-parser.js'

type Done = (error?: unknown) => void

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
    private readonly res: Response,
    context: WireContext,
    private readonly position: Position,
  ) {
    this.body = new Body(req, res, context, position)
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
    const isFinal = contract !== undefined || (body.stream.isOffered && position.isAtLastHandler)
    this.readUnder(chain, isFinal, contract?.takesPlainBody(body.mediaType) === true, (error) => {
      this.waiting = error
      // Middleware sees the body as its route will read it, so that no check there is passed by.
      const isUnread = error !== undefined || (chain.state === 'off by request' && body.stream.isOffered)
      const ahead = isUnread && !isFinal ? position.ahead : undefined
      if (ahead?.chain === undefined) return done(this.refuse(error))
      this.readUnder(ahead.chain, false, false, (later) => {
        if (error === undefined || later === undefined || ahead.isNext || this.isRefused) return done()
        position.failAhead(ahead)
        done(this.refuse(later))
      })
    })
  }

  validate(contract: RouteContract): Promise<void> | undefined {
    const { body, query } = this
    const partOf = (part: Part, value: unknown): InputPart => ({ ...part.reading, value, set: part.set.bind(part) })
    body.isValidated = true
    return contract.validate(this.req, this.chain.endpoint, {
      body: partOf(body, body.stream.isEmpty ? undefined : body.value),
      query: partOf(query, { ...this.req.query }),
      mediaType: body.mediaType,
    })
  }

  private refuse(error: unknown): unknown {
    if (error === undefined || this.isRefused) return undefined
    this.isRefused = true
    return error
  }

  private readUnder(chain: Chain, isFinal: boolean, isValidatedNext: boolean, done: Done): void {
    const { body, query } = this
    const { scope } = chain.endpoint
    const apply = (): void => {
      let error: unknown
      try {
        error = body.apply(isFinal, isValidatedNext) ?? query.readFor(chain.endpoint)
      } catch (thrown) {
        error = thrown
      }
      if (!isFinal || this.hasRunStockParser || !body.needsStockParser(error !== undefined)) return done(error)
      this.hasRunStockParser = true
      runStockParser(this.req, this.res, scope, (refusal) => {
        if (refusal) done(refusal)
        else this.readUnder(chain, isFinal, isValidatedNext, done)
      })
    }
    const limit = body.prepareFor(chain)
    if (limit === undefined) apply()
    else body.stream.fetch(limit, apply)
  }
}
