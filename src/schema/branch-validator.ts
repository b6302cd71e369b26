import type { Ajv, Options, ValidateFunction } from 'ajv'
import { cached } from '../support/cache.js'
import lazy from '../support/lazy.cjs'
import { isObject, listOf, type Members } from '../support/objects.js'
import { locate, type Located, type Resolver } from './resolver.js'
import { mapSubschemas } from './subschemas.js'

const LEFT_OUT = new Set([
  '$id',
  'id',
  '$schema',
  '$anchor',
  '$async',
  'definitions',
  '$defs',
  'x-wire',
  'discriminator',
])
/** Stands in place of a `$ref` by which a schema contains itself. Its value is an index into `recurring`. */
const RECURS = 'x-wire-recurs'
const TIMESTAMP = '\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{3}Z'

function createAjv(options: Options = {}): Ajv {
  const { formats, keywords } = options
  const ajv = new (lazy.ajv().Ajv)({
    formats,
    keywords,
    strict: false,
    validateSchema: false,
    meta: false,
    logger: false,
  })
  lazy.ajvFormats()(ajv)
  // A Date is tested as its timestamp, and must also pass where the schema asks for its day or its time.
  ajv.addFormat('date', new RegExp(`^(?:\\d{4}-\\d\\d-\\d\\d|${TIMESTAMP})$`))
  ajv.addFormat(
    'time',
    new RegExp(`^(?:\\d\\d:\\d\\d:\\d\\d(?:\\.\\d+)?(?:z|[+-]\\d\\d(?::?\\d\\d)?)?|${TIMESTAMP})$`, 'i'),
  )
  return ajv
}

/** A schema that contains itself, and how each object fared under it. */
interface Recurring {
  readonly test: Located
  readonly verdicts: WeakMap<object, boolean>
}

/** Asks Ajv whether a value matches a branch, where types and constants do not tell. */
export class BranchValidator {
  private ajv: Ajv | undefined
  private readonly validators = new Map<Members, ValidateFunction>()
  private readonly outlineValidators = new Map<Members, ValidateFunction>()
  private readonly recurring: Recurring[] = []

  constructor(private readonly resolver: Resolver) {}

  get hasMetCycle(): boolean {
    return this.recurring.length > 0
  }

  /** The objects inside the value must not change for as long as they live, since verdicts on them are kept. */
  matches(test: Located, plainValue: unknown): boolean {
    return cached(this.validators, test.schema, () => this.compile(this.bundle(test, false)))(plainValue)
  }

  /**
   * The same, but it accepts whatever stands where a schema contains itself. Asked on every level of a client's value,
   * the whole test would take quadratic time at best.
   */
  matchesOutline(test: Located, plainValue: unknown): boolean {
    return cached(this.outlineValidators, test.schema, () => this.compile(this.bundle(test, true)))(plainValue)
  }

  private matchesAgain(index: number, plainValue: unknown): boolean {
    const { test, verdicts } = this.recurring[index] as Recurring
    if (!isObject(plainValue)) return this.matches(test, plainValue)
    return cached(verdicts, plainValue, () => this.matches(test, plainValue))
  }

  private indexOfRecurring(test: Located): number {
    const index = this.recurring.findIndex((each) => each.test.schema === test.schema)
    return index === -1 ? this.recurring.push({ test, verdicts: new WeakMap() }) - 1 : index
  }

  private compile(schema: Members): ValidateFunction {
    this.ajv ??= createAjv(this.resolver.shared.framework?.ajv).addKeyword({
      keyword: RECURS,
      errors: false,
      validate: (index: number, plainValue: unknown) => this.matchesAgain(index, plainValue),
    })
    return this.ajv.compile(schema)
  }

  /** One schema with all that it refers to inside, so that Ajv and the plan cannot resolve a `$ref` differently. */
  private bundle(test: Located, cutsCycles: boolean): Members {
    const definitions: Members = {}
    const names = new Map<Members, string>()

    const refer = (target: Located): Members => {
      let name = names.get(target.schema)
      if (name === undefined) {
        names.set(target.schema, (name = `schema${names.size}`))
        definitions[name] = copy(target)
      }
      // A schema has no definition yet while it is being copied.
      if (name in definitions) return { $ref: `#/definitions/${name}` }
      return cutsCycles ? {} : { [RECURS]: this.indexOfRecurring(target) }
    }
    const copy = ({ schema, document }: Located): Members => {
      const kept = Object.fromEntries(Object.entries(schema).filter(([keyword]) => !LEFT_OUT.has(keyword)))
      const result = mapSubschemas(kept, (subschema) => copy(locate(subschema, document)))
      if (typeof schema.$ref === 'string') {
        delete result.$ref
        Object.assign(result, refer(this.resolver.find(schema.$ref, document) ?? locate(true)))
      }
      if (schema.type === undefined) delete result.nullable
      // A BigInt is tested as a number, whichever type the schema gives an int64.
      else if (schema.format === 'int64') result.type = [...new Set([...listOf(schema.type), 'integer'])]
      return result
    }
    return { ...refer(test), definitions }
  }
}
