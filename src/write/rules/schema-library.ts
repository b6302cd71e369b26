/** Where the writer asks the library of a schema, such as Zod, what its own filter cannot know. */
import { Fault } from '../../errors/fault.js'
import { mayMatch } from '../../plan/branch-filter.js'
import { Planned, type Node } from '../../plan/node.js'
import { toPlainTop } from '../../plan/plain-view.js'
import {
  HIDDEN_CHECK,
  type BranchTest,
  type Parsed,
  type Parser,
  type Replacer,
} from '../../schema/library-keywords.js'
import { shapesBelow, type Branch, type Choice, type Shape } from '../../schema/shape.js'
import { cached } from '../../support/cache.js'
import { getMember, hasToJson, isArray, isObject } from '../../support/objects.js'
import { silencePromise } from '../../support/promises.js'
import { isDate, isOrdinary } from '../../values/kinds.js'
import type { Output } from '../bytes/output.js'
import { withoutGuarded } from './guards/follow.js'

/** Beyond this, a value may have a cycle. */
const MAX_PLAIN_DEPTH = 16

/** The library may call a function of the app's, whose error may repeat the value. */
export function askLibrary<Answer>(node: Node, ask: () => Answer): Answer {
  try {
    return ask()
  } catch (error) {
    if (node.style.secret) throw new Fault('CONVERTER_FAILED', 'could not be converted')
    const reason = error instanceof Error ? error.message : 'its schema threw'
    throw new Fault('CONVERTER_FAILED', `could not be converted: ${reason}`, [], error)
  }
}

/** A test sees guarded fields too. Where there are any, an error from the app's code may repeat one, and is dropped. */
function askAboutGuarded<Answer>(node: Node, ask: () => Answer): Answer {
  try {
    return ask()
  } catch (error) {
    const isOwn = error instanceof Fault && error.cause === undefined
    if (isOwn || !node.plan.guards.withholds) throw error
    throw new Fault('CONVERTER_FAILED', 'could not be tested against the branches of its union')
  }
}

const accepts = (node: Node, test: BranchTest, value: unknown): boolean | undefined =>
  askAboutGuarded(node, () => askLibrary(node, () => test.accepts(value)))

/** Whether a library sees in a value what the writer does. It knows nothing of a `toJSON`, a Map or a class rule. */
function isPlain({ plan: { types } }: Node, whole: unknown): boolean {
  const test = (value: unknown, depth: number): boolean => {
    if (!isObject(value)) return true
    if (silencePromise(value) || (types.hasClasses && types.hasRuleFor(value))) return false
    if (isDate(value)) return true
    const isContainer = depth < MAX_PLAIN_DEPTH && !hasToJson(value) && (isArray(value) || isOrdinary(value))
    return isContainer && Object.values(value).every((member) => test(member, depth + 1))
  }
  try {
    return test(whole, 0)
  } catch {
    // A getter has failed, which perhaps no schema lists.
    return false
  }
}

/**
 * A plain value goes to the library as it is, but for its guarded fields, so that the library alone decides. Any other
 * is filtered first, and so is one that it refuses: the writer also takes a surplus key, or a Date for its text.
 */
function parse(out: Output, node: Node, { branches }: Choice, parser: Parser, value: unknown): Planned {
  const [taken, given] = branches as [Branch, Branch]
  // Under a loose node the schema has been applied already, by the library or by a serializer of the app's.
  if (node.spec.loose) return new Planned(node.withFallback(given.shape), value)
  const argument = node.withShape(taken.shape).unconverted
  const result = node.withShape(given.shape)
  const run = (input: unknown, isFiltered: boolean): Parsed => askLibrary(node, () => parser.parse(input, isFiltered))

  const isAsked = !parser.filtersArgument && isPlain(node, value)
  let parsed = isAsked ? run(parser.movesFields ? withoutGuarded(out, argument, value) : value, false) : undefined
  if (parsed?.isAccepted !== true) parsed = run(out.filterForLibrary(argument, value), true)
  if (parsed.isAccepted) return new Planned(parser.filtersResult ? result : result.loose, parsed.value)
  // As under any other schema, a null goes out as it is.
  if (value === null) return new Planned(result.loose, null)
  throw new Fault('CONVERTER_FAILED', `could not be converted: its schema refuses it at ${parsed.places.join(', ')}`)
}

/** A container that is not plain is left to the filter, since the library would replace it for no good reason. */
function replace(out: Output, node: Node, { branches }: Choice, replacer: Replacer, value: unknown): Planned {
  const kept = node.withShape(branches[0]?.shape)
  const isSingle = (kept.objectShape ?? kept.arrayShape ?? kept.choice) === undefined
  const isAsIs = isPlain(node, value) && !(isSingle && (isDate(value) || typeof value === 'string'))
  if (node.spec.loose || (!isAsIs && !isSingle)) return new Planned(kept, value)
  const asked = isAsIs ? value : out.filterForLibrary(kept.unconverted, value)
  const replaced = askLibrary(node, () => replacer(asked))
  return replaced === undefined ? new Planned(kept, value) : new Planned(kept.loose, replaced.value)
}

