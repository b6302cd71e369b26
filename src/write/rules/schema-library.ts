/** Where the writer asks the library of a schema, such as Zod, what its own filter cannot know. */
import { Fault } from '../../errors/fault.js'
import { mayMatch } from '../../plan/branch-filter.js'
import { Planned, type Node } from '../../plan/node.js'
import { toPlainTop } from '../../plan/plain-view.js'
import type { BranchTest, BranchTests, Parsed, Parser } from '../../schema/library-keywords.js'
import type { Branch, Choice } from '../../schema/shape.js'
import { isObject, isPlainObject } from '../../support/objects.js'
import type { Output } from '../bytes/output.js'
import { findLost } from './adopt-plain.js'
import { withoutGuarded } from './guards/follow.js'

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

/**
 * Plain data goes to the library as it is, but for its guarded fields, so that the library alone decides. A model or a
 * Map means nothing to it, and it may refuse what the writer takes, such as a surplus key. Then it gets a filtered copy.
 */
export function parseByLibrary(out: Output, node: Node, choice: Choice, parser: Parser, value: unknown): Planned {
  const [taken, given] = choice.branches as [Branch, Branch]
  // Under a loose node the schema has been applied already, by the library or by a serializer of the app's.
  if (node.spec.loose) return new Planned(node.withFallback(given.shape), value)
  const argument = node.withShape(taken.shape).unconverted
  const result = node.withShape(given.shape)
  const parse = (input: unknown): Parsed => askLibrary(node, () => parser.parse(input))

  const isPlain = !isObject(value) || (findLost(value) !== undefined && !node.plan.types.hasClasses)
  let parsed = isPlain && !parser.filtersArgument ? parse(withoutGuarded(out, argument, value)) : undefined
  if (parsed?.isAccepted !== true) parsed = parse(out.filterForLibrary(argument, value))
  if (parsed.isAccepted) return new Planned(parser.filtersResult ? result : result.loose, parsed.value)
  // As under any other schema, a null goes out as it is.
  if (value === null) return new Planned(result.loose, null)
  throw new Fault('CONVERTER_FAILED', `could not be converted: its schema refuses it at ${parsed.places.join(', ')}`)
}

/**
 * The first branch that the library accepts. It knows nothing of a model's `toJSON`, of a Map or of a guard, so if it
 * accepts none, it is asked about what each branch would write. Undefined if it accepts none of those either.
 */
export function branchByLibrary(
  out: Output,
  node: Node,
  { branches }: Choice,
  tests: BranchTests,
  value: unknown,
): Branch | undefined {
  // A loose schema filters nothing, so there only a guard is worth the time.
  if (node.spec.loose && !node.plan.guards.withholds) return undefined
  const plain = toPlainTop(value)
  const mayFit = (test: BranchTest, index: number): boolean =>
    !test.keepsToType ||
    (isObject(value) && !isPlainObject(value)) ||
    mayMatch((branches[index] as Branch).shape, plain)
  const candidates = tests.branches.flatMap((test, index) =>
    mayFit(test, index) ? [{ test, branch: branches[index] as Branch }] : [],
  )
  if (candidates.length === 1 && candidates[0]?.test.keepsToType === true) return candidates[0].branch

  const accepts = (test: BranchTest, asked: unknown): boolean => askLibrary(node, () => test.accepts(asked))
  const accepted = candidates.find(({ test }) => accepts(test, value))
  if (accepted !== undefined || !isObject(plain)) return accepted?.branch
  return candidates.find(({ test, branch }) => {
    if (!mayMatch(branch.shape, plain)) return false
    try {
      return accepts(test, out.filterForLibrary(node.withShape(branch.shape).unconverted, value))
    } catch (error) {
      if (error instanceof Fault && (error.code === 'MISSING_FIELD' || error.code === 'SCHEMA_MISMATCH')) return false
      throw error
    }
  })?.branch
}
