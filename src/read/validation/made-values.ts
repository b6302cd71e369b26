/**
 * A function in a schema may make an object in which the reader has seen no fields, or has seen them in other places:
 *
 *     z.string().transform((text) => JSON.parse(text)).pipe(user)
 *     z.preprocess((body) => body.data, user)
 *
 * The shape of such a place may have the type of the text, so its members are looked at whatever its type.
 */
import { fold } from '../../naming/words.js'
import { ruleOfProperty } from '../../plan/member-rules.js'
import { HAS_STAGES } from '../../schema/library-keywords.js'
import { branchesOf, shapesBelow, type Shape } from '../../schema/shape.js'
import { cached } from '../../support/cache.js'
import { isArray, isObject, isPlainObject, setOwn, type Members } from '../../support/objects.js'

const isReadOnly = (shape: Shape): boolean => ruleOfProperty(shape)?.readOnly === true

const known = new WeakMap<Shape, boolean>()

export function hasReadOnlyInside(start: Shape): boolean {
  return cached(known, start, () => [...shapesBelow(start)].some((shape) => shape !== start && isReadOnly(shape)))
}

const remaking = new WeakMap<Shape, boolean>()

export function remakesReadOnly(shape: Shape): boolean {
  const hasStages = (): boolean => branchesOf(shape).some((branch) => branch.keyword(HAS_STAGES) === true)
  return remaking.get(shape) ?? cached(remaking, shape, () => hasStages() && hasReadOnlyInside(shape))
}

/** Whether the client may have given a field. A text may hold any, in an encoding that only the function knows. */
function clientFieldsIn(sent: unknown): (name: string) => boolean {
  if (!isObject(sent)) return () => true
  const keys = new Set<string>()
  const texts: string[] = []
  const values = new Set<unknown>([sent])
  for (const value of values) {
    if (typeof value === 'string') texts.push(fold(value))
    if (isPlainObject(value)) for (const key of Object.keys(value)) keys.add(fold(key))
    if (isPlainObject(value) || isArray(value)) for (const inner of Object.values(value)) values.add(inner)
  }
  const inJson = texts.filter((text) => /["{=]/.test(text))
  const verdicts = new Map<string, boolean>()
  return (name) =>
    cached(verdicts, name, () => keys.has(fold(name)) || inJson.some((text) => text.includes(fold(name))))
}

function without(shapes: readonly Shape[], value: unknown, isClients: (name: string) => boolean): unknown {
  const guarding = shapes.flatMap(branchesOf).filter(hasReadOnlyInside)
  if (guarding.length === 0) return value
  if (isArray(value)) {
    const shapesAt = (index: number): Shape[] =>
      guarding.flatMap(({ array }) => array.tuple?.[index] ?? array.items ?? [])
    return value.map((item, index) => without(shapesAt(index), item, isClients))
  }
  if (!isPlainObject(value)) return value
  const result: Members = {}
  for (const name of Object.keys(value)) {
    const members = guarding.flatMap(({ object }) => object.properties.get(name) ?? object.additional ?? [])
    const guarded = isClients(name) ? members.find(isReadOnly) : undefined
    const kept = guarded
      ? (guarded.makeDefault?.() ?? guarded.keyword('default'))
      : without(members, value[name], isClients)
    if (guarded === undefined || kept !== undefined) setOwn(result, name, kept)
  }
  return result
}

/** A copy of what was made of `sent`, in which each `readOnly` field that may be the client's has its default, or is left out. */
export function withoutReadOnly(shape: Shape, made: unknown, sent: unknown): unknown {
  return without([shape], made, clientFieldsIn(sent))
}
