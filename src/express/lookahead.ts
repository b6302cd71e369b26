import type { Request } from 'express'
import { handlesOf, layersInside, layersOfApp, matchedPart, type RouterLayer } from './router-internals.js'
import { routedPath, stepOf, type Step } from './steps.js'

/** A sub-app does not show its layers, so it may have any settings. */
const UNKNOWN = undefined

function* stepsAlong(layers: readonly RouterLayer[], req: Request, path: string): Generator<Step | typeof UNKNOWN> {
  for (const layer of layers) {
    const matched = matchedPart(layer, path)
    if (matched === undefined) continue
    const rest = layer.route === undefined ? path.slice(matched.replace(/\/$/, '').length) || '/' : path
    for (const handle of layer.route === undefined ? [layer.handle] : handlesOf(layer.route, req)) {
      const step = stepOf(handle)
      const inner = layersInside(handle)
      if (step !== undefined) yield step
      else if (inner === undefined) yield UNKNOWN
      else yield* stepsAlong(inner, req, rest)
    }
  }
}

/** Whether a request may still meet other settings than those it has passed, which could read its body differently. */
export function mayMeetSettings(req: Request, passed: readonly Step[]): boolean {
  if ('parent' in req.app) return true
  const steps = [...stepsAlong(layersOfApp(req), req, routedPath(req))]
  return steps.includes(UNKNOWN) || steps.length > passed.filter((step) => steps.includes(step)).length
}
