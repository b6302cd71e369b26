/**
 * A schema may make an object of a client's text, in which the reader has seen no fields:
 *
 *     z.preprocess((text) => JSON.parse(text), z.object({ role: readOnlyRole }))
 *
 * The shape of such a place may have the type of the text, so its members are looked at whatever its type.
 */
import { ruleOfProperty } from '../../plan/member-rules.js'
import { branchesOf, type Shape } from '../../schema/shape.js'
import { cached } from '../../support/cache.js'
import { isArray, isPlainObject, setOwn, type Members } from '../../support/objects.js'

const isReadOnly = (shape: Shape): boolean => ruleOfProperty(shape)?.readOnly === true

const known = new WeakMap<Shape, boolean>()

export function hasReadOnlyInside(start: Shape): boolean {
  return cached(known, start, () => {
    const shapes = new Set(branchesOf(start))
    for (const { object, array } of shapes) {
      const members = [...object.properties.values(), object.additional]
      if (members.some((member) => member !== undefined && isReadOnly(member))) return true
      for (const inner of [...members, ...(array.tuple ?? []), array.items]) {
        for (const branch of inner === undefined ? [] : branchesOf(inner)) shapes.add(branch)
      }
    }
    return false
  })
}

function without(shapes: readonly Shape[], value: unknown): unknown {
  const guarding = shapes.flatMap(branchesOf).filter(hasReadOnlyInside)
  if (guarding.length === 0) return value
  if (isArray(value)) {
    const shapesAt = (index: number): Shape[] =>
      guarding.flatMap(({ array }) => array.tuple?.[index] ?? array.items ?? [])
    return value.map((item, index) => without(shapesAt(index), item))
  }
  if (!isPlainObject(value)) return value
  const result: Members = {}
  for (const name of Object.keys(value)) {
    const members = guarding.flatMap(({ object }) => object.properties.get(name) ?? object.additional ?? [])
    const guarded = members.find(isReadOnly)
    const kept =
      guarded === undefined ? without(members, value[name]) : (guarded.makeDefault?.() ?? guarded.keyword('default'))
    if (guarded === undefined || kept !== undefined) setOwn(result, name, kept)
  }
  return result
}

/** A copy in which each `readOnly` field has its default, or is left out. */
export function withoutReadOnly(shape: Shape, value: unknown): unknown {
  return without([shape], value)
}
