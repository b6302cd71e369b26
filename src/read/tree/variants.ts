import { Fault, keyCollision } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import { classOfTag, listTags } from '../../plan/variants.js'
import type { Variants } from '../../settings/rule-types.js'
import { defineOwn, prototypeOf, type Members } from '../../support/objects.js'
import { spellsTag } from './object.js'
import type { Reading, Recipe } from '../reading.js'

export function readVariant(reading: Reading, node: Node, variants: Variants, source: Members): unknown {
  const { by } = variants
  const [key = by, rival] = Object.keys(source).filter((each) => spellsTag(node, each, by))
  if (rival !== undefined) throw keyCollision(key, rival, by)
  const type = Object.hasOwn(source, key) ? classOfTag(variants, source[key]) : undefined
  if (type === undefined) {
    return reading.refuse(new Fault('UNKNOWN_VARIANT', `must be one of ${listTags(variants)}`, [key]))
  }

  const tagged = node.withTag({ by, value: String(source[key]) }).withClass(type.prototype as object).node
  const fields = reading.read(tagged, source) as Members
  if (reading.hasFailed) return undefined
  const recipe = { type, node: tagged, fields, unbuildable: (reading.unbuildable ??= new Set()) }
  const instance = build(recipe)
  ;(reading.recipes ??= new Map()).set(instance, recipe)
  return instance
}

/** The constructor sets up private and default fields. One that needs arguments is passed over. */
function instantiate({ type, unbuildable }: Recipe): object {
  try {
    if (!unbuildable.has(type)) return Reflect.construct(type, []) as object
  } catch {
    unbuildable.add(type)
  }
  return Object.create(type.prototype as object) as object
}

function findInherited(instance: object, name: string): PropertyDescriptor | undefined {
  for (let holder: object | null = instance; holder !== null; holder = prototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, name)
    if (descriptor !== undefined) return descriptor
  }
  return undefined
}

export function build(recipe: Recipe): object {
  const { fields, node } = recipe
  const instance = instantiate(recipe)
  for (const name of Object.keys(fields)) {
    const value = fields[name]
    const existing = name === '__proto__' || !(name in instance) ? undefined : findInherited(instance, name)
    const place = [node.wireName(name)]
    if (typeof existing?.value === 'function') {
      throw new Fault('FORBIDDEN_KEY', 'is not allowed: it would replace a method', place)
    }
    try {
      // A getter without a setter is computed, so the input has nothing to set.
      if (existing?.get !== undefined || existing?.set !== undefined) existing.set?.call(instance, value)
      else defineOwn(instance, name, value)
    } catch {
      throw new Fault('INVALID_VALUE', 'is not valid', place)
    }
  }
  return instance
}
