import type { Application } from 'express'
import { Problems } from '../../errors/problems.js'
import { settleComponents } from '../../openapi/components.js'
import { OpenApiDocument } from '../../openapi/document.js'
import { cached } from '../../support/cache.js'
import { warn } from '../../support/warn.js'
import { stackOfApp } from '../router/layers.js'
import { Mounts } from './mounts.js'
import { describeRoute, documentationOf } from './operation.js'
import { checkOptions, type OpenApi, type OpenApiOptions } from './options.js'
import { parametersOf, printPath, type Path } from './paths.js'
import { RouteLister, type ListedRoute } from './routes.js'

/** Adds a name to those that must differ, with a number if it is there already. */
function claim(taken: Set<string>, wanted: string): string {
  let name = wanted
  for (let number = 2; taken.has(name); number++) name = `${wanted}_${number}`
  taken.add(name)
  return name
}

const withoutNames = (path: Path): string => printPath(path, () => '{}') || '/'

/** Where several routes take the same requests, the first with most schemas is the one that the others guard. */
function withoutRepeats(routes: readonly ListedRoute[]): ListedRoute[] {
  const chosen = new Map<string, ListedRoute>()
  const countOf = (route?: ListedRoute): number => route?.steps.filter(({ contract }) => contract).length ?? -1
  for (const route of routes) {
    const key = `${route.method} ${withoutNames(route.path)}`
    if (countOf(route) > countOf(chosen.get(key))) chosen.set(key, route)
  }
  return [...chosen.values()]
}

const warned = new WeakMap<object, Set<string>>()

function listRoutes(app: Application, mounts: Mounts): ListedRoute[] {
  const lister = new RouteLister(mounts)
  const routes = lister.list(stackOfApp(app))
  mounts.throwIfAnyIsWrong()
  const known = cached(warned, app, () => new Set<string>())
  for (const omission of [...lister.omissions].filter((each) => !known.has(each))) {
    known.add(omission)
    warn(`Left out of the OpenAPI document. ${omission}`)
  }
  return withoutRepeats(routes).filter((route) => documentationOf(route).hide !== true)
}

export function createDocument(app: object, options: OpenApiOptions): OpenApi {
  checkOptions(app, options)
  const { openapi = '3.1.0', mounts = {}, ...given } = options
  const source = { openapi, paths: {}, ...structuredClone(given) } as OpenApi
  const document = OpenApiDocument.of(source)
  const problems = new Problems()
  const operationIds = new Set<string>()
  // OpenAPI takes two paths that differ only in the names of their parameters for one.
  const namesByPath = new Map<string, string[]>()

  for (const route of listRoutes(app as Application, new Mounts(mounts))) {
    const names = cached(namesByPath, withoutNames(route.path), () => {
      const taken = new Set<string>()
      return parametersOf(route.path).map(({ name }) => claim(taken, name))
    })
    let index = 0
    const template = printPath(route.path, () => `{${names[index++]}}`) || '/'
    problems.collect(`${route.method.toUpperCase()} ${route.declared}`, () => {
      const operation = describeRoute(document, route, names)
      if (typeof operation.operationId === 'string') operation.operationId = claim(operationIds, operation.operationId)
      // What the app has written for a route itself, such as a file upload, wins.
      const item = (source.paths[template] ??= {})
      item[route.method] = { ...operation, ...item[route.method] }
    })
  }
  problems.throwIfAny()
  return settleComponents(source, document) as OpenApi
}
