import { createPlan } from '../../plan/plan.js'
import { Reader } from '../../read/reader.js'
import type { LoadedSchema } from '../../schema/loaded-schema.js'
import type { WireContext } from '../../settings/rule-types.js'
import type { DirectionSettings } from '../../settings/types.js'
import { cached } from '../../support/cache.js'
import { querySettingsOf, type Scope } from '../scope.js'
import type { InputPart, PartValidator, Refuse } from './part-validator.js'

/** The schema of a route's path parameters or headers. Their names are fixed, so `keys` does not apply. */
export class NamedValues {
  private readonly readers = new WeakMap<Scope, Reader>()

  constructor(private readonly validator: PartValidator) {}

  get schema(): LoadedSchema | undefined {
    return this.validator.schema
  }

  /** A Standard Schema gets its dates as from a query. Under a JSON Schema they stay text, as they do in Fastify. */
  settingsIn({ isOn, settings }: Scope): DirectionSettings {
    return isOn && this.validator.isStandard ? { ...querySettingsOf(settings.request), keys: undefined } : {}
  }

  validate(part: InputPart, scope: Scope, context: WireContext, refuse: Refuse): Promise<void> | undefined {
    const reader = this.validator.isStandard && this.schema !== undefined ? this.readerIn(scope) : undefined
    const result = reader?.readParsed(part.value, { context, isQuery: true })
    const read =
      result === undefined ? part : { value: result.value, reader, result, set: (value: unknown) => part.set(value) }
    return this.validator.validate(read, refuse)
  }

  private readerIn(scope: Scope): Reader {
    return cached(this.readers, scope, () => {
      const options = { schema: this.schema, conventions: scope.conventions, isValidated: true }
      return new Reader(createPlan(this.settingsIn(scope), { ...options, direction: 'input' }), this.validator.name)
    })
  }
}
