const ACCESSOR_STORE = /^__(?!_)(.+)__$/s
const LEADING_MARKS = /^[_$@]*/
const SEPARATORS = /[\s_.-]+/g
const PATH_MARKS = /[.[\]]/
/** What stands for an item of a list in a key that is a path: a number, nothing, or one of MongoDB's `$`. */
const INDEX = /^\d*$|^\$$/

/**
 * What all spellings of a key have in common for a guard. Leading marks count, so `_id` is not `id`. `__author__` is
 * `author`, because that is where an accessor keeps its value.
 */
export function guardKey(key: string): string {
  const name = ACCESSOR_STORE.exec(key)?.[1] ?? key
  const marks = LEADING_MARKS.exec(name)?.[0] ?? ''
  return marks + name.slice(marks.length).replace(SEPARATORS, '').toUpperCase()
}

/** The names in a key such as `account.role` or `users[0][role]`, which ORMs and form parsers take for a path. */
export function namesInKey(key: string): string[] | undefined {
  if (!PATH_MARKS.test(key)) return undefined
  return key
    .replace(/\$\[\w*\]/g, '$')
    .split(PATH_MARKS)
    .filter((name) => !INDEX.test(name))
}
