import type { Problems } from '../errors/problems.js'
import type { Shape } from '../schema/shape.js'
import { findRuleConflicts } from '../settings/check-rules.js'
import type { Members } from '../support/objects.js'
import { ruleOfProperty } from './member-rules.js'
import type { Member, Node } from './node.js'
import type { Direction } from './node-spec.js'
import { wireStagesOf } from './wire-stages.js'

interface Claim {
  /** The field, by its code names from the object that is checked. */
  readonly field: string
  readonly wirePath: readonly string[]
}

/** Whether a member is sure to have a place on the wire, so that a clash is no mere possibility. */
function isCertain(node: Node, member: Member): boolean {
  if (node.plan.direction === 'output' && member.hidden) return false
  if (member.source === 'listed') return true
  const isPlaced = member.exactName !== undefined || member.placement !== undefined || member.rule.aliases !== undefined
  return isPlaced && node.objectShape === undefined
}

function claimsOf(node: Node, report: (problem: string) => void, around: readonly Node[] = []): Claim[] {
  return [...node.named].flatMap(([field, member]): Claim[] => {
    if (!isCertain(node, member)) return []
    const { placement } = member
    const aliases = node.plan.direction === 'input' ? (member.rule.aliases ?? []) : []
    const ofAliases = aliases.map((alias) => ({ field, wirePath: [alias] }))
    if (placement === undefined) return [{ field, wirePath: [node.wireName(field, member)] }, ...ofAliases]
    if (placement.kind === 'path') return [{ field, wirePath: placement.segments }, ...ofAliases]
    if (placement.kind === 'rest' || member.node.choice !== undefined || member.node.conversion !== undefined) return []
    if ([...around, node].includes(member.node)) {
      if (member.source === 'listed') report(`${field} is flattened into itself, which never ends.`)
      return []
    }
    return claimsOf(member.node, report, [...around, node]).map(
      ({ field: inner, wirePath: [first = '', ...deeper] }) => ({
        field: `${field}.${inner}`,
        wirePath: [placement.prefix?.add(first) ?? first, ...deeper],
      }),
    )
  })
}

function reportClashes(claims: readonly Claim[], report: (problem: string) => void): void {
  const byFirstKey = new Map<string | undefined, Claim[]>()
  for (const claim of claims) {
    const earlier = byFirstKey.get(claim.wirePath[0]) ?? []
    for (const other of earlier) {
      const shared = claim.wirePath.slice(0, other.wirePath.length)
      if (other.field !== claim.field && shared.every((segment, index) => segment === other.wirePath[index])) {
        report(`${other.field} and ${claim.field} both stand at ${JSON.stringify(shared.join('.'))} on the wire.`)
      }
    }
    byFirstKey.set(claim.wirePath[0], [...earlier, claim])
  }
}

function findMemberProblems(node: Node, name: string, member: Member): string[] {
  const found = findRuleConflicts(member.statedRule)
  const { placement, node: value } = member
  const spreads = placement?.kind === 'flatten' || placement?.kind === 'rest'
  if (
    spreads &&
    member.source === 'listed' &&
    value.conversion === undefined &&
    value.shape?.admits('object') === false
  ) {
    found.push(`${placement.kind} needs an object, but the schema says ${String(value.shape.types)}.`)
  }
  const isNeverSent = member.statedRule.readOnly === true && member.required && member.fallback === undefined
  if (isNeverSent && node.plan.isValidated) {
    found.push(`readOnly drops ${name} from input, but the schema requires it, so no request could pass.`)
  }
  return found
}

/** A rule that drops a field, where it stands on a value that is none. */
export function findIdleGuards(shape: Shape | undefined, direction: Direction, what: string): string[] {
  const rule: Members = { ...ruleOfProperty(shape) }
  const guards = direction === 'input' ? ['readOnly'] : ['hidden', 'when']
  return guards.filter((name) => rule[name]).map((name) => `${name} cannot leave out ${what}: put it on a property.`)
}

/** Reports the rules of one node that cannot hold together. */
export function findConflicts(node: Node, place: string, problems: Problems): void {
  const report = (problem: string): void => {
    problems.add(place, problem)
  }
  findRuleConflicts(node.rule).forEach(report)
  if (node.conversion !== undefined) problems.collect(place, () => wireStagesOf(node))
  for (const item of node.arrayShape?.tuple ?? []) {
    findIdleGuards(item, node.plan.direction, 'an item of a tuple').forEach(report)
  }
  if (node.choice !== undefined || node.shape?.admits('object') === false || node.named.size === 0) return

  const named = [...node.named]
  for (const [name, member] of named) {
    for (const problem of findMemberProblems(node, name, member)) {
      problems.add(place === '' ? name : `${place}.${name}`, problem)
    }
  }
  const rests = named.filter(([, member]) => member.placement?.kind === 'rest' && isCertain(node, member))
  if (rests.length > 1) report(`${rests.map(([name]) => name).join(' and ')} cannot each hold the rest.`)
  reportClashes(claimsOf(node, report), report)
}
