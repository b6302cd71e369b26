import type { Request } from 'express'
import type { Endpoint } from '../../http/endpoint.js'
import type { WireContext } from '../../settings/rule-types.js'
import { deepCopy, prototypeOf, type Members } from '../../support/objects.js'
import type { Position } from '../router/position.js'
import type { InputPart } from '../../http/schemas/part-validator.js'
import { keyOf, Part, type PartReader } from './part.js'

/** All that Express 5 makes `req.query` from. A sub-app has a `query parser` of its own. */
interface Source {
  readonly search: string
  readonly parser: unknown
}

function sourceOf({ url, app }: Request): Source {
  const start = url.indexOf('?')
  return { search: start === -1 ? '' : url.slice(start), parser: (app.settings as Members)['query parser fn'] }
}

/** `req.query`. Express 4 parses it once, and Express 5 whenever it is asked for. */
export class Query {
  /** Why the settings in force cannot read it. */
  error: unknown = undefined
  private part: Part | undefined = undefined
  private parsed: unknown = undefined
  /** Set if Express would parse the query again. */
  private source: Source | undefined = undefined
  private parses = 0

  constructor(
    private readonly req: Request,
    private readonly context: WireContext,
    private readonly position: Position,
  ) {}

  get isSettled(): boolean {
    return !this.isStale && (this.error === undefined || this.position.route === undefined)
  }

  private get isStale(): boolean {
    if (this.source === undefined) return false
    const { search, parser } = sourceOf(this.req)
    return search !== this.source.search || (search !== '' && parser !== this.source.parser)
  }

  /** The query as Express gives it. */
  get stock(): Members {
    const { req } = this
    return (this.isStale ? Reflect.get(prototypeOf(req) ?? req, 'query', req) : (this.parsed ?? req.query)) as Members
  }

  /** Reads it under the settings in force. Gives the error, unless that waits for further settings. */
  settle(isFinal: boolean): unknown {
    const { position } = this
    this.error = this.read(position.chain.endpoint)
    const further = this.error === undefined || isFinal ? undefined : position.ahead.chain
    const waits = further !== undefined && (this.read(further.endpoint) === undefined || position.ahead.isWaitedFor)
    return waits ? undefined : this.error
  }

  forValidator(): InputPart {
    const [value, set] = [{ ...this.req.query }, (validated: unknown): void => this.set(validated)]
    return this.part?.forValidator(value, set) ?? { value, set }
  }

  /** express-openapi-validator leaves a property that can be assigned, but not defined again. */
  private set(value: unknown): void {
    const { req } = this
    const descriptor = { value, enumerable: true, writable: true, configurable: true }
    if (!Reflect.defineProperty(req, 'query', descriptor)) req.query = value as Request['query']
  }

  private read({ scope, queryReader }: Endpoint): unknown {
    const { req, context } = this
    const reader = scope.isOn ? queryReader : undefined
    if (reader === undefined && this.part === undefined) return undefined
    const part = (this.part ??= new Part('querystring'))
    const isParsedAnew = this.parsed === undefined ? !Object.hasOwn(req, 'query') : this.isStale
    const parsed = (this.parsed = this.stock)
    if (isParsedAnew) this.source = sourceOf(req)
    const key = `${keyOf(reader, scope)} ${isParsedAnew ? ++this.parses : this.parses}`
    const read: PartReader['read'] = ({ amend, conversions }) => {
      const input = amend ? amend(parsed) : parsed
      const result = reader?.readParsed(input, { context, conversions, isQuery: true })
      return { value: result === undefined ? deepCopy(input) : result.value, reader, result }
    }
    try {
      const current = part.last && req.query
      const value = part.read({ key, root: reader?.root, read }, current)
      if (value !== current) this.set(value)
      part.mayBeEdited = true
      return undefined
    } catch (error) {
      return error
    }
  }
}
