import { listOf } from '../../support/objects.js'
import { stepOf, type Step } from '../chain.js'
import { matchOf, stackInside, takesAnyMethod, type Layer, type Route } from '../router/layers.js'
import { mountTakes, routePathsOf, sampleOf, type Mounts } from './mounts.js'
import { printPath, type Path } from './paths.js'

/** One method at one path, with the `wireshape()` middleware that a request meets on its way there. */
export interface ListedRoute {
  readonly method: string
  readonly path: Path
  /** The path as the app wrote it, which is what `exclude` is about. */
  readonly declared: string
  readonly steps: readonly Step[]
}

const USUAL_METHODS = ['get', 'post', 'put', 'patch', 'delete']
const OPENAPI_METHODS = [...USUAL_METHODS, 'head', 'options', 'trace']

function stepsIn(layers: readonly Layer[]): Step[] {
  return layers.flatMap(({ handle }) => stepOf(handle) ?? [])
}

/** A route for all methods is most often a guard or a fallback, so it is listed only if it has schemas. */
function methodsOf(route: Route): string[] {
  const named = OPENAPI_METHODS.filter((method) => route.methods[method])
  if (!takesAnyMethod(route)) return named
  if (route.methods._all && named.length > 0) return named
  return stepsIn(route.stack).some(({ contract }) => contract !== undefined) ? USUAL_METHODS : []
}

export class RouteLister {
  /** What could not be listed, each with the reason. */
  readonly omissions = new Set<string>()
  private readonly underWay = new Set<readonly Layer[]>()

  constructor(private readonly mounts: Mounts) {}

  /** The paths are counted from where the stack is mounted. */
  list(stack: readonly Layer[]): ListedRoute[] {
    if (this.underWay.has(stack)) return []
    this.underWay.add(stack)
    const middleware: Layer[] = []
    const routes = stack.flatMap((layer) => {
      if (stepOf(layer.handle) !== undefined) middleware.push(layer)
      return (layer.route ? this.ofRoute(layer, layer.route) : this.ofMount(layer, stack)).map((route) => {
        const met = middleware.filter((each) => matchOf(each, sampleOf(route.path)) !== undefined)
        return { ...route, steps: [...stepsIn(met), ...route.steps] }
      })
    })
    this.underWay.delete(stack)
    return routes
  }

  private ofRoute(layer: Layer, route: Route): ListedRoute[] {
    return methodsOf(route).flatMap((method) => {
      const steps = stepsIn(route.stack.filter((each) => (each.method ?? method) === method))
      return listOf(route.path).flatMap((declared) => {
        const paths = routePathsOf(layer, declared)
        if (paths.length === 0 && !steps.some(({ option }) => option?.hide)) {
          this.omissions.add(`${method.toUpperCase()} ${String(declared)}: OpenAPI cannot spell this path.`)
        }
        return paths.map((path) => ({ method, path, declared: String(declared), steps }))
      })
    })
  }

  private ofMount(layer: Layer, siblings: readonly Layer[]): ListedRoute[] {
    const mounts = this.mounts.at(layer, siblings)
    if (mounts?.length === 0) this.noteUnplaced(layer)
    return (mounts ?? []).flatMap(({ path, stack }) =>
      this.list(stack)
        .filter((route) => mountTakes(layer, path, route.path))
        .map((route) => {
          const isRoot = path.length > 0 && sampleOf(route.path) === '/'
          const declared = printPath(path, ({ name }) => `:${name}`) + route.declared
          return { ...route, path: isRoot ? path : [...path, ...route.path], declared }
        }),
    )
  }

  private noteUnplaced(layer: Layer): void {
    const stack = stackInside(layer)
    const [first] = this.list(stack ?? [])
    if (stack === undefined) this.omissions.add('A sub-app: Express hides it. Name it in `mounts`.')
    if (first === undefined) return
    const example = `${first.method.toUpperCase()} ${first.declared}`
    this.omissions.add(`The router with ${example}: Express keeps no plain path for it. Name one in \`mounts\`.`)
  }
}