/** What is to be written for a value that the library runs on. Undefined for an ordinary union. */
export function runLibrary(out: Output, node: Node, choice: Choice, value: unknown): Planned | undefined {
  const { parser, replacer } = choice
  return parser ? parse(out, node, choice, parser, value) : replacer && replace(out, node, choice, replacer, value)
}

/** A loose schema filters nothing, so there only a guard is worth asking about. */
export function testsInForce({ spec, plan }: Node, { tests }: Choice): readonly BranchTest[] | undefined {
  return spec.loose && !plan.guards.withholds ? undefined : tests
}

/** The first branch of a union that the library accepts, if it can tell by the value as it is. */
export function branchByLibrary(node: Node, choice: Choice, value: unknown): Branch | undefined {
  const tests = testsInForce(node, choice)
  if (tests === undefined) return undefined
  const plain = isDate(value) ? undefined : toPlainTop(value)
  const candidates = tests.flatMap((test, index) => {
    const branch = choice.branches[index] as Branch
    return !test.keepsToType || plain === undefined || mayMatch(branch.shape, plain) ? [{ test, branch }] : []
  })
  if (candidates.length === 1 && candidates[0]?.test.keepsToType === true) return candidates[0].branch
  if (!isPlain(node, value)) return undefined
  for (const { test, branch } of candidates) {
    const verdict = accepts(node, test, value)
    if (verdict !== false) return verdict && branch
  }
  return undefined
}

const hiddenChecks = new WeakMap<Shape, ReadonlySet<unknown>>()

function hiddenChecksOf(shape: Shape): ReadonlySet<unknown> {
  return cached(hiddenChecks, shape, () => new Set([...shapesBelow(shape)].map((each) => each.keyword(HIDDEN_CHECK))))
}

const hasRefinement = (shape: Shape): boolean => hiddenChecksOf(shape).has(true)
const hasHiddenCheck = (shape: Shape): boolean => hasRefinement(shape) || hiddenChecksOf(shape).has('format')

const hasFieldOf = ({ object }: Shape, plain: unknown): boolean =>
  isObject(plain) && [...object.properties.keys()].some((name) => getMember(plain, name) !== undefined)

/**
 * Whether the library must confirm a branch for an object. `possible` are those whose required fields it has, and `others`
 * lack one. An object with a field of one of those may be meant for it, and then a refinement is all that can say so.
 */
export function needsConfirming(possible: readonly Branch[], others: readonly Branch[], plain: object): boolean {
  const [only, second] = possible
  if (only === undefined || second !== undefined) return only !== undefined
  if (only.shape.choice !== undefined) return others.length > 0
  return hasRefinement(only.shape) && others.some(({ shape }) => hasFieldOf(shape, plain))
}

/**
 * The first of the `possible` branches that an object passes. Where a branch has a refinement, the library is asked about
 * what that branch would write. Otherwise a guest's row could go out under the admin's branch.
 */
export function confirmedBranch(
  out: Output,
  node: Node,
  choice: Choice,
  possible: readonly Branch[],
  value: unknown,
  fitsJsonSchema: (branch: Branch) => boolean,
): Branch | undefined {
  // The filter chooses the branches below again, which would take exponential time in a tree.
  const known = cached((out.branches ??= new Map<Node, Map<unknown, Branch>>()), node, () => new Map<unknown, Branch>())
  const ask = (branch: Branch): boolean | undefined => {
    const test = choice.tests?.[choice.branches.indexOf(branch)]
    const filtered = test && filteredIfFitting(out, node.withShape(branch.shape).unconverted, value)
    return test !== undefined && filtered !== undefined && accepts(node, test, filtered)
  }
  const isAskedFirst = ({ shape }: Branch): boolean => node.spec.loose === true || hasHiddenCheck(shape)
  const find = (): Branch | undefined => {
    for (const branch of possible) {
      const verdict = isAskedFirst(branch) ? ask(branch) : fitsJsonSchema(branch)
      if (verdict !== false) return verdict && branch
    }
    // A strict object fits only once its surplus keys are gone. One that would keep nothing is not what was meant.
    const keepsSome = ({ shape }: Branch): boolean =>
      shape.object.properties.size === 0 || hasFieldOf(shape, toPlainTop(value))
    return possible.find((branch) => !isAskedFirst(branch) && keepsSome(branch) && ask(branch))
  }
  const branch = known.get(value) ?? find()
  if (branch !== undefined) known.set(value, branch)
  return branch
}

function filteredIfFitting(out: Output, node: Node, value: unknown): unknown {
  try {
    return askAboutGuarded(node, () => out.filterForLibrary(node, value, true))
  } catch (error) {
    if (error instanceof Fault && (error.code === 'MISSING_FIELD' || error.code === 'SCHEMA_MISMATCH')) return undefined
    throw error
  }
}
