import { isArray, isObject, isPlainObject, type Members } from '../support/objects.js'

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
export function valueOfField(field: unknown): unknown {
  if (isArray(field)) return field.map(valueOfField)
  return isFieldPart(field) ? field.value : field
}

/** Puts a value back into the parts that `valueOfField` took it from. */
export function withValue(field: unknown, value: unknown): unknown {
  if (isFieldPart(field)) return value === field.value ? field : { ...field, value }
  const hasParts = isArray(field) && isArray(value) && field.some(isFieldPart)
  return hasParts ? value.map((item, index) => withValue(field[index], item)) : value
}
