import { Ajv, type AnySchema, type ValidateFunction } from 'ajv'
import formats from 'ajv-formats'
import type { Request } from 'express'
import { SettingsError } from '../../errors/problems.js'
import { WireError } from '../../errors/wire-error.js'
import { ajvPlugin } from '../../http/ajv-plugin.js'
import { schemasIn } from '../../http/route-schemas.js'
import { summarize, toDetails, toWireIssue, type Issue } from '../../http/validation.js'
import type { Node } from '../../plan/node.js'
import { describesItself, toJsonSchema } from '../../schema/foreign.js'
import type { SchemaIndex } from '../../schema/resolver.js'
import { cached } from '../../support/cache.js'
import { isRecord } from '../../support/objects.js'
import type { Input } from '../input.js'
import type { RouteSchemasOption } from './schemas-option.js'

const ajvs = new WeakMap<SchemaIndex, Ajv>()

/** The options are those that Fastify gives its Ajv, so that both frameworks accept, coerce and fill in the same. */
function createAjv(shared: SchemaIndex): Ajv {
  const ajv = ajvPlugin(
    new Ajv({ coerceTypes: 'array', useDefaults: true, removeAdditional: true, addUsedSchema: false }),
  )
  formats.default(ajv)
  for (const schema of shared.schemas) ajv.addSchema(schema as AnySchema)
  return ajv
}

function compile(part: string, declared: unknown, shared: SchemaIndex): ValidateFunction | undefined {
  if (declared === undefined) return undefined
  const schema = toJsonSchema(declared)
  // Its JSON Schema would leave out the refinements and transforms of such a schema, and nobody would notice.
  if (schema === undefined || describesItself(declared)) {
    throw new SettingsError([`${part}: must be a JSON Schema, for Ajv to validate.`])
  }
  if (isRecord(schema) && schema.$async) throw new SettingsError([`${part}: an $async schema is not supported.`])
  try {
    const ajv = cached(ajvs, shared, () => createAjv(shared))
    const known = isRecord(schema) && typeof schema.$id === 'string' ? ajv.getSchema(schema.$id) : undefined
    return known ?? ajv.compile(schema as AnySchema)
  } catch (error) {
    throw new SettingsError([`${part}: ${(error as Error).message}`])
  }
}

/** Gives the value as the validator left it. */
function check(validate: ValidateFunction, part: string, value: unknown, root: Node | undefined): unknown {
  const holder = { value }
  const place = {
    instancePath: '',
    parentData: holder,
    parentDataProperty: 'value',
    rootData: holder,
    dynamicAnchors: {},
  }
  if (validate(value ?? null, place)) return holder.value
  const found: Issue[] = validate.errors ?? []
  const issues = root === undefined ? found : found.map((issue) => toWireIssue(root, issue))
  const errors = toDetails(issues)
  const error = new WireError('VALIDATION_FAILED', summarize(part, issues.slice(0, errors.length)), {
    path: errors[0]?.path,
    errors,
  })
  throw Object.assign(error, { validation: issues, validationContext: part })
}

/** Validates a request against one route's schemas, in Fastify's order. */
export class Validator {
  private readonly params: ValidateFunction | undefined
  private readonly query: ValidateFunction | undefined
  private readonly bodies: Map<unknown, ValidateFunction | undefined>

  constructor({ params, body, querystring }: RouteSchemasOption, shared: SchemaIndex) {
    this.params = compile('params', params, shared)
    this.query = compile('querystring', querystring, shared)
    this.bodies = new Map(schemasIn(body).map(([, schema]) => [schema, compile('body', schema, shared)]))
  }

  validate(req: Request, input: Input, bodySchema: unknown): void {
    if (this.params !== undefined) check(this.params, 'params', req.params, undefined)
    const validateBody = this.bodies.get(bodySchema)
    if (validateBody !== undefined) {
      this.validatePart(validateBody, 'body', input.body, input.isBodyAbsent ? undefined : req.body)
    }
    if (this.query !== undefined) this.validatePart(this.query, 'querystring', input.query, { ...req.query })
  }

  private validatePart(validate: ValidateFunction, name: string, part: Input['body'], value: unknown): void {
    const { reader, result } = part.reading ?? {}
    const form = result && reader?.plainFormOf({ ...result, value }, false)
    const validated = check(validate, name, form === undefined ? value : form.value, reader?.root)
    if (validated !== undefined) part.set(form === undefined ? validated : reader?.restore(form, validated))
  }
}
