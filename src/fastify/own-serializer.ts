import type { Serializer } from '../http/response.js'
import { COMPACT, type Layout } from '../write/bytes/layout.js'

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[^\s"{}[\]:,]+|\S/g

/** Whether two JSON texts differ only in whitespace and in how `given` spells its strings and numbers. */
function saysTheSame(given: string, written: string): boolean {
  const writtenTokens = written.matchAll(TOKEN)
  for (const [token] of given.matchAll(TOKEN)) {
    const other = writtenTokens.next().value?.[0]
    if (token === other) continue
    const isSame = token.startsWith('"')
      ? other?.startsWith('"') && JSON.parse(token) === JSON.parse(other)
      : String(Number(token)) === other
    if (!isSame) return false
  }
  return true
}

/** A serializer of the application's, which remembers what it gave, so that no more of that changes than must. */
export class OwnSerializer implements Serializer {
  readonly replacesFilter = true
  private result: unknown = undefined

  constructor(private readonly run: (data: unknown) => unknown) {}

  serialize(data: unknown): unknown {
    return (this.result = this.run(data))
  }

  /** The indentation and the escapes that its text had. */
  get layout(): Layout {
    if (typeof this.result !== 'string') return COMPACT
    return {
      indent: /^[{[]\r?\n([ \t]+)/.exec(this.result)?.[1] ?? '',
      escapeHtml: this.result.includes('\\u003') && /(?<!\\)\\u003c/i.test(this.result),
    }
  }

  /** What it gave, if `content` says just the same. */
  resultIfSame(content: unknown): unknown {
    const { result } = this
    if (content === result) return result
    if (!Buffer.isBuffer(content) || !(typeof result === 'string' || Buffer.isBuffer(result))) return undefined
    const [given, written] = [result.toString(), content.toString()]
    return given === written || saysTheSame(given, written) ? result : undefined
  }
}
