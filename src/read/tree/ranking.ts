import { mayMatch } from '../../plan/branch-filter.js'
import type { Node } from '../../plan/node.js'
import { toPlainTop } from '../../plan/plain-view.js'
import { Spellings } from '../../plan/spellings.js'
import type { Branch, Choice } from '../../schema/shape.js'
import { isPlainObject, type Members } from '../../support/objects.js'
import { ExactNumber } from '../../values/exact-number.js'
import { ownersOf, type Owners } from './overlap.js'

/** One way to read a value of a union. */
export interface Candidate {
  /** Undefined for the union's common part. */
  readonly branch: Branch | undefined
  readonly node: Node
  readonly owners: Owners | undefined
}

export interface Ranking {
  /** The branches that the value may pass, the best fit first. */
  readonly tries: readonly Candidate[]
  /** For a value that passes none, which the validator is to refuse. */
  readonly fallback: Candidate
}

const takesAnything = ({ leaf }: Node): boolean => leaf.leniency === 'catch' || leaf.leniency === 'preprocess'

/** False when a wire value's type or constant rules a node out. A conversion could make anything of it. */
function mayRead(node: Node, value: unknown): boolean {
  const { shape, leaf, choice } = node
  if (shape === undefined || takesAnything(node) || node.rule.raw || node.withKindOf(value).conversion !== undefined) {
    return true
  }
  if (choice !== undefined) return choice.branches.some((branch) => mayRead(node.withShape(branch.shape), value))
  const plain = toPlainTop(value)
  if ((leaf.readsDate || leaf.readsBigInt) && (typeof plain === 'string' || typeof plain === 'number')) return true
  return mayMatch(shape, plain)
}

/** How well an object fits a branch: the number of keys that it declares, or -1 if a constant is wrong. */
function fitOf(node: Node, object: Members, keys: readonly string[]): number {
  if (node.choice !== undefined) {
    return Math.max(...node.choice.branches.map(({ shape }) => fitOf(node.withShape(shape), object, keys)))
  }
  let fit = 0
  for (const key of keys) {
    const target = Spellings.of(node).resolve(key)
    if (target.kind === 'unknown' || (target.kind === 'field' && target.member.source !== 'listed')) continue
    const shape = target.kind === 'field' ? target.member.node.shape : undefined
    const isConstant =
      typeof object[key] === 'string' && (typeof shape?.constant === 'string' || shape?.keyword('enum') !== undefined)
    if (isConstant && target.kind === 'field' && !mayRead(target.member.node, object[key])) return -1
    fit++
  }
  return fit
}

/** False when an object is sure to fail a branch's test, for a field that it lacks or for the type of one. */
function mayPass({ branch, node, owners }: Candidate, object: Members, keys: readonly string[]): boolean {
  const test = branch?.testShape
  const isRuled = (node.choice ?? node.conversion ?? node.rule.variants) !== undefined || node.rule.raw
  if (test === undefined || isRuled || node.spec.keepsMembers) return true

  const given = new Set<string>()
  for (const key of keys) {
    const owner = owners?.get(key) ?? node
    if (owner.choice !== undefined) return true
    const target = Spellings.of(owner).resolve(key)
    given.add(target.name)
    const value = object[key]
    if (owner !== node || target.kind !== 'field' || target.member.rule.readOnly || value instanceof ExactNumber) {
      continue
    }
    const property = test.types?.includes('object') ? test.object.properties.get(target.name) : undefined
    if (property !== undefined && !mayRead(target.member.node, value) && !mayMatch(property, value)) return false
  }
  return [...test.required].every((name) => {
    const member = node.named.get(name)
    return (
      given.has(name) || member?.source !== 'listed' || member.placement !== undefined || takesAnything(member.node)
    )
  })
}

/**
 * Orders the branches of a union for a value. It looks at no more than the type of the value and of its members, and
 * at whether a branch lists them, so the answer holds for all values of that outline.
 * @param keys Those of an object's keys that some branch declares.
 */
export function rank(union: Node, choice: Choice, value: unknown, keys: readonly string[]): Ranking {
  const object = isPlainObject(value) ? value : undefined
  const all = choice.branches.map((branch) => ({ branch, node: union.withShape(branch.shape) }))
  const possible =
    choice.keyword === 'if'
      ? all
      : all
          .filter(({ node }) => mayRead(node, value))
          .map((each) => ({ ...each, fit: object === undefined ? 0 : fitOf(each.node, object, keys) }))
          .sort((a, b) => b.fit - a.fit)
          .filter(({ fit }, index) => fit >= 0 || index === 0)

  // Where unknown keys are dropped or refused, only `anyOf` lets an object have those of another branch.
  const overlaps = choice.keyword === 'anyOf' || union.plan.unknown === 'keep'
  const nodes = possible.map(({ node }) => node)
  const candidates = possible.map(({ branch, node }): Candidate => {
    const others = overlaps || !Spellings.of(node).isClosed ? nodes.filter((other) => other !== node) : []
    return { branch, node, owners: ownersOf(node, others, keys) }
  })
  const common = { branch: undefined, node: union.withShape(choice.common), owners: undefined }
  if (choice.keyword === 'if') return { tries: candidates, fallback: common }

  const [fallback = common] = candidates
  const tries = candidates.filter((each) => object === undefined || mayPass(each, object, keys))
  return { tries: tries.length === 1 && tries[0] === fallback ? [] : tries, fallback }
}
