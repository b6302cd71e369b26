import { Fault, within } from '../../errors/fault.js'
import { mayMatch } from '../../plan/branch-filter.js'
import { takesDigits } from '../../plan/conversion.js'
import type { Node } from '../../plan/node.js'
import { toPlainTop } from '../../plan/plain-view.js'
import { toWirePath } from '../../plan/wire-path.js'
import { NATIVE_VALUE } from '../../schema/library-keywords.js'
import { deepCopy, isArray, isObject, isPlainObject, setOwn, shallowCopy, type Members } from '../../support/objects.js'
import { isDate, isValidDate } from '../../values/kinds.js'
import { RawJson } from '../../values/raw-json.js'
import type { Key, Reading } from '../reading.js'
import { dateForLibrary } from './date-text.js'
import { remakesReadOnly } from './made-values.js'
import { isNullAtRisk, plainDate, richDefaultsOf, type PlainForm } from './plain-form.js'
import { restore, type Undo } from './undo.js'

/** The plain form of a value that has its Dates, BigInts and instances already: a copy, as far as it must differ. */
export class CopiedForm implements PlainForm {
  readonly value: unknown
  private readonly undos: Undo[] = []

  /** `isTyped` is for a validator such as Zod's, whose schema says for itself where it wants a Date. */
  constructor(
    private readonly reading: Reading,
    private readonly root: Node,
    rich: unknown,
    private readonly isTyped: boolean,
  ) {
    this.value = this.onWire(() => this.plainOf(root, rich, this.undos, ''))
  }

  restore(validated: unknown): unknown {
    return this.onWire(() => this.undos.reduce((value, undo) => restore(undo, value), validated))
  }

  /** Puts the path of a fault into wire names. */
  private onWire(step: () => unknown): unknown {
    try {
      return step()
    } catch (error) {
      if (error instanceof Fault) error.segments = toWirePath(this.root, error.segments)
      throw error
    }
  }

  /** Whether a function in the validator makes another value of this one, in which a field could be `readOnly`. */
  private isRemade({ shape }: Node): boolean {
    return this.isTyped && shape !== undefined && remakesReadOnly(shape)
  }

  private plainOf(start: Node, value: unknown, undos: Undo[], key: Key): unknown {
    const plain = this.plainValueOf(start, value, undos, key)
    if (start.shape !== undefined && this.isRemade(start)) undos.push({ key, shape: start.shape, madeOf: value })
    return plain
  }

  private plainValueOf(start: Node, value: unknown, undos: Undo[], key: Key): unknown {
    const recipe = this.reading.recipes?.get(value)
    const content = recipe?.fields ?? value
    const node = this.branchOf(recipe?.node ?? start, content)
    if (isArray(content) || isPlainObject(content)) {
      const inner: Undo[] = []
      const plain = this.plainContainer(node, content, inner)
      if (inner.length > 0 || recipe !== undefined) undos.push({ key, inner, recipe })
      return plain
    }

    const plain = value === null && !this.isTyped ? standInForNull(start) : this.plainLeaf(start, node, value)
    const isLeftPlain = this.isTyped && isDate(value) && node.leaf.kind === 'date' && node.rule.dates === undefined
    if ((plain !== value && !isLeftPlain) || (!this.isTyped && wouldBeCoerced(start, value))) {
      undos.push({ key, plain, rich: value, sent: isObject(plain) && !this.isTyped ? deepCopy(plain) : undefined })
    }
    return plain
  }

  private branchOf(node: Node, value: unknown): Node {
    if (node.choice === undefined) return node
    if (typeof value !== 'bigint') return this.reading.branches?.get(value) ?? node.withShape(undefined)
    const branches = node.choice.branches.map(({ shape }) => this.branchOf(node.withShape(shape), value))
    return branches.find(({ leaf }) => leaf.readsBigInt) ?? node.withShape(undefined)
  }

