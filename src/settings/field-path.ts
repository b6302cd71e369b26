export const ANY_KEY = Symbol('*')
export const ANY_DEPTH = Symbol('**')
export type PathSegment = string | typeof ANY_KEY | typeof ANY_DEPTH

/** Splits at dots. A backslash makes the next character plain, be it a dot or a star. `''` is the whole value. */
export function parseFieldPath(path: string): PathSegment[] {
  if (path === '') return []
  const segments = [...`${path}.`.matchAll(/((?:\\.|[^.\\])*)\./gs)].map(([, segment = '']) => segment)
  return segments.map((segment) => {
    if (segment === '*') return ANY_KEY
    return segment === '**' ? ANY_DEPTH : segment.replace(/\\(.)/gs, '$1')
  })
}

export function isWellFormedPath(path: string): boolean {
  return path === '' || /^(?:\\.|[^.\\])+(?:\.(?:\\.|[^.\\])+)*$/s.test(path)
}
