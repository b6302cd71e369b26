import { toWireError } from '../errors/fault.js'
import { decodeText } from '../json/charsets.js'
import { parseExact } from '../json/exact-parser.js'
import { blankOutLeniencies } from '../json/lenient.js'
import { hasDigitRun } from '../json/long-numbers.js'
import { takesDigits } from '../plan/conversion.js'
import type { Node } from '../plan/node.js'
import { placesOf } from '../plan/plan.js'
import { MAX_PREPARED_SHAPES } from '../schema/loaded-schema.js'
import { MAX_NUMBER_DIGITS } from '../support/limits.js'
import { Sources } from '../values/sources.js'
import { PlainForm } from './validation/plain-form.js'
import type { Reading, ReadOptions } from './reading.js'
import { PlannedReading } from './tree/value.js'

/** The fewest digits that an integer beyond 2^53 has. */
const UNSAFE_INTEGER_DIGITS = 16

export interface ReadResult {
  readonly value: unknown
  readonly reading: Reading
}

function mayMakeRichValues({ rule, leaf, style, shape, choice, plan }: Node): boolean {
  const hasRule = rule.convert !== undefined || rule.raw === true || rule.variants !== undefined || plan.types.hasKinds
  return (
    hasRule ||
    leaf.readsDate ||
    style.dates.detects ||
    style.bigint !== false ||
    (choice ?? shape?.present) !== undefined
  )
}

/** What a plan asks of the parser and the validator. */
interface Needs {
  readonly sources: boolean
  readonly digits: boolean
  readonly plainForm: boolean
  /** A number this long needs the exact parser: to keep it whole, or to refuse it. */
  readonly exactFromDigits: number
}

function needsOf(root: Node): Needs {
  const nodes = [...placesOf(root).keys()]
  const someNode = (test: (node: Node) => boolean): boolean => nodes.length >= MAX_PREPARED_SHAPES || nodes.some(test)
  return {
    sources: someNode(({ rule }) => rule.raw === true),
    digits:
      takesDigits(root.plan.types.forKind('number')?.convert) || someNode(({ rule }) => takesDigits(rule.convert)),
    plainForm: someNode(mayMakeRichValues),
    exactFromDigits: someNode(({ style }) => style.bigint !== false) ? UNSAFE_INTEGER_DIGITS : MAX_NUMBER_DIGITS / 2,
  }
}

/** Reads input under one plan. `JSON.parse` does the parsing, unless the plan needs something of the source text. */
export class Reader {
  private foundNeeds: Needs | undefined = undefined

  /** `subject` names the whole input in error messages. */
  constructor(
    readonly root: Node,
    private readonly subject: string,
  ) {}

  private get needs(): Needs {
    return (this.foundNeeds ??= needsOf(this.root))
  }

  readText(input: string | Uint8Array, options: ReadOptions, charset?: string): ReadResult {
    const decoded = typeof input === 'string' ? input : decodeText(input, charset)
    try {
      const unmarked = decoded.charCodeAt(0) === 0xfeff ? decoded.slice(1) : decoded
      const text = this.root.plan.lenient ? blankOutLeniencies(unmarked) : unmarked
      const sources = this.needs.sources ? new Sources() : undefined
      const reading = new PlannedReading(options, sources)
      const parsed = this.parse(text, sources)
      const amended = options.amend === undefined ? parsed : options.amend(parsed)
      return {
        value: reading.read(this.root, amended, sources && amended === parsed ? text.trim() : undefined),
        reading,
      }
    } catch (error) {
      throw toWireError(error, this.subject, 400)
    }
  }

  /** Reads what another parser made. */
  readParsed(parsed: unknown, options: ReadOptions): ReadResult {
    const reading = new PlannedReading(options, undefined)
    return this.guarded(() => ({ value: reading.read(this.root, parsed), reading }))
  }

  /** Undefined when a validator can take the value as it is. */
  plainFormOf({ value, reading }: ReadResult, isTyped: boolean): PlainForm | undefined {
    return this.needs.plainForm || reading.hasStrayNull
      ? this.guarded(() => new PlainForm(reading, this.root, value, isTyped))
      : undefined
  }

  restore(form: PlainForm, validated: unknown): unknown {
    return this.guarded(() => form.restore(validated))
  }

  private guarded<Result>(step: () => Result): Result {
    try {
      return step()
    } catch (error) {
      throw toWireError(error, this.subject, 400)
    }
  }

  private parse(text: string, sources: Sources | undefined): unknown {
    if (!this.needs.sources && !this.needs.digits && !hasDigitRun(text, this.needs.exactFromDigits)) {
      try {
        return JSON.parse(text)
      } catch {
        // Its message quotes the text and has no line. The exact parser fails at the same place, and says it well.
      }
    }
    return parseExact(text, { maxDepth: this.root.plan.maxDepth, sources })
  }
}
