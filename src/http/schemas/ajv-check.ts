import type { Ajv, AnySchema, ErrorObject, FormatDefinition, ValidateFunction } from 'ajv'
import { parseCanonicalIso } from '../../dates/iso.js'
import { SettingsError } from '../../errors/problems.js'
import { ajvPlugin } from '../ajv-plugin.js'
import type { Issue } from '../validation.js'
import { isNewerThanDraft7, withOlderTuple } from '../../schema/draft-2020.js'
import { toJsonSchema } from '../../schema/foreign.js'
import type { SchemaIndex } from '../../schema/resolver.js'
import { isExportedJsonSchema } from '../../schema/standard/standard-schema.js'
import { mapSubschemas } from '../../schema/subschemas.js'
import { cached } from '../../support/cache.js'
import lazy from '../../support/lazy.cjs'
import { isRecord, type Members } from '../../support/objects.js'
import type { Check } from './check.js'

/** Those that Fastify gives its Ajv, so that both frameworks accept, coerce and fill in the same. */
const OPTIONS = { coerceTypes: 'array', useDefaults: true, removeAdditional: true, addUsedSchema: false } as const

interface Dialect {
  readonly instances: WeakMap<SchemaIndex, Ajv>
  create(): Ajv
  adapt(schema: Members): Members
}

const DRAFT_7: Dialect = {
  instances: new WeakMap(),
  create: () => new (lazy.ajv().Ajv)(OPTIONS),
  adapt: (schema) => schema,
}

/** 2019-09 has the tuples of draft 7 and the other keywords of 2020-12, so under it the two can refer to each other. */
const MIXED: Dialect = {
  instances: new WeakMap(),
  create: () => new (lazy.ajv2019().Ajv2019)({ ...OPTIONS, strictTuples: false, keywords: ['$anchor'] }),
  adapt: ({ $schema: _, ...schema }) => withOlderTuple(mapSubschemas(schema, (inner) => MIXED.adapt(inner))),
}

/** `z.toJSONSchema()` writes the app's metadata, and formats that Ajv does not know, each with a pattern beside it. */
const EXPORTED: Dialect = {
  instances: new WeakMap(),
  create: () => new (lazy.ajv2019().Ajv2019)({ ...OPTIONS, strict: false, logger: false }),
  adapt: (schema) => MIXED.adapt(schema),
}

function dialectOf(schema: unknown, shared: SchemaIndex): Dialect {
  const all = [schema, ...shared.schemas]
  return all.some(isExportedJsonSchema) ? EXPORTED : all.some(isNewerThanDraft7) ? MIXED : DRAFT_7
}

/** Those of ajv-formats. Its test of a timestamp takes two patterns and a split, which the usual spelling can skip. */
function withFormats(ajv: Ajv): Ajv {
  const addFormats = lazy.ajvFormats()
  const format = addFormats.get('date-time') as FormatDefinition<string> & { validate: (text: string) => boolean }
  const validate = (text: string): boolean => !Number.isNaN(parseCanonicalIso(text)) || format.validate(text)
  return addFormats(ajv).addFormat('date-time', { ...format, validate })
}

function compile(schema: unknown, shared: SchemaIndex): ValidateFunction {
  const dialect = dialectOf(schema, shared)
  const adapt = (each: unknown): AnySchema => (isRecord(each) ? dialect.adapt(each) : (each as boolean))
  const ajv = cached(dialect.instances, shared, () => {
    const created = withFormats(ajvPlugin(dialect.create()))
    for (const each of shared.schemas) created.addSchema(adapt(each))
    return created
  })
  const known = isRecord(schema) && typeof schema.$id === 'string' ? ajv.getSchema(schema.$id) : undefined
  return known ?? ajv.compile(adapt(schema))
}

/** A surplus property has the same issue under either keyword. */
function toIssue(error: ErrorObject): Issue {
  const { unevaluatedProperty } = error.params as Members
  return unevaluatedProperty === undefined ? error : { ...error, params: { additionalProperty: unevaluatedProperty } }
}

export function ajvCheck(declared: unknown, shared: SchemaIndex): Check {
  const schema = toJsonSchema(declared)
  if (isRecord(schema) && schema.$async) throw new SettingsError(['an $async schema is not supported.'])
  let validate: ValidateFunction
  try {
    validate = compile(schema, shared)
  } catch (error) {
    throw new SettingsError([(error as Error).message])
  }
  return (value) => {
    // Ajv can coerce a value only inside a parent.
    const holder = { value }
    const place = {
      instancePath: '',
      parentData: holder,
      parentDataProperty: 'value',
      rootData: holder,
      dynamicAnchors: {},
    }
    if (validate(value ?? null, place)) return holder
    return { issues: (validate.errors ?? []).map(toIssue) }
  }
}
