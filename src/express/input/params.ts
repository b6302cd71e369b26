import type { Request } from 'express'
import type { InputPart } from '../../http/schemas/part-validator.js'
import { isRecord, mapValues, type Members } from '../../support/objects.js'
import type { Step } from '../chain.js'
import type { Position } from '../router/position.js'

/** What the schema of one `wireshape()` has made of the path parameters. */
interface Validated {
  readonly step: Step
  readonly sent: Members
  readonly value: Members
}

/**
 * `req.params`. Express makes it anew for each layer, so what a schema on a mount has coerced is put in again:
 *
 *     app.use('/users/:id', wireshape({}, { params: z.object({ id: z.coerce.number() }) }), router)
 */
export class Params {
  private validated: Validated[] | undefined = undefined
  /** The object that has had them put in, or that a schema has made. */
  private current: unknown = undefined
  /** The texts that a mount's values have replaced in it. */
  private replaced: Members | undefined = undefined

  /** A schema gets the text, whatever a schema on a mount has made of it. */
  forValidator(req: Request, step: Step): InputPart {
    const sent: Members = { ...req.params, ...(req.params === this.current && this.replaced) }
    const set = (value: unknown): void => {
      this.current = req.params = value as Request['params']
      this.replaced = undefined
      if (isRecord(value)) (this.validated ??= []).push({ step, sent, value })
    }
    // Ajv coerces in place.
    return { value: { ...sent }, set }
  }

  /** For a layer that is about to run. It gets a value only where it has the parameter, with the same text. */
  enter(req: Request, position: Position): void {
    const params: Members = req.params
    if (this.validated === undefined || params === this.current) return
    const inForce = this.validated.filter(({ step }) => position.chain.includes(step))
    const replaced: Members = {}
    const merged = mapValues(params, (text, name) => {
      const found = inForce.findLast(
        ({ sent, value }) => Object.hasOwn(value, name) && (sent[name] === text || value[name] === text),
      )
      if (found !== undefined) replaced[name] = found.sent[name]
      return found === undefined ? text : found.value[name]
    })
    this.current = Object.assign(params, merged)
    this.replaced = replaced
  }
}