  private plainContainer(node: Node, content: unknown[] | Members, undos: Undo[]): unknown {
    const isList = Array.isArray(content)
    let copy: Members | undefined
    for (const key of isList ? content.keys() : Object.keys(content)) {
      const value = (content as Members)[key]
      if (typeof value === 'number' || typeof value === 'boolean') continue
      const inner = typeof key === 'number' ? itemOf(node, key) : node.member(key).node
      if (typeof value === 'string' && !holdsDigits(inner, value) && !this.isRemade(inner)) continue
      try {
        const plain = this.plainOf(inner, value, undos, key)
        if (plain === value) continue
        copy ??= (isList ? [...content] : shallowCopy(content)) as Members
        if (typeof key === 'number') copy[key] = plain
        else setOwn(copy, key, plain)
      } catch (error) {
        throw within(error, key)
      }
    }
    if (!isList && !this.isTyped) this.expectDefaults(node, content, undos)
    if (isArray(copy) && node.shape?.keyword('uniqueItems') === true) keepApart(copy, undos)
    return copy ?? content
  }

  /** A default that the validator is about to fill in must reach the handler as a Date or a BigInt too. */
  private expectDefaults(node: Node, content: Members, undos: Undo[]): void {
    for (const [key, { fallback, node: inner }] of richDefaultsOf(node)) {
      if (Object.hasOwn(content, key)) continue
      undos.push({ key, plain: fallback, rich: this.reading.read(inner.converted, fallback) })
    }
  }

  private plainLeaf(place: Node, node: Node, value: unknown): unknown {
    if (!isObject(value) && typeof value !== 'bigint') return value
    // A single value stands where a list is declared, until the validator wraps it.
    const single = node.arrayShape !== undefined && !node.rule.raw ? node.item(0) : node
    const { shape, rule } = single
    if (shape?.keyword(NATIVE_VALUE) === true) return value
    const wantsText = shape?.types?.includes('string') === true && shape.types.length === 1
    if (typeof value === 'bigint') return wantsText ? String(value) : toPlainTop(value)
    if (value instanceof RawJson) {
      return wantsText && rule.raw && !value.text.startsWith('"') ? value.text : value.toJSON()
    }
    if (isValidDate(value)) {
      const spelled = this.reading.dateTexts?.get(value)
      const isForLibrary = this.isTyped && single.leaf.takesText !== undefined
      return isForLibrary ? dateForLibrary(place, single, value, spelled) : plainDate(single, value, spelled)
    }
    const plain = toPlainTop(value)
    if (!isObject(plain)) return plain
    const isList = single !== node && isArray(plain)
    // eslint-disable-next-line @typescript-eslint/no-base-to-string -- an instance that stands for a string prints itself
    if (wantsText && !isList && plain.toString !== Object.prototype.toString) return String(plain)
    return this.plainContainer(node, isArray(plain) ? [...plain] : { ...plain }, [])
  }
}

/** Ajv also rounds the text of a decimal. */
function wouldBeCoerced(node: Node, value: unknown): boolean {
  if (value === null) return isNullAtRisk(node)
  return typeof value === 'string' && holdsDigits(node, value)
}

function holdsDigits(node: Node, text: string): boolean {
  return takesDigits(node.withKindOf(text).rule.convert)
}

function itemOf(node: Node, index: number): Node {
  return (node.conversion?.perItem ? node.convertingItems : node).item(index)
}

/** Different BigInts can round to one number, which `uniqueItems` would refuse. Each gets a nearby one of its own. */
function keepApart(items: unknown[], undos: Undo[]): void {
  const indexes = [...undos.entries()].flatMap(([at, undo]) =>
    'rich' in undo && typeof undo.rich === 'bigint' && typeof undo.plain === 'number'
      ? [{ at, undo, exact: undo.rich, plain: undo.plain }]
      : [],
  )
  let previous: (typeof indexes)[number] | undefined
  for (const each of indexes.sort((a, b) => Number(a.exact - b.exact))) {
    if (previous !== undefined && each.plain <= previous.plain) {
      each.plain = previous.plain + (each.exact === previous.exact ? 0 : Math.abs(previous.plain) * Number.EPSILON)
      undos[each.at] = { ...each.undo, plain: (items[Number(each.undo.key)] = each.plain) }
    }
    previous = each
  }
}

/** Ajv would make a 0 or an empty string of a null that the schema does not allow. It refuses an object in its place. */
function standInForNull({ shape, rule, plan }: Node): unknown {
  if (plan.conventions.coercesNull) return null
  return shape === undefined || rule.raw || mayMatch(shape, null) || mayMatch(shape, {}) ? null : {}
}
