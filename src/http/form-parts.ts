import { keyCollision, toWireError } from '../errors/fault.js'
import type { Node } from '../plan/node.js'
import { Spellings, type Field } from '../plan/spellings.js'
import { isArray, isObject, isPlainObject, listOf, setOwn, type Members } from '../support/objects.js'

/** What a multipart parser may give in place of a value. It refers back to its form, which nothing parsed from text can. */
function isPart(value: unknown): value is Members {
  if (!isPlainObject(value) || typeof value.fieldname !== 'string' || !isObject(value.fields)) return false
  const entry = (value.fields as Members)[value.fieldname]
  const first: unknown = isArray(entry) ? entry[0] : entry
  return isPlainObject(first) && first.fields === value.fields
}

export function isFieldPart(value: unknown): value is Members {
  return isPart(value) && value.type === 'field'
}

/** A file's bytes, its stream or its part. A parser makes nothing else that is not plain. */
export function isFile(value: unknown): boolean {
  if (isArray(value)) return value.length > 0 && value.every(isFile)
  return isPlainObject(value) ? isPart(value) && !isFieldPart(value) : isObject(value)
}

/** The value of a field, or of each of the fields of one name, without their parts. */
function valueOfField(field: unknown): unknown {
  if (isArray(field)) return field.map(valueOfField)
  return isFieldPart(field) ? field.value : field
}

/** Puts a value back into the parts that `valueOfField` took it from. */
export function withValue(field: unknown, value: unknown): unknown {
  if (isFieldPart(field)) return value === field.value ? field : { ...field, value }
  const hasParts = isArray(field) && isArray(value) && field.some(isFieldPart)
  return hasParts ? value.map((item, index) => withValue(field[index], item)) : value
}

/** Where a schema may describe a field's part and not its value: the names that it lists of it. */
function namesOfPart(node: Node | undefined, entry: unknown): ReadonlyMap<string, unknown> | undefined {
  const [first] = listOf(entry)
  const names = (node?.objectShape ?? node?.items.objectShape)?.properties
  return isFieldPart(first) && (names?.has('value') === true || !isObject(first.value)) ? names : undefined
}

function eachOf(entry: unknown, change: (item: unknown) => unknown): unknown {
  return isArray(entry) ? entry.map(change) : change(entry)
}

/**
 * A form as plain data, for a reader. Files are left out, and so is all of a part but its value: parts refer back to
 * their form, and would never end.
 */
export class FormView {
  readonly data: Members = {}
  private readonly leftOut = new Map<string, unknown>()
  private readonly opened = new Map<string, { entry: unknown; isDeclaredAsPart: boolean }>()

  private constructor(form: Members, fieldOf: (key: string) => Field | undefined, isKept: (value: unknown) => boolean) {
    for (const [key, entry] of Object.entries(form)) {
      const field = fieldOf(key)
      const names = namesOfPart(field?.member.node, entry)
      if (listOf(entry).some(isKept) || names?.has('value') === false) {
        this.leftOut.set(field?.name ?? key, entry)
        continue
      }
      setOwn(
        this.data,
        key,
        names === undefined ? valueOfField(entry) : eachOf(entry, (part) => ({ value: valueOfField(part) })),
      )
      if (field !== undefined) this.opened.set(field.name, { entry, isDeclaredAsPart: names !== undefined })
    }
  }

  /** Of a form as its parser made it. */
  static ofParsed(root: Node, form: Members): FormView {
    const fieldOf = (key: string): Field | undefined => {
      const target = Spellings.of(root).resolve(key)
      return target.kind === 'field' || target.kind === 'unknown' ? target : undefined
    }
    const view = new FormView(form, fieldOf, isFile)
    // The reader finds the other keys that collide, but never sees a file.
    const keys = new Map<string, string>()
    for (const key of view.leftOut.size === 0 ? [] : Object.keys(form)) {
      const name = fieldOf(key)?.name ?? key
      const earlier = keys.get(name)
      if (earlier !== undefined) throw toWireError(keyCollision(earlier, key, name), 'body', 400)
      if (view.leftOut.has(name)) keys.set(name, key)
    }
    return view
  }

  /** Of the same form once it has been read. It then has code names, and instances that are no files. */
  ofRead(root: Node, form: Members): FormView {
    const kept = new Set([...this.leftOut.values()].flat())
    return new FormView(
      form,
      (name) => ({ name, member: root.member(name) }),
      (value) => isObject(value) && kept.has(value),
    )
  }

  /** Puts the files and the parts back into what has become of `data`. */
  complete(read: unknown): unknown {
    if (!isPlainObject(read)) return read
    for (const [name, { entry, isDeclaredAsPart }] of this.opened) {
      if (!Object.hasOwn(read, name)) continue
      const value = isDeclaredAsPart ? eachOf(read[name], (part) => (part as Members).value) : read[name]
      setOwn(read, name, withValue(entry, value))
    }
    for (const [name, entry] of this.leftOut) if (name !== '__proto__' && !Object.hasOwn(read, name)) read[name] = entry
    return read
  }
}
