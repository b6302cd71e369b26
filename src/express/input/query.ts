import type { Request } from 'express'
import type { Endpoint } from '../../http/endpoint.js'
import { keyOf, Part } from '../../http/rereading/part.js'
import type { WireContext } from '../../settings/rule-types.js'
import { deepCopy, defineOwn, prototypeOf, type Members } from '../../support/objects.js'

function searchOf({ url }: Request): string {
  const start = url.indexOf('?')
  return start === -1 ? '' : url.slice(start)
}

/** `req.query`. Express 4 parses it once, and Express 5 whenever it is asked for. */
export class Query extends Part {
  protected readonly isWatched = false
  private parsed: unknown = undefined
  /** The text that was parsed, if the query is to follow a change of the URL. */
  private search: string | undefined = undefined

  constructor(
    private readonly req: Request,
    private readonly context: WireContext,
  ) {
    super()
  }

  get value(): unknown {
    return this.req.query
  }

  get isStale(): boolean {
    return this.search !== undefined && this.search !== searchOf(this.req)
  }

  /** The query as Express gives it. */
  get stock(): Members {
    const { req } = this
    return (this.isStale ? Reflect.get(prototypeOf(req) ?? req, 'query', req) : (this.parsed ?? req.query)) as Members
  }

  set(value: unknown): void {
    defineOwn(this.req, 'query', value)
  }

  /** Makes the query what an endpoint reads, and gives the error if it cannot. */
  readFor(endpoint: Endpoint): unknown {
    const { req, context } = this
    const reader = endpoint.scope.isOn ? endpoint.queryReader : undefined
    if (reader === undefined && this.reading === undefined) return undefined
    const follows = this.parsed === undefined ? !Object.hasOwn(req, 'query') : this.isStale
    const parsed = (this.parsed = this.stock)
    if (follows) this.search = searchOf(req)

    return this.update({
      key: keyOf(reader, endpoint.scope) + (this.search ?? ''),
      read(amend) {
        const amended = amend ? amend(parsed) : parsed
        const result = reader?.readParsed(amended, { context, isQuery: true })
        return { value: result === undefined ? deepCopy(amended) : result.value, reader, result }
      },
    })
  }
}
