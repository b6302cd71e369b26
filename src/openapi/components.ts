import { isObject, type Members } from '../support/objects.js'
import { COMPONENTS, componentsOf, type OpenApiDocument } from './document.js'

function* namesReferredToIn(value: unknown): Generator<string> {
  if (!isObject(value)) return
  for (const [key, inner] of Object.entries(value)) {
    if (key === '$ref' && typeof inner === 'string' && inner.startsWith(COMPONENTS)) {
      yield inner.slice(COMPONENTS.length).split('/')[0] ?? ''
    } else yield* namesReferredToIn(inner)
  }
}

/** A copy without `x-wire`, and with the references to renamed components changed. */
function finish(value: unknown, renamed: ReadonlyMap<unknown, string>): unknown {
  if (Array.isArray(value)) return value.map((item) => finish(item, renamed))
  if (!isObject(value)) return value
  const kept = Object.entries(value).filter(([key]) => key !== 'x-wire')
  return Object.fromEntries(
    kept.map(([key, inner]) => [key, (key === '$ref' ? renamed.get(inner) : undefined) ?? finish(inner, renamed)]),
  )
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
  // A wire form had to leave its name to the code side's component, and gets it now that this is gone.
  const freed = [...document.inherited].filter(
    (name) => !used.has(name) && used.has(`${name}_2`) && !document.inherited.has(`${name}_2`),
  )
  const renamed = new Map(freed.map((name) => [`${COMPONENTS}${name}_2`, COMPONENTS + name]))
  const nameOf = (name: string): string => renamed.get(COMPONENTS + name)?.slice(COMPONENTS.length) ?? name
  const schemas = Object.fromEntries(
    Object.entries(all).flatMap(([name, schema]) => (used.has(name) ? [[nameOf(name), schema]] : [])),
  )
  return finish({ ...finished, components: { ...others, schemas } }, renamed) as object
}
