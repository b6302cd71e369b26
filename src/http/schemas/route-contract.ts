import { Problems } from '../../errors/problems.js'
import type { ResponseSchemas } from '../../schema/standard/translate.js'
import type { WireContext } from '../../settings/rule-types.js'
import { isRecord, mapValues, type Members } from '../../support/objects.js'
import { contentOf, RouteSchemas, schemaIn, type DeclaredSchemas } from '../route-schemas.js'
import type { Scope } from '../scope.js'
import type { PartName } from './check.js'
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
export type IsApplied = (schema: unknown, place: string) => boolean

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

/** The schemas of a route that wireshape applies itself, of whatever kind they are, checked and ready for requests. */
export class RouteContract {
  /** Plain JSON Schemas, whatever kind was given. */
  readonly schemas: RouteSchemas
  /** The same, but with the responses as they are once their schemas have transformed them. */
  readonly documented: RouteSchemas
  readonly params: NamedValues | undefined
  readonly headers: NamedValues | undefined
  readonly query: PartValidator | undefined
  readonly filtersResponses: boolean
  /** By media type, or under undefined for all. */
  private readonly bodies = new Map<string | undefined, PartValidator | undefined>()

  constructor(declared: ContractSchemas, refs: Refs, isApplied: IsApplied, problems = new Problems()) {
    const using = <Result>(place: string, schema: unknown, use: () => Result): Result | undefined => {
      let result: Result | undefined
      if (schema !== undefined && isApplied(schema, place)) problems.collect(place, () => (result = use()))
      return result
    }
    const validatorFor = (name: PartName, schema: unknown): PartValidator | undefined =>
      using(name, schema, () => new PartValidator(name, schema, refs))
    const namedValues = (name: 'params' | 'headers'): NamedValues | undefined => {
      const validator = validatorFor(name, declared[name])
      return validator && new NamedValues(validator)
    }
    // Unlike a missing schema, `true` still says that the part is declared.
    const guideOf = (validator: PartValidator | undefined, schema: unknown): unknown =>
      validator === undefined ? schema : (validator.guide ?? true)
    let filtersResponses = false
    const guideOfResponse = (schema: unknown, side: keyof ResponseSchemas): unknown => {
      filtersResponses = true
      return responseGuide(schema, refs.given)[side]
    }
    const responses = (side: keyof ResponseSchemas): Members =>
      mapValues(isRecord(declared.response) ? declared.response : {}, (response, status) =>
        mapDeclared(
          response,
          (schema) => using(`response ${status}`, schema, () => guideOfResponse(schema, side)) ?? schema,
        ),
      )

    this.params = namedValues('params')
    this.headers = namedValues('headers')
    this.query = validatorFor('querystring', declared.querystring)
    const body = mapDeclared(declared.body, (schema, mediaType) => {
      const validator = validatorFor('body', schema)
      this.bodies.set(mediaType?.toLowerCase(), validator)
      return guideOf(validator, schema)
    })
    const request = { body, querystring: guideOf(this.query, declared.querystring) }
    this.schemas = new RouteSchemas({ ...request, response: responses('filter') }, refs.guides)
    this.documented = new RouteSchemas({ ...request, response: responses('documented') }, refs.guides)
    this.filtersResponses = filtersResponses
    problems.throwIfAny()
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
  validate(request: ContractRequest): Promise<void> | undefined {
    const { scope, context, refuse } = request
    const headers = (): Promise<void> | undefined =>
      this.headers?.validate(request.part('headers'), scope, context, refuse)
    const query = (): Promise<void> | undefined =>
      this.query?.validate(request.part('querystring'), refuse)?.then(headers) ?? headers()
    const body = (): Promise<void> | undefined =>
      this.bodyValidator(request.mediaType)?.validate(request.part('body'), refuse)?.then(query) ?? query()
    return this.params?.validate(request.part('params'), scope, context, refuse)?.then(body) ?? body()
  }
}
