import type { JsonType } from '../schema/keywords.js'
import type { Shape } from '../schema/shape.js'
import { isArray, isObject } from '../support/objects.js'

function hasJsonType(value: unknown, type: JsonType): boolean {
  switch (type) {
    case 'null':
      return value === null
    case 'integer':
      return Number.isInteger(value)
    case 'array':
      return Array.isArray(value)
    case 'object':
      return isObject(value) && !Array.isArray(value)
    default:
      return typeof value === type
  }
}

export function listedValues(shape: Shape): readonly unknown[] | undefined {
  if (shape.constant !== undefined) return [shape.constant]
  const values = shape.keyword('enum')
  return isArray(values) ? values : undefined
}

/** False when a plain value's type, or its `const` or `enum`, rules a shape out. */
export function mayMatch(shape: Shape, value: unknown): boolean {
  if (shape.isForbidden) return false
  if (value === null && shape.nullable) return true
  if (shape.statedTypes?.some((type) => hasJsonType(value, type)) === false) return false
  if (!isObject(value) && listedValues(shape)?.includes(value) === false) return false
  const { choice } = shape
  return choice === undefined || choice.branches.some((branch) => mayMatch(branch.shape, value))
}
