import { Fault } from '../../errors/fault.js'
import { mayMatch } from '../../plan/branch-filter.js'
import type { Node } from '../../plan/node.js'
import { plainView, toPlainTop } from '../../plan/plain-view.js'
import { Spellings } from '../../plan/spellings.js'
import type { Branch, Choice } from '../../schema/shape.js'
import { cached } from '../../support/cache.js'
import { isObject, isPlainObject } from '../../support/objects.js'
import { readOverlapping } from './overlap.js'
import type { Reading } from '../reading.js'

type Outcome = { value: unknown } | Fault

/** False when a wire value's type or constant rules a node out. A conversion could make anything of it. */
function mayRead(node: Node, value: unknown): boolean {
  const { shape, leaf, choice } = node
  if (shape === undefined || node.rule.raw || node.withKindOf(value).conversion !== undefined) return true
  if (choice !== undefined) return choice.branches.some((branch) => mayRead(node.withShape(branch.shape), value))
  const plain = toPlainTop(value)
  if ((leaf.readsDate || leaf.readsBigInt) && (typeof plain === 'string' || typeof plain === 'number')) return true
  return mayMatch(shape, plain)
}

/** How well an object fits a branch: the number of keys that it declares, or -1 if a constant is wrong. */
function fitOf(node: Node, value: unknown): number {
  if (!isPlainObject(value)) return 0
  if (node.choice !== undefined) {
    return Math.max(...node.choice.branches.map(({ shape }) => fitOf(node.withShape(shape), value)))
  }
  let fit = 0
  for (const [key, inner] of Object.entries(value)) {
    const target = Spellings.of(node).resolve(key)
    if (target.kind === 'unknown' || (target.kind === 'field' && target.member.source !== 'listed')) continue
    const shape = target.kind === 'field' ? target.member.node.shape : undefined
    const isConstant =
      typeof inner === 'string' && (typeof shape?.constant === 'string' || shape?.keyword('enum') !== undefined)
    if (isConstant && target.kind === 'field' && !mayRead(target.member.node, inner)) return -1
    fit++
  }
  return fit
}

function attempt(reading: Reading, read: () => unknown): Outcome {
  const { depth } = reading
  try {
    return { value: read() }
  } catch (error) {
    if (!(error instanceof Fault)) throw error
    reading.depth = depth
    return error
  }
}

function copyOf(fault: Fault): Fault {
  return Object.assign(new Fault(fault.code, fault.message, [...fault.segments]), { siblings: fault.siblings })
}

export function readChoice(
  reading: Reading,
  node: Node,
  choice: Choice,
  value: unknown,
  source: string | undefined,
): unknown {
  const choose = (): Outcome => chooseAndRead(reading, node, choice, value, source)
  const known = cached(
    (reading.outcomes ??= new Map<Node, Map<unknown, Outcome>>()),
    node,
    () => new Map<unknown, Outcome>(),
  )
  const outcome = isObject(value) ? cached(known, value, choose) : choose()
  if (outcome instanceof Fault) throw copyOf(outcome)
  return outcome.value
}

/** The names in the input depend on the branch, so where types do not decide, each is tried in turn. */
function chooseAndRead(
  reading: Reading,
  node: Node,
  choice: Choice,
  value: unknown,
  source: string | undefined,
): Outcome {
  // Where unknown keys are dropped or refused, only `anyOf` lets an object have those of another branch.
  const overlaps = choice.keyword === 'anyOf' || node.plan.unknown === 'keep'
  const readAs = (branch: Node, possible: readonly Node[] = []): Outcome =>
    attempt(reading, () => {
      const others = possible.filter((other) => other !== branch && (overlaps || !Spellings.of(branch).isClosed))
      const result = readOverlapping(reading, branch, others, value, source)
      if (isObject(result) && branch.choice === undefined) (reading.branches ??= new Map()).set(result, branch)
      return result
    })
  const passes = ({ test }: Branch, outcome: Outcome): boolean =>
    test === undefined ||
    (!(outcome instanceof Fault) && node.plan.validator?.matches(test, plainView(outcome.value)) === true)

  if (choice.keyword === 'if') {
    const common = readAs(node.withShape(choice.common).loose)
    const taken = choice.branches.find((branch) => passes(branch, common))
    return readAs(
      node.withShape(taken?.shape),
      choice.branches.map(({ shape }) => node.withShape(shape)),
    )
  }

  const ranked = choice.branches
    .map((branch) => ({ branch, node: node.withShape(branch.shape) }))
    .filter((candidate) => mayRead(candidate.node, value))
    .map((candidate) => ({ ...candidate, fit: fitOf(candidate.node, value) }))
    .sort((a, b) => b.fit - a.fit)
  const candidates = ranked.filter(({ fit }, index) => fit >= 0 || index === 0)
  let best: Outcome | undefined
  for (const candidate of candidates) {
    const outcome = readAs(
      candidate.node,
      candidates.map((each) => each.node),
    )
    if (candidates.length === 1 || passes(candidate.branch, outcome)) return outcome
    best ??= outcome
  }
  // What fits no branch is for the validator to refuse.
  return best ?? readAs(node.withShape(choice.common))
}
