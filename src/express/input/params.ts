import type { Request } from 'express'
import type { InputPart } from '../../http/schemas/part-validator.js'
import { branchesOf } from '../../schema/shape.js'
import { isRecord, listOf, mapValues, type Members } from '../../support/objects.js'
import type { Step } from '../chain.js'
import type { Entry } from '../router/layers.js'
import type { Position } from '../router/position.js'

/** What a schema on a mount has made of the path parameters. */
interface Validated {
  readonly step: Step
  readonly sent: Members
  readonly value: Members
  /** The number of segments in the mount's path. */
  readonly depth: number
  /** The names that a path further in has used for a parameter of its own. */
  readonly shadowed: Set<string>
}

const depthOf = (path: string): number => path.split('/').length

/**
 * Whether a layer has a parameter of this name from beyond a mount's path, as `/files/:id` has under `/users/:id`. Only a
 * route keeps its path as declared. For any other layer, the text must be there, and be no other parameter's.
 */
function isFromBeyond(req: Request, { layer, route }: Entry, name: string, depth: number): boolean {
  const paths = listOf((route ?? layer.route)?.path ?? [])
  if (paths.length > 0 && paths.every((path) => typeof path === 'string')) {
    return paths.some((path) => {
      const found = [...path.matchAll(/[:*](\w+)/g)].findLast((match) => match[1] === name)
      return found !== undefined && depthOf(req.baseUrl + path.slice(0, found.index)) > depth
    })
  }
  const params: Members = req.params
  const text = String(params[name])
  const beyond = (req.baseUrl + (paths.length > 0 ? req.path : '')).split('/').slice(depth)
  const isAnothers = Object.keys(params).some((other) => other !== name && params[other] === text)
  return !isAnothers && beyond.some((segment) => segment === text || segment === encodeURIComponent(text))
}

/**
 * `req.params`. Express makes it anew for each layer, so what a schema on a mount has coerced is put in again:
 *
 *     app.use('/users/:id', wireshape({}, { params: z.object({ id: z.coerce.number() }) }), router)
 */
export class Params {
  private readonly validated: Validated[] = []
  /** The object that has had them put in, or that a schema has made. */
  private current: unknown = undefined

  /** Of a parameter that it lists, a schema gets the text, whatever a schema on a mount has made of that. */
  forValidator(req: Request, step: Step, position: Position): InputPart {
    const root = step.contract?.params?.schema?.root
    const isListed = (name: string): boolean =>
      root === undefined ||
      branchesOf(root).some(({ object }) => object.properties.has(name) || object.additional?.isEmpty === false)
    const sent = mapValues<unknown, unknown>(req.params, (given, name) => {
      const made = this.validated.findLast((mount) => name in mount.sent && mount.value[name] === given)
      return made !== undefined && isListed(name) ? made.sent[name] : given
    })
    const set = (value: unknown): void => {
      this.current = req.params = value as Request['params']
      if (position.route !== undefined || !isRecord(value)) return
      this.validated.push({ step, sent, value, depth: depthOf(req.baseUrl), shadowed: new Set() })
    }
    // Ajv coerces in place.
    return { value: { ...sent }, set }
  }

  /** For a layer that is about to run. It gets the values only of the parameters that it has from the mount's path. */
  enter(req: Request, entry: Entry, position: Position): void {
    if (this.validated.length === 0 || req.params === this.current) return
    const params: Members = req.params
    const texts = { ...params }
    for (const { step, sent, value, depth, shadowed } of this.validated) {
      if (!position.chain.includes(step)) continue
      const names = Object.keys(sent)
      for (const name of names) if (isFromBeyond(req, entry, name, depth)) shadowed.add(name)
      const own = names.filter((name) => !shadowed.has(name) && texts[name] === sent[name])
      // What the schema has added, as by a transform, goes with the parameters that it was made of.
      const isGiven = (name: string): boolean =>
        names.includes(name) ? own.includes(name) : own.length === names.length && !(name in texts)
      for (const name of Object.keys(value).filter(isGiven)) params[name] = value[name]
    }
    this.current = params
  }
}
