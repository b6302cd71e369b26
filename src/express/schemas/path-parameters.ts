import type { Request } from 'express'
import { querySettingsOf, type Scope } from '../../http/scope.js'
import { createPlan } from '../../plan/plan.js'
import { Reader } from '../../read/reader.js'
import { loadSchema, type LoadedSchema } from '../../schema/loaded-schema.js'
import type { SchemaIndex } from '../../schema/resolver.js'
import type { DirectionSettings } from '../../settings/types.js'
import { cached } from '../../support/cache.js'
import type { PartValidator } from './part-validator.js'

/** The schema of a route's path parameters. The route names them itself, so `keys` has no say. */
export class PathParameters {
  private readonly readers = new WeakMap<Scope, Reader>()

  constructor(
    private readonly validator: PartValidator,
    private readonly refs: SchemaIndex,
  ) {}

  get schema(): LoadedSchema | undefined {
    return loadSchema(this.validator.guide, this.refs)
  }

  /** A Standard Schema gets its dates as from a query. Under a JSON Schema they stay text, as they do in Fastify. */
  settingsIn({ isOn, settings }: Scope): DirectionSettings {
    return isOn && this.validator.isStandard ? { ...querySettingsOf(settings.request), keys: undefined } : {}
  }

  validate(req: Request, scope: Scope): Promise<void> | undefined {
    const reader = this.validator.isStandard && this.schema !== undefined ? this.readerIn(scope) : undefined
    const result = reader?.readParsed(req.params, { context: { request: req, reply: req.res }, isQuery: true })
    const set = (value: unknown): void => {
      req.params = value as Request['params']
    }
    return this.validator.validate({ value: result === undefined ? req.params : result.value, reader, result, set })
  }

  private readerIn(scope: Scope): Reader {
    return cached(this.readers, scope, () => {
      const options = { schema: this.schema, conventions: scope.conventions, isValidated: true }
      return new Reader(createPlan(this.settingsIn(scope), { ...options, direction: 'input' }), 'params')
    })
  }
}
