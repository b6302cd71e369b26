import { mapSubschemas } from '../schema/subschemas.js'
import type { Members } from '../support/objects.js'
import type { Definition } from './describer.js'

function mapRefs(schema: Members, change: (ref: string) => string): Members {
  const mapped = mapSubschemas(schema, (inner) => mapRefs(inner, change))
  return typeof schema.$ref === 'string' ? { ...mapped, $ref: change(schema.$ref) } : mapped
}

/**
 * The named schemas of one document. One source schema can have several wire forms, under other settings or in the
 * other direction. Each gets a name of its own, and equal ones share it.
 */
export class Definitions {
  readonly schemas = new Map<string, Members>()
  private readonly namesByContent = new Map<string, string>()

  /** `base` is what a `$ref` has before the name. */
  constructor(
    private readonly base: string,
    private readonly isTaken: (name: string) => boolean = () => false,
  ) {}

  /** Takes in the definitions that a schema leads to, and gives the schema with their addresses. */
  adopt(schema: Members, found: ReadonlyMap<string, Definition>): Members {
    return mapRefs(schema, (ref) => {
      const definition = found.get(ref)
      if (definition === undefined) return ref
      const content = contentOf(ref, found)
      let name = this.namesByContent.get(content)
      if (name === undefined) {
        name = this.freeName(definition.name)
        this.namesByContent.set(content, name)
        // The name is held first, because the schema may lead back to itself.
        this.schemas.set(name, {})
        this.schemas.set(name, this.adopt(definition.schema, found))
      }
      return this.base + name
    })
  }

  private freeName(wanted: string): string {
    const stem = wanted.replace(/\.json$/, '').replace(/[^\w.-]+/g, '_') || 'Schema'
    let name = stem
    for (let number = 2; this.schemas.has(name) || this.isTaken(name); number++) name = `${stem}_${number}`
    return name
  }
}

/** A definition with all that it leads to, numbered in the order met, so that equal graphs give equal text. */
function contentOf(start: string, found: ReadonlyMap<string, Definition>): string {
  const order = [start]
  const numberOf = (ref: string): string => {
    if (found.has(ref) && !order.includes(ref)) order.push(ref)
    return found.has(ref) ? String(order.indexOf(ref)) : ref
  }
  const contents: unknown[] = []
  for (const ref of order) contents.push(found.get(ref)?.name, mapRefs(found.get(ref)?.schema ?? {}, numberOf))
  return JSON.stringify(contents)
}
