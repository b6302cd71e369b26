import { mayMatch } from '../../plan/branch-filter.js'
import { LENIENT } from '../../schema/library-keywords.js'
import { branchesOf, type Shape } from '../../schema/shape.js'
import { getMember, isArray, isObject, isPlainObject, mapValues, type Members } from '../../support/objects.js'

const isText = ({ types }: Shape): boolean => types?.join() === 'string'

/** Whether a branch may accept a single value. Text may be a number or a boolean that the schema coerces. */
function takesSingle(shape: Shape, value: unknown): boolean {
  const { types } = shape
  if (shape.isForbidden || types?.every((type) => ['array', 'object', 'null'].includes(type))) return false
  if (typeof value !== 'string') return true
  if (types?.every((type) => type === 'number' || type === 'integer')) return !Number.isNaN(Number(value))
  const pattern = shape.keyword('pattern')
  return !isText(shape) || (mayMatch(shape, value) && (typeof pattern !== 'string' || new RegExp(pattern).test(value)))
}

/** False for a branch that lacks a field, or whose discriminator has another value. */
function mayBeOf(shape: Shape, object: Members): boolean {
  if ([...shape.required].some((name) => getMember(object, name) === undefined)) return false
  return [...shape.object.properties].every(([name, property]) => {
    const value = getMember(object, name)
    return typeof value !== 'string' || !isText(property) || mayMatch(property, value)
  })
}

/**
 * `?tag=a` is how a query or a form gives a list of one. Ajv makes a list of it, and other validators do not, so this does where
 * the schema has a list and no single value.
 */
export function withListsOfOne(shapes: readonly Shape[], value: unknown): unknown {
  const branches = shapes.flatMap(branchesOf)
  const lists = branches.filter(({ types }) => types?.includes('array'))
  if (isPlainObject(value)) {
    const all = branches.filter(({ types }) => types?.includes('object'))
    const fitting = all.filter((shape) => mayBeOf(shape, value))
    const objects = fitting.length > 0 ? fitting : all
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
