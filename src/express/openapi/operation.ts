import { Endpoint } from '../../http/endpoint.js'
import { RouteSchemas } from '../../http/route-schemas.js'
import type { Scope } from '../../http/scope.js'
import type { OpenApiDocument } from '../../openapi/document.js'
import { describeNamedValues, describeOperation, toParameter } from '../../openapi/operation.js'
import { isRecord, withoutUndefined, type Members } from '../../support/objects.js'
import { Chain } from '../chain.js'
import type { RouteContract } from '../../http/schemas/route-contract.js'
import type { RouteDocumentation } from '../schemas/schemas-option.js'
import { parametersOf } from './paths.js'
import type { ListedRoute } from './routes.js'

export function contractsOf({ steps }: ListedRoute): RouteContract[] {
  return steps.flatMap(({ contract }) => contract ?? [])
}

/** What is said further in wins, so that a router can give its routes their tags. */
export function documentationOf(route: ListedRoute): RouteDocumentation {
  return route.steps.reduce<RouteDocumentation>((outer, { option = {} }) => {
    const { summary, description, operationId, tags, deprecated, security, hide } = option
    return { ...outer, ...withoutUndefined({ summary, description, operationId, tags, deprecated, security, hide }) }
  }, {})
}

function declaredParameters(document: OpenApiDocument, contracts: readonly RouteContract[], scope: Scope): Members {
  return contracts.reduce<Members>((outer, { params }) => {
    const properties = params && describeNamedValues(document, params, scope)?.properties
    return isRecord(properties) ? { ...outer, ...properties } : outer
  }, {})
}

/** `names` are those that the document's path gives the route's parameters. */
export function describeRoute(document: OpenApiDocument, route: ListedRoute, names: readonly string[]): Members {
  const contracts = contractsOf(route)
  const { scope } = route.steps.reduce((chain, step) => chain.with(step), Chain.EMPTY).at(route.declared).endpoint
  const schemas = contracts.reduce((outer, { documented }) => documented.over(outer), new RouteSchemas())
  // A scope that is off still holds the settings around it.
  const endpoint = scope.isOn ? new Endpoint(scope, schemas) : new Endpoint(Chain.EMPTY.endpoint.scope, schemas)
  const { parameters: inQuery, requestBody, responses } = describeOperation(document, endpoint)

  const declared = declaredParameters(document, contracts, endpoint.scope)
  const inPath = parametersOf(route.path).map(({ name, pattern }, index, all) => {
    // Of two parameters with one name, a handler gets the last.
    const isSeen = all.findLastIndex((other) => other.name === name) === index && Object.hasOwn(declared, name)
    const schema = isSeen ? declared[name] : { type: 'string', ...(pattern && { pattern: `^(?:${pattern})$` }) }
    return toParameter(names[index] ?? name, 'path', schema, true)
  })
  const parameters = [...inPath, ...inQuery]
  return withoutUndefined({
    ...documentationOf(route),
    hide: undefined,
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: route.method === 'get' || route.method === 'head' ? undefined : requestBody,
    responses,
  })
}
