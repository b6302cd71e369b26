import { listedValues, mayMatch } from '../../plan/branch-filter.js'
import type { Node } from '../../plan/node.js'
import { PlainViews, toPlainTop, type Prepare } from '../../plan/plain-view.js'
import { listedTagName } from '../../plan/variants.js'
import type { Branch, Choice, Shape } from '../../schema/shape.js'
import { cached } from '../../support/cache.js'
import { getMember, isObject, isRecord, type Members } from '../../support/objects.js'
import { classOf, toNative } from '../../values/kinds.js'
import { mismatch } from './coercion.js'
import { applyConverters } from '../rules/call-converters.js'
import { branchByLibrary, confirmedBranch, needsConfirming, testsInForce } from '../rules/schema-library.js'
import type { Output } from '../bytes/output.js'

function mayBe(shape: Shape, value: unknown, plain: unknown): boolean {
  return mayMatch(shape, plain) || (typeof value === 'bigint' && mayMatch(shape, String(value)))
}

/** False when an object lacks a required property, or has another value where the shape has a `const` or `enum`. */
function membersMayMatch(shape: Shape, read: (name: string) => unknown, needsRequired: boolean): boolean {
  if (!shape.types?.includes('object')) return true
  if (needsRequired) for (const name of shape.required) if (read(name) === undefined) return false
  for (const [name, property] of shape.object.properties) {
    if (property.constant === undefined && property.keyword('enum') === undefined) continue
    const value = read(name)
    if (value !== undefined && !isObject(value) && !mayBe(property, value, toPlainTop(value))) return false
  }
  return true
}

function classConverter(out: Output, node: Node): Prepare | undefined {
  if (!node.plan.types.hasClasses) return undefined
  return (value) =>
    applyConverters(out, node, node.withShape(undefined).withClass(classOf(value) ?? {}).converters, value)
}

/** The two ways for Ajv to see values: by their own JSON, and with a library's in their native form. */
interface Views {
  readonly ownJson: PlainViews
  readonly native: PlainViews
}

/** A union that contains itself keeps its views for the whole call, or each level would test all below it again. */
function viewsOf(out: Output, node: Node): Views {
  const create = (): Views => {
    const convert = classConverter(out, node)
    const asNative: Prepare = (inner) => toNative(convert === undefined ? inner : convert(inner))
    return { ownJson: new PlainViews(convert), native: new PlainViews(asNative) }
  }
  if (node.plan.validator?.hasMetCycle !== true) return create()
  return cached((out.views ??= new Map()) as Map<Node, Views>, node, create)
}

/** The tag of a value's class, under the name by which the branches know it. */
function tagMembers(node: Node): Members | undefined {
  const { tag } = node.spec
  const name = tag && listedTagName(node, tag.by)
  return name === undefined ? undefined : { [name]: tag?.value }
}

function isNull({ testShape }: Branch): boolean {
  if (testShape === undefined) return false
  const isEvery = (list: readonly unknown[] | undefined, item: unknown): boolean =>
    list?.every((each) => each === item) === true
  return isEvery(testShape.statedTypes, 'null') || isEvery(listedValues(testShape), null)
}

const onlyBranches = new WeakMap<Choice, Branch | null>()

/** The one branch of "this or null", which takes a value just as it would on its own. */
function onlyBranchOf(choice: Choice): Branch | null {
  return cached(onlyBranches, choice, () => {
    const others = choice.branches.filter((branch) => !isNull(branch))
    const isNullable = choice.keyword !== 'if' && others.length === 1 && choice.branches.length > 1
    return isNullable ? (others[0] as Branch) : null
  })
}

interface Candidates {
  readonly possible: readonly Branch[]
  readonly chosen: Branch | undefined
}

/** By type and constants where they decide, else by Ajv. A schema's library has the last word on an object. */
function findBranch(out: Output, node: Node, choice: Choice, value: unknown, views: () => PlainViews): Candidates {
  const plain = toPlainTop(value)
  const added = isRecord(plain) ? tagMembers(node) : undefined
  const read = (name: string): unknown => (added && getMember(added, name)) ?? getMember(plain as object, name)
  const mayFit = ({ testShape }: Branch, needsRequired: boolean): boolean =>
    testShape === undefined ||
    (mayBe(testShape, value, plain) && (!isRecord(plain) || membersMayMatch(testShape, read, needsRequired)))
  const passes = ({ test }: Branch): boolean =>
    test === undefined || node.plan.validator?.matches(test, views().of(value, added)) === true

  const possible = choice.branches.filter((branch) => mayFit(branch, true))
  const isDecided = possible.length === 1 && possible[0]?.testShape?.choice === undefined
  const isAsked = isObject(plain) && testsInForce(node, choice) !== undefined
  const others = isAsked ? choice.branches.filter((branch) => !possible.includes(branch) && mayFit(branch, false)) : []
  if (isAsked && needsConfirming(possible, others, plain)) {
    const fits = (branch: Branch): boolean => isDecided || passes(branch)
    return { possible, chosen: confirmedBranch(out, node, choice, possible, value, fits) }
  }
  const chosen = isDecided
    ? possible[0]
    : (possible.find(passes) ?? (typeof value === 'bigint' ? possible[0] : undefined))
  return { possible, chosen }
}

/** The node of the branch that a value takes. A library's value tries its own JSON first, and then its native form. */
export function chooseBranch(out: Output, node: Node, choice: Choice, value: unknown): Node {
  // Until a schema's library has run, a value is the one that the library takes.
  if ((choice.parser ?? choice.replacer) !== undefined) return node.withShape(choice.branches[0]?.shape)
  const known = (value === null ? null : onlyBranchOf(choice)) ?? branchByLibrary(node, choice, value)
  if (known !== undefined) return node.withShape(known.shape)

  const { possible, chosen: byOwnJson } = findBranch(out, node, choice, value, () => viewsOf(out, node).ownJson)
  const chosen =
    byOwnJson ??
    (isObject(value)
      ? findBranch(out, node, choice, toNative(value), () => viewsOf(out, node).native).chosen
      : undefined)
  if (chosen !== undefined) return node.withShape(chosen.shape)
  if (value === null && node.shape?.nullable) return node.withShape(choice.common)
  // A loose schema does not filter, but its rules must not be lost with the branch.
  if (node.spec.loose) return node.withFallback(possible[0]?.shape ?? choice.common)
  throw mismatch(`one of the branches of its ${choice.keyword}`)
}
