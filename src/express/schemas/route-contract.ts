import type { Request } from 'express'
import { Problems } from '../../errors/problems.js'
import type { Endpoint } from '../../http/endpoint.js'
import { contentOf, RouteSchemas, schemaIn } from '../../http/route-schemas.js'
import { toDraft7 } from '../../schema/draft-2020.js'
import { toJsonSchema } from '../../schema/foreign.js'
import { NO_SHARED_SCHEMAS, SchemaIndex } from '../../schema/resolver.js'
import { cached } from '../../support/cache.js'
import { isObject, mapValues, type Members } from '../../support/objects.js'
import type { PartName } from './check.js'
import { requestGuide, responseGuide, type ResponseGuide } from './guides.js'
import { PartValidator, type InputPart } from './part-validator.js'
import { PathParameters } from './path-parameters.js'
import { aSchema, checkSchemasOption, type RouteSchemasOption } from './schemas-option.js'

export interface RequestInput {
  readonly body: InputPart
  readonly query: InputPart
  readonly mediaType: string | undefined
}

/** The `refs` of a route: as they were given, for Ajv, and in draft 7, for the plans. */
interface Refs {
  readonly given: SchemaIndex
  readonly guides: SchemaIndex
}

const NO_REFS: Refs = { given: NO_SHARED_SCHEMAS, guides: NO_SHARED_SCHEMAS }
const knownRefs = new WeakMap<object, Refs>()

function refsOf(list: readonly object[]): Refs {
  return cached(knownRefs, list, () => {
    const given = new SchemaIndex(list.map(toJsonSchema))
    return { given, guides: new SchemaIndex(given.schemas.map((schema) => toDraft7(schema, given))) }
  })
}

/** Routes that share a schema share its guide, and thereby its plans. */
function remembering<Guide>(make: (schema: unknown, refs: SchemaIndex) => Guide): typeof make {
  const known = new WeakMap<SchemaIndex, WeakMap<object, Guide>>()
  return (schema, refs) => {
    if (!isObject(schema) && typeof schema !== 'function') return make(schema, refs)
    const guides = cached(known, refs, () => new WeakMap<object, Guide>())
    return cached(guides, schema, () => make(schema, refs))
  }
}

const guideOfRequest = remembering(requestGuide)
const guideOfResponse = remembering(responseGuide)

/** Changes a declared schema, or each one in a `content` map. */
function mapDeclared(declared: unknown, change: (schema: unknown, mediaType?: string) => unknown): unknown {
  const content = contentOf(declared)
  if (content === undefined) return declared === undefined ? undefined : change(declared)
  const entries = mapValues(content, (entry, type) => ({
    ...(entry as Members),
    schema: change(schemaIn(entry), type),
  }))
  return { ...(declared as Members), content: entries }
}

/** What one `wireshape()` declares of its routes, checked and ready for requests. */
export class RouteContract {
  /** Plain JSON Schemas, whatever kind was given. */
  readonly schemas: RouteSchemas
  /** The same, but with the responses as they are once their schemas have transformed them. */
  readonly documented: RouteSchemas
  readonly params: PathParameters | undefined
  private readonly query: PartValidator | undefined
  /** By media type, or under undefined for all. */
  private readonly bodies = new Map<string | undefined, PartValidator | undefined>()

  constructor(readonly option: RouteSchemasOption) {
    const problems = new Problems()
    checkSchemasOption(option, problems)
    problems.throwIfAny()

    const refs = option.refs === undefined ? NO_REFS : refsOf(option.refs)
    const using = <Result>(place: string, schema: unknown, use: () => Result): Result | undefined => {
      let result: Result | undefined
      if (schema === undefined) return result
      aSchema(schema, place, problems)
      problems.collect(place, () => (result = use()))
      return result
    }
    const validatorFor = (name: PartName, schema: unknown): PartValidator | undefined =>
      using(name, schema, () => new PartValidator(name, schema, guideOfRequest(schema, refs.given), refs.given))
    // Unlike a missing schema, this still says that the part is declared.
    const guideOf = (validator: PartValidator | undefined): unknown => validator && (validator.guide ?? true)
    const responses = (side: keyof ResponseGuide): Members =>
      mapValues(option.response ?? {}, (declared, status) =>
        mapDeclared(declared, (schema) =>
          using(`response ${status}`, schema, () => guideOfResponse(schema, refs.given)[side]),
        ),
      )

    const params = validatorFor('params', option.params)
    this.params = params && new PathParameters(params, refs.guides)
    this.query = validatorFor('querystring', option.querystring)
    const body = mapDeclared(option.body, (schema, mediaType) => {
      const validator = validatorFor('body', schema)
      this.bodies.set(mediaType?.toLowerCase(), validator)
      return guideOf(validator)
    })
    const request = { body, querystring: guideOf(this.query) }
    this.schemas = new RouteSchemas({ ...request, response: responses('filter') }, refs.guides)
    this.documented = new RouteSchemas({ ...request, response: responses('result') }, refs.guides)
    problems.throwIfAny()
  }

  /** Whether a body may be left in its plain form for the validator, as `isValidatedNext` does. */
  takesPlainBody(mediaType: string | undefined): boolean {
    return this.bodyValidator(mediaType)?.isStandard === false
  }

  /** Validates in Fastify's order. It gives a promise only if a validator did. */
  validate(req: Request, { scope }: Endpoint, { body, query, mediaType }: RequestInput): Promise<void> | undefined {
    const validateQuery = (): Promise<void> | undefined => this.query?.validate(query)
    const validateRest = (): Promise<void> | undefined =>
      this.bodyValidator(mediaType)?.validate(body)?.then(validateQuery) ?? validateQuery()
    return this.params?.validate(req, scope)?.then(validateRest) ?? validateRest()
  }

  private bodyValidator(mediaType: string | undefined): PartValidator | undefined {
    return this.bodies.get(undefined) ?? this.bodies.get(mediaType)
  }
}
