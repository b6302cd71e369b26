/** Express's path syntax, as far as OpenAPI can say the same. */

export interface Parameter {
  readonly name: string
  /** The regular expression that Express 4 lets a path give it. */
  readonly pattern?: string | undefined
}

/** A path without optional parts: its texts and its parameters. */
export type Path = readonly (string | Parameter)[]

/** Every path that is one of the first and then one of the second. */
export function joinPaths(heads: readonly Path[], tails: readonly Path[]): Path[] {
  return heads.flatMap((head) => tails.map((tail) => [...head, ...tail]))
}

export function parametersOf(path: Path): Parameter[] {
  return path.filter((piece) => typeof piece !== 'string')
}

export function printPath(path: Path, print: (parameter: Parameter) => string): string {
  return path.map((piece) => (typeof piece === 'string' ? piece : print(piece))).join('')
}

const EXPRESS_4_PIECE = /([/.]?):(\w+)(?:\(([^()]*)\))?(\??)|\*|[^]/g

function parseExpress4(text: string): Path[] {
  let wildcards = 0
  return [...text.matchAll(EXPRESS_4_PIECE)].reduce<Path[]>(
    (paths, [piece, separator = '', name, pattern, isOptional]) => {
      if (name !== undefined) return joinPaths(paths, [...(isOptional ? [[]] : []), [separator, { name, pattern }]])
      if (piece === '*') return joinPaths(paths, [[{ name: String(wildcards++) }]])
      // The path is a regular expression in all but its type.
      return /[\\^$+?()[\]{}|]/.test(piece) ? [] : joinPaths(paths, [[piece]])
    },
    [[]],
  )
}

const EXPRESS_5_PIECE = /[:*](?:"([^"]*)"|([$\p{ID_Continue}]+))|\\?([^])/gu

/** Reads up to the end of the pieces, or of the group that they are in. */
function parseExpress5(pieces: Iterator<RegExpMatchArray, unknown>): Path[] {
  let paths: Path[] = [[]]
  for (let next = pieces.next(); !next.done && next.value[0] !== '}'; next = pieces.next()) {
    const [piece, quoted, name = quoted, character = ''] = next.value
    const options = piece === '{' ? [[], ...parseExpress5(pieces)] : [[name === undefined ? character : { name }]]
    paths = joinPaths(paths, options)
  }
  return paths
}

/** The paths that a route or a mount stands for. There are none for a regular expression. */
export function parsePath(declared: unknown, isExpress4: boolean): Path[] {
  if (typeof declared !== 'string') return []
  const paths = isExpress4 ? parseExpress4(declared) : parseExpress5(declared.matchAll(EXPRESS_5_PIECE))
  // In OpenAPI these would start a parameter, a query or a fragment.
  return paths.filter((path) => !/[{}?#]/.test(printPath(path, () => '')))
}
