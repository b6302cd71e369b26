import type { Request } from 'express'
import type { Endpoint } from '../http/endpoint.js'
import { handlesOf, layersInside, layersOfApp, matchedPart, type Handle, type RouterLayer } from './router-internals.js'
import { routedPath, stepOf, type Step } from './steps.js'

const BODY_PARSERS = ['jsonParser', 'rawParser', 'textParser']

function* handlesAlong(layers: readonly RouterLayer[], req: Request, path: string): Generator<Handle> {
  for (const layer of layers) {
    const matched = matchedPart(layer, path)
    if (matched === undefined) continue
    const rest = layer.route === undefined ? path.slice(matched.replace(/\/$/, '').length) || '/' : path
    for (const handle of layer.route === undefined ? [layer.handle] : handlesOf(layer.route, req)) {
      yield handle
      yield* handlesAlong(layersInside(handle) ?? [], req, rest)
    }
  }
}

/** What a request may still meet in its app, after the middleware that it has passed. */
export class Lookahead {
  /** Looking ahead costs as much as routing does, so an app that never turns the settings off is spared it. */
  private static mayMeetOffRoute = false
  private found: readonly Handle[] | undefined

  constructor(
    private readonly req: Request,
    private readonly passed: readonly Step[],
  ) {}

  static expectOffRoutes(): void {
    Lookahead.mayMeetOffRoute = true
  }

  /** A sub-app's own layers do not show where it is mounted. */
  private get isInSubApp(): boolean {
    return 'parent' in this.req.app
  }

  private get handles(): readonly Handle[] {
    if (this.found !== undefined) return this.found
    const { req } = this
    const handles = this.isInSubApp ? [] : [...handlesAlong(layersOfApp(req), req, routedPath(req))]
    let start = 0
    for (const step of this.passed) {
      start = handles.findIndex((each, at) => at >= start && stepOf(each) === step) + 1 || start
    }
    return (this.found = handles.slice(start))
  }

  /** Whether other settings may yet read the body differently, as those of a sub-app always may. */
  get mayHaveSettings(): boolean {
    return this.isInSubApp || this.handles.some((handle) => stepOf(handle) ?? layersInside(handle) === undefined)
  }

  /** Whether a route turns the settings off, and then has a body parser of its own, as a webhook does. */
  leavesBodyToParser(endpoint: Endpoint): boolean {
    if (!Lookahead.mayMeetOffRoute) return false
    const parser = this.handles.findLastIndex(({ name }) => BODY_PARSERS.includes(name))
    return parser !== -1 && !this.finalEndpoint(endpoint, parser).scope.isOn
  }

  /** The endpoint under all the settings ahead. */
  finalEndpoint(endpoint: Endpoint, end?: number): Endpoint {
    const url = routedPath(this.req)
    return this.handles.slice(0, end).reduce((outer, handle) => stepOf(handle)?.(outer, url) ?? outer, endpoint)
  }
}
