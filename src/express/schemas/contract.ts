import { Problems } from '../../errors/problems.js'
import type { Refs } from '../../http/schemas/part-validator.js'
import { RouteContract, type IsApplied } from '../../http/schemas/route-contract.js'
import { toDraft7 } from '../../schema/draft-2020.js'
import { toJsonSchema } from '../../schema/foreign.js'
import { NO_SHARED_SCHEMAS, SchemaIndex } from '../../schema/resolver.js'
import { cached } from '../../support/cache.js'
import { aSchema, checkSchemasOption, type RouteSchemasOption } from './schemas-option.js'

const NO_REFS: Refs = { given: NO_SHARED_SCHEMAS, guides: NO_SHARED_SCHEMAS }
const knownRefs = new WeakMap<object, Refs>()

function refsOf(list: readonly object[]): Refs {
  return cached(knownRefs, list, () => {
    const given = new SchemaIndex(list.map(toJsonSchema))
    return { given, guides: new SchemaIndex(given.schemas.map((schema) => toDraft7(schema, given))) }
  })
}

/** Express applies no schema, so wireshape applies them all. */
export function contractOf(option: RouteSchemasOption): RouteContract {
  const problems = new Problems()
  checkSchemasOption(option, problems)
  problems.throwIfAny()
  const isApplied: IsApplied = (schema, _side, place) => {
    aSchema(schema, place, problems)
    return true
  }
  return new RouteContract(option, option.refs === undefined ? NO_REFS : refsOf(option.refs), isApplied, problems)
}
