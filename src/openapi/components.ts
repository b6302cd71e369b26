import { isObject, type Members } from '../support/objects.js'
import { COMPONENTS, componentsOf, type OpenApiDocument } from './document.js'

function* namesReferredToIn(value: unknown): Generator<string> {
  if (!isObject(value)) return
  for (const [key, inner] of Object.entries(value)) {
    if (key === '$ref' && typeof inner === 'string' && inner.startsWith(COMPONENTS))
      yield inner.slice(COMPONENTS.length).split('/')[0] ?? ''
    else yield* namesReferredToIn(inner)
  }
}

function withoutRules(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutRules)
  if (!isObject(value)) return value
  const kept = Object.entries(value).filter(([key]) => key !== 'x-wire')
  return Object.fromEntries(kept.map(([key, inner]) => [key, withoutRules(inner)]))
}

/**
 * Leaves a document with the components that it refers to. The others speak of the code side, with its names and its
 * hidden fields.
 */
export function settleComponents(finished: object, document: OpenApiDocument): object {
  const { components, ...rest } = finished as Members
  const all = { ...componentsOf(finished), ...document.wireComponents }
  const others = { ...(components as Members | undefined), schemas: undefined }
  const used = new Set(namesReferredToIn([rest, others]))
  for (const name of used) for (const inner of namesReferredToIn(all[name])) used.add(inner)
  const schemas = Object.fromEntries(Object.entries(all).filter(([name]) => used.has(name)))
  return withoutRules({ ...finished, components: { ...others, schemas } }) as object
}
