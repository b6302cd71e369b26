import { toWireError } from '../errors/fault.js'
import { decodeText } from '../json/charsets.js'
import { parseExact } from '../json/exact-parser.js'
import { blankOutLeniencies } from '../json/lenient.js'
import { hasDigitRun } from '../json/long-numbers.js'
import type { Node } from '../plan/node.js'
import { mayGenerateCode } from '../support/codegen.js'
import { Sources } from '../values/sources.js'
import { DirectReader } from './direct/direct-reader.js'
import { needsOf, type Needs } from './needs.js'
import type { Reading, ReadOptions } from './reading.js'
import { CollectingReading } from './tree/collecting.js'
import { PlannedReading } from './tree/value.js'
import { CopiedForm } from './validation/copied-form.js'
import type { PlainForm } from './validation/plain-form.js'

export interface ReadResult {
  readonly value: unknown
  readonly reading: Reading
  /** Given when the value is still in its plain form, as `nextValidator` allows. */
  readonly form?: PlainForm | undefined
}

function readingFor({ collectsRefusals }: ReadOptions): typeof PlannedReading {
  return collectsRefusals === true ? CollectingReading : PlannedReading
}

/** Reads input under one plan: in one pass over the bytes where it can, else by parsing and then walking the tree. */
export class Reader {
  private foundNeeds: Needs | undefined = undefined
  /** Null for a plan that it does not serve. */
  private madeDirect: DirectReader | null | undefined = undefined

  /** `subject` names the whole input in error messages. */
  constructor(
    readonly root: Node,
    private readonly subject: string,
  ) {}

  private get needs(): Needs {
    return (this.foundNeeds ??= needsOf(this.root))
  }

  private get direct(): DirectReader | null {
    if (this.madeDirect === undefined) {
      const isServed = this.root.plan.compiles && !this.needs.applicationCode && mayGenerateCode()
      this.madeDirect = isServed ? new DirectReader(this.root, (text, sources) => this.parse(text, sources)) : null
    }
    return this.madeDirect
  }

  readText(input: string | Uint8Array, options: ReadOptions, charset?: string): ReadResult {
    return this.readDirectly(input, options, charset) ?? this.readTree(input, options, charset)
  }

  /** Reads what another parser made. */
  readParsed(parsed: unknown, options: ReadOptions): ReadResult {
    const reading = new (readingFor(options))(options, undefined)
    return this.guarded(() => ({ value: reading.readWhole(this.root, parsed), reading }))
  }

  /** Undefined when a validator can take the value as it is. */
  plainFormOf({ value, reading, form }: ReadResult, isTyped: boolean): PlainForm | undefined {
    if (form !== undefined) return form
    const isNeeded = isTyped
      ? this.needs.typedPlainForm
      : this.needs.plainForm || (reading.hasStrayNull && !this.root.plan.conventions.coercesNull)
    return isNeeded ? this.guarded(() => new CopiedForm(reading, this.root, value, isTyped)) : undefined
  }

  restore(form: PlainForm, validated: unknown): unknown {
    return this.guarded(() => form.restore(validated))
  }

  readDirectly(input: string | Uint8Array, options: ReadOptions, charset = 'utf-8'): ReadResult | undefined {
    const { direct } = this
    if (direct === null || options.amend !== undefined) return undefined
    if (typeof input === 'string' ? !input.isWellFormed() : charset !== 'utf-8') return undefined
    const bytes = typeof input === 'string' ? Buffer.from(input) : input
    const reading = new PlannedReading(options, this.newSources())
    const { nextValidator } = options
    // Only a copied form fills in a default as a Date, or looks for a `readOnly` field in what the validator makes.
    const needsCopy = nextValidator === 'ajv' ? this.needs.richDefaults : this.needs.remadeValues
    return direct.read(bytes, reading, needsCopy ? undefined : nextValidator)
  }

  private readTree(input: string | Uint8Array, options: ReadOptions, charset?: string): ReadResult {
    const decoded = typeof input === 'string' ? input : decodeText(input, charset)
    return this.guarded(() => {
      const unmarked = decoded.charCodeAt(0) === 0xfeff ? decoded.slice(1) : decoded
      const text = this.root.plan.lenient ? blankOutLeniencies(unmarked) : unmarked
      const reading = new (readingFor(options))(options, this.newSources())
      const parsed = this.parse(text, reading.sources)
      const amended = options.amend === undefined ? parsed : options.amend(parsed)
      const source = reading.sources && amended === parsed ? text.trim() : undefined
      return { value: reading.readWhole(this.root, amended, source), reading }
    })
  }

  private newSources(): Sources | undefined {
    return this.needs.sources ? new Sources() : undefined
  }

  private guarded<Result>(step: () => Result): Result {
    try {
      return step()
    } catch (error) {
      throw toWireError(error, this.subject, 400)
    }
  }

  /** `JSON.parse` does the parsing, unless the plan needs something of the source text. */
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
