import { mayMatch } from '../../plan/branch-filter.js'
import { LENIENT } from '../../schema/library-keywords.js'
import { branchesOf, type Shape } from '../../schema/shape.js'
import { getMember, isArray, isObject, isPlainObject, mapValues, type Members } from '../../support/objects.js'

const isText = ({ types }: Shape): boolean => types?.join() === 'string'

/** Whether a branch may accept a single value. Any text may be a number or a boolean that the schema coerces. */
function takesSingle(shape: Shape, value: unknown): boolean {
  if (shape.isForbidden || shape.types?.every((type) => ['array', 'object', 'null'].includes(type))) return false
  return !isText(shape) || typeof value !== 'string' || mayMatch(shape, value)
}

/** False for a branch whose discriminator has another value. */
function mayBeOf(shape: Shape, object: Members): boolean {
  return [...shape.object.properties].every(([name, property]) => {
    const value = getMember(object, name)
    return typeof value !== 'string' || !isText(property) || mayMatch(property, value)
  })
}

/**
 * `?tag=a` is how a query gives a list of one. Ajv makes a list of it, and other validators do not, so this does where
 * the schema has a list and no single value.
 */
export function withListsOfOne(shapes: readonly Shape[], value: unknown): unknown {
  const branches = shapes.flatMap(branchesOf)
  const lists = branches.filter(({ types }) => types?.includes('array'))
  if (isPlainObject(value)) {
    const objects = branches.filter((shape) => shape.types?.includes('object') && mayBeOf(shape, value))
    const shapesOf = (name: string): Shape[] =>
      objects.flatMap(({ object }) => object.properties.get(name) ?? object.additional ?? [])
    if (objects.length > 0) return mapValues(value, (member, name) => withListsOfOne(shapesOf(name), member))
  }
  if (lists.length === 0 || value === undefined) return value
  const items = lists.flatMap(({ array }) => array.items ?? [])
  if (isArray(value)) return value.map((item) => (isObject(item) ? withListsOfOne(items, item) : item))
  // `z.preprocess()` may be about to split the text.
  const isTaken = branches.some((shape) => takesSingle(shape, value) || shape.keyword(LENIENT) === 'preprocess')
  return isTaken ? value : [isObject(value) ? withListsOfOne(items, value) : value]
}
