import { Fault } from '../../errors/fault.js'
import type { Node } from '../../plan/node.js'
import { PlainViews } from '../../plan/plain-view.js'
import type { BranchTest } from '../../schema/library-keywords.js'
import type { Branch, Choice } from '../../schema/shape.js'
import { cached } from '../../support/cache.js'
import { isEmpty, isObject, isPlainObject, type Members } from '../../support/objects.js'
import type { Reading } from '../reading.js'
import { CopiedForm } from '../validation/copied-form.js'
import { richDefaultsOf } from '../validation/plain-form.js'
import { Outlines } from './outlines.js'
import { readOverlapping } from './overlap.js'
import type { Candidate, Ranking } from './ranking.js'

/** The outcome of a try that went wrong. */
const FAILED = Symbol('failed')

function readAs(reading: Reading, { node, owners }: Candidate, value: unknown, source: string | undefined): unknown {
  return owners === undefined
    ? reading.read(node, value, source)
    : readOverlapping(reading, node, owners, value as Members)
}

function attempt(reading: Reading, candidate: Candidate, value: unknown, source: string | undefined): unknown {
  const { depth, isTrying } = reading
  reading.isTrying = true
  try {
    const result = readAs(reading, candidate, value, source)
    return reading.hasFailed ? FAILED : result
  } catch (error) {
    if (error instanceof Fault) return FAILED
    throw error
  } finally {
    reading.depth = depth
    reading.isTrying = isTrying
    reading.hasFailed = false
  }
}

/** An object of nothing but JSON's own single values needs no view, which is slow to look through. */
function viewOf(value: unknown): unknown {
  if (!isPlainObject(value)) return new PlainViews().of(value)
  for (const key in value) if (isObject(value[key]) || typeof value[key] === 'bigint') return new PlainViews().of(value)
  return value
}

function passes({ branch, node }: Candidate, outcome: unknown): boolean {
  if (branch?.test === undefined) return true
  return outcome !== FAILED && node.plan.validator?.matchesOutline(branch.test, viewOf(outcome)) === true
}

function isBare(value: object): boolean {
  return Array.isArray(value) ? value.length === 0 : isPlainObject(value) && isEmpty(value)
}

function taken(reading: Reading, { node }: Candidate, result: unknown): unknown {
  if (!isObject(result) || node.choice !== undefined) return result
  // The validator's form of an empty value is the same under every branch that has nothing to fill in.
  if (!isBare(result) || richDefaultsOf(node).length > 0) (reading.branches ??= new Map()).set(result, node)
  return result
}

/** Each test reads all that is below it, so asking on every level would take quadratic time. */
const MAX_ASKED_UNIONS = 3

/** The tests of the schema's library, where it has to choose among several ways to read an array or object. */
function testsFor(reading: Reading, { tests }: Choice, value: unknown): Choice['tests'] {
  return isObject(value) && reading.openUnions <= MAX_ASKED_UNIONS ? tests : undefined
}

function isAccepted(reading: Reading, { node }: Candidate, test: BranchTest | undefined, outcome: unknown): boolean {
  try {
    return outcome !== FAILED && test?.accepts(new CopiedForm(reading, node, outcome, true).value) === true
  } catch {
    // A refinement has thrown, as it will again when the request is validated.
    return false
  }
}

/** The names in the input depend on the branch, so where the outline does not decide, each is tried in turn. */
function tryInTurn(
  reading: Reading,
  ranking: Ranking,
  value: unknown,
  source: string | undefined,
  choice: Choice,
): unknown {
  const { tries, fallback } = ranking
  const tests = testsFor(reading, choice, value)
  const outcomes = tests && new Map<Candidate, unknown>()
  for (const candidate of tests ? tries : []) {
    const outcome = attempt(reading, candidate, value, source)
    const test = tests?.[choice.branches.indexOf(candidate.branch as Branch)]
    if (isAccepted(reading, candidate, test, outcome)) return taken(reading, candidate, outcome)
    outcomes?.set(candidate, outcome)
  }
  let ofFallback: unknown = undefined
  for (const candidate of tries) {
    const outcome = outcomes?.get(candidate) ?? attempt(reading, candidate, value, source)
    if (passes(candidate, outcome)) return taken(reading, candidate, outcome)
    if (candidate === fallback) ofFallback = outcome
  }
  // A try keeps no reason for its failure. Reading once more finds that, unless this is only a try too.
  if (ofFallback === FAILED && reading.isTrying) return FAILED
  const isRead = ofFallback !== undefined && ofFallback !== FAILED
  return taken(reading, fallback, isRead ? ofFallback : readAs(reading, fallback, value, source))
}

function readByCondition(reading: Reading, ranking: Ranking, value: unknown, source: string | undefined): unknown {
  const { tries, fallback } = ranking
  const common = attempt(reading, { ...fallback, node: fallback.node.loose }, value, source)
  // The `else` has no test, and so always passes.
  const candidate = tries.find((each) => passes(each, common)) as Candidate
  return taken(reading, candidate, readAs(reading, candidate, value, source))
}

export function readChoice(
  reading: Reading,
  node: Node,
  choice: Choice,
  value: unknown,
  source: string | undefined,
): unknown {
  const ranking = Outlines.of(node, choice).rankingOf(value)
  const { tries, fallback } = ranking
  if (tries.length === 0) return taken(reading, fallback, readAs(reading, fallback, value, source))

  const choose = choice.keyword === 'if' ? readByCondition : tryInTurn
  // Only inside another union's tries can a value be met again.
  const known = reading.openUnions > 0 && isObject(value) ? outcomesOf(reading, node) : undefined
  let outcome = known?.get(value)
  if (outcome === undefined || (outcome === FAILED && !reading.isTrying)) {
    reading.openUnions++
    try {
      outcome = choose(reading, ranking, value, source, choice)
      if (reading.hasFailed) outcome = FAILED
    } catch (error) {
      if (!reading.isTrying || !(error instanceof Fault)) throw error
      outcome = FAILED
    } finally {
      if (--reading.openUnions === 0) reading.outcomes = undefined
    }
    known?.set(value, outcome)
  }
  return outcome === FAILED ? reading.failTry() : outcome
}

function outcomesOf(reading: Reading, node: Node): Map<unknown, unknown> {
  return cached((reading.outcomes ??= new Map<Node, Map<unknown, unknown>>()), node, () => new Map<unknown, unknown>())
}
