import type { Ajv, Options, ValidateFunction } from 'ajv'
import { cached } from '../support/cache.js'
import lazy from '../support/lazy.cjs'
import { listOf, type Members } from '../support/objects.js'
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

/** Asks Ajv whether a value matches a branch, where types and constants do not tell. */
export class BranchValidator {
  private ajv: Ajv | undefined
  private readonly validators = new Map<Members, ValidateFunction>()
  private readonly outlineValidators = new Map<Members, ValidateFunction>()

  constructor(private readonly resolver: Resolver) {}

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

  private compile(schema: Members): ValidateFunction {
    return (this.ajv ??= createAjv(this.resolver.shared.framework?.ajv)).compile(schema)
  }

  /** One schema with all that it refers to inside, so that Ajv and the plan cannot resolve a `$ref` differently. */
  private bundle(test: Located, cutsCycles: boolean): Members {
    const definitions: Members = { anything: {} }
    const names = new Map<Members, string>()

    const refer = (target: Located): string => {
      let name = names.get(target.schema)
      if (name === undefined) {
        names.set(target.schema, (name = `schema${names.size}`))
        definitions[name] = copy(target)
      }
      // A schema has no definition yet while it is being copied.
      return `#/definitions/${cutsCycles && !(name in definitions) ? 'anything' : name}`
    }
    const copy = ({ schema, document }: Located): Members => {
      const kept = Object.fromEntries(Object.entries(schema).filter(([keyword]) => !LEFT_OUT.has(keyword)))
      const result = mapSubschemas(kept, (subschema) => copy(locate(subschema, document)))
      if (typeof schema.$ref === 'string') {
        result.$ref = refer(this.resolver.find(schema.$ref, document) ?? locate(true))
      }
      if (schema.type === undefined) delete result.nullable
      // A BigInt is tested as a number, whichever type the schema gives an int64.
      else if (schema.format === 'int64') result.type = [...new Set([...listOf(schema.type), 'integer'])]
      return result
    }
    return { $ref: refer(test), definitions }
  }
}
