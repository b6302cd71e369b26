import { Problems } from '../../errors/problems.js'
import type { ResponseSchemas } from '../../schema/standard/translate.js'
import type { WireContext } from '../../settings/rule-types.js'
import { isRecord, mapValues, type Members } from '../../support/objects.js'
import { FORM_TYPES } from '../media-type.js'
import { contentOf, RouteSchemas, schemaIn, type DeclaredSchemas } from '../route-schemas.js'
import type { Scope } from '../scope.js'
import { PARTS, type PartName } from './check.js'
import { responseGuide } from './guides.js'
import { NamedValues } from './named-values.js'
import { PartValidator, type InputPart, type Refs, type Refuse } from './part-validator.js'

export interface ContractSchemas extends DeclaredSchemas {
  readonly params?: unknown
  readonly headers?: unknown
}

/** A request, as an adapter shows it to a contract. */
export interface ContractRequest {
  readonly scope: Scope
  readonly context: WireContext
  /** That of the body. */
  readonly mediaType: string | undefined
  /** It is asked only for the parts that are validated, each in its turn. */
  part(name: PartName): InputPart
  readonly refuse: Refuse
}

/** Whether wireshape applies a schema. One that it leaves to the framework only guides the reader and the writer. */
export type IsApplied = (schema: unknown, side: 'request' | 'response', place: string) => boolean

/** Changes a declared schema, or each one in a `content` map. */
export function mapDeclared(declared: unknown, change: (schema: unknown, mediaType?: string) => unknown): unknown {
  const content = contentOf(declared)
  if (content === undefined) return declared === undefined ? undefined : change(declared)
  const entries = mapValues(content, (entry, type) => ({
    ...(entry as Members),
    schema: change(schemaIn(entry), type),
  }))
  return { ...(declared as Members), content: entries }
}

/** Unlike a missing schema, `true` still says that the part is declared. */
function guideOf(validator: PartValidator | undefined, schema: unknown): unknown {
  return validator === undefined ? schema : (validator.guide ?? true)
}

/** The schemas of a route that wireshape applies itself, of whatever kind they are, checked and ready for requests. */
export class RouteContract {
  /** Plain JSON Schemas, whatever kind was given. */
  readonly schemas: RouteSchemas
  /** The same, but with the responses as they are once their schemas have transformed them. */
  readonly documented: RouteSchemas
  readonly params: NamedValues | undefined
  readonly headers: NamedValues | undefined
  readonly query: PartValidator | undefined
  /** Whether it applies any schema of a response. */
  readonly filtersResponses: boolean
  /** By media type, or under undefined for all. */
  private readonly bodies = new Map<string | undefined, PartValidator | undefined>()

  constructor(
    declared: ContractSchemas,
    private readonly refs: Refs,
    private readonly isApplied: IsApplied,
    private readonly problems = new Problems(),
  ) {
    this.params = this.namedValuesFor('params', declared.params)
    this.headers = this.namedValuesFor('headers', declared.headers)
    this.query = this.validatorFor('querystring', declared.querystring)
    const body = mapDeclared(declared.body, (schema, mediaType) => {
      const validator = this.validatorFor('body', schema)
      this.bodies.set(mediaType?.toLowerCase(), validator)
      return guideOf(validator, schema)
    })
    const request = { body, querystring: guideOf(this.query, declared.querystring) }
    this.schemas = new RouteSchemas({ ...request, response: this.responses(declared, 'filter') }, refs.guides)
    this.documented = new RouteSchemas({ ...request, response: this.responses(declared, 'documented') }, refs.guides)
    problems.throwIfAny()
    const given = new RouteSchemas({ response: declared.response }).all
    this.filtersResponses = given.some((schema) => schema !== undefined && isApplied(schema, 'response', 'response'))
  }

  get validatesBody(): boolean {
    return [...this.bodies.values()].some((validator) => validator !== undefined)
  }

  get validatesRequest(): boolean {
    return (this.params ?? this.query ?? this.headers) !== undefined || this.validatesBody
  }

  bodyValidator(mediaType: string | undefined): PartValidator | undefined {
    return this.bodies.get(undefined) ?? this.bodies.get(mediaType)
  }

  /** Validates in Fastify's order, and throws what `refuse` makes. It gives a promise only if a validator did. */
  validate(request: ContractRequest, from = 0): Promise<void> | undefined {
    for (let index = from; index < PARTS.length; index++) {
      const pending = this.validatePart(PARTS[index] as PartName, request)
      if (pending !== undefined) return pending.then(() => this.validate(request, index + 1))
    }
    return undefined
  }

  private validatePart(name: PartName, request: ContractRequest): Promise<void> | undefined {
    const { scope, context, mediaType, refuse } = request
    if (name === 'querystring') return this.query?.validate(request.part(name), refuse, true)
    if (name !== 'body') return this[name]?.validate(request.part(name), scope, context, refuse)
    return this.bodyValidator(mediaType)?.validate(request.part(name), refuse, FORM_TYPES.includes(mediaType ?? ''))
  }

  /** Undefined for a schema that is not applied, or that has a problem. */
  private using<Result>(
    side: 'request' | 'response',
    place: string,
    schema: unknown,
    use: () => Result,
  ): Result | undefined {
    let result: Result | undefined
    if (schema !== undefined && this.isApplied(schema, side, place)) {
      this.problems.collect(place, () => (result = use()))
    }
    return result
  }

  private validatorFor(name: PartName, schema: unknown): PartValidator | undefined {
    return this.using('request', name, schema, () => new PartValidator(name, schema, this.refs))
  }

  private namedValuesFor(name: PartName, schema: unknown): NamedValues | undefined {
    const validator = this.validatorFor(name, schema)
    return validator && new NamedValues(validator)
  }

  private responses({ response }: ContractSchemas, use: keyof ResponseSchemas): Members {
    const guideOfStatus = (schema: unknown, status: string): unknown =>
      this.using('response', `response ${status}`, schema, () => responseGuide(schema, this.refs.given)[use]) ?? schema
    return mapValues(isRecord(response) ? response : {}, (declared, status) =>
      mapDeclared(declared, (schema) => guideOfStatus(schema, status)),
    )
  }
}
