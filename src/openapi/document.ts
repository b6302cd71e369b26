import { describeWire, type DescribeOptions } from '../codec/wire-format.js'
import { Definitions } from '../describe/definitions.js'
import type { Direction } from '../plan/node-spec.js'
import type { DirectionSettings } from '../settings/types.js'
import { cached } from '../support/cache.js'
import { shared } from '../support/copies.js'
import { isRecord, type Members } from '../support/objects.js'
import { toDialect } from './dialect.js'

export const COMPONENTS = '#/components/schemas/'

const documents = shared('openapi documents', () => new WeakMap<object, OpenApiDocument>())

export function componentsOf(document: object): Members {
  const { components } = document as Members
  return isRecord(components) && isRecord(components.schemas) ? components.schemas : {}
}

/** The wire schemas of one OpenAPI document, while it is built. */
export class OpenApiDocument {
  /** The components that were there first. They speak of the code side, unless the application wrote them itself. */
  readonly inherited: ReadonlySet<string>
  private readonly definitions: Definitions
  private readonly version: string
  private readonly components: Members

  private constructor(source: object) {
    const { openapi } = source as Members
    if (typeof openapi !== 'string') {
      throw new Error('wireshape describes OpenAPI 3: give @fastify/swagger its `openapi` option')
    }
    this.version = openapi
    this.components = componentsOf(source)
    this.inherited = new Set(Object.keys(this.components))
    this.definitions = new Definitions(COMPONENTS, (name) => this.inherited.has(name))
  }

  static of(source: object): OpenApiDocument {
    return cached(documents, source, () => new OpenApiDocument(source))
  }

  static find(source: object): OpenApiDocument | undefined {
    return documents.get(source)
  }

  /** The components that describe the wire. */
  get wireComponents(): Members {
    return Object.fromEntries([...this.definitions.schemas].map(([name, schema]) => [name, this.inDialect(schema)]))
  }

  /** The draft 7 schema of the wire. With `opens`, it is never just a `$ref`. */
  describe(settings: DirectionSettings, direction: Direction, options: DescribeOptions, opens = false): Members {
    const { schema, describer } = describeWire(settings, direction, options)
    const adopted = this.definitions.adopt(opens ? describer.resolve(schema) : schema, describer.definitions)
    for (const [name, definition] of this.definitions.schemas) this.components[name] ??= this.inDialect(definition)
    return adopted
  }

  inDialect(schema: Members): Members {
    return structuredClone(toDialect(schema, this.version))
  }
}
