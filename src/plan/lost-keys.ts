import { RECASE, type Rename } from '../naming/casing.js'
import { codeCaseOf } from '../naming/key-style.js'
import { show } from '../settings/checks.js'
import { parseFieldPath } from '../settings/field-path.js'
import type { DirectionSettings } from '../settings/types.js'
import { MAX_NAMED_KEYS } from '../support/limits.js'

/**
 * Notices the undeclared keys that go out under a name which input does not turn back: `address_line_1` goes out as
 * `addressLine1`, and comes back as `address_line1`. Only the writer ever sees the name that the code has.
 */
export class LostKeys {
  /** For whoever has a logger to take. */
  readonly warnings: { name: string; message: string }[] = []
  private readonly toCode: Rename | undefined

  /** `named` holds the keys that have had their warning. */
  constructor(
    private readonly request: DirectionSettings,
    readonly named = new Set<string>(),
  ) {
    const code = codeCaseOf(request.keys)
    this.toCode = typeof code === 'function' || code === 'preserve' ? undefined : RECASE[code]
  }

  check(name: string, wireName: string): void {
    const { toCode, named } = this
    if (toCode === undefined || named.size >= MAX_NAMED_KEYS || named.has(name)) return
    const back = toCode(wireName)
    // A key that is not in the code's case, such as one of a library's, is not expected back.
    if (back === name || toCode(name) !== name) return
    if (Object.keys(this.request.fields ?? {}).some((path) => parseFieldPath(path).at(-1) === name)) return
    named.add(name)
    const rule = `fields: { ${show(`**.${name}`)}: { name: ${show(wireName)} } }`
    const message = `the key ${name} goes out as ${wireName}, which comes back as ${back} where no body schema declares it. Add ${rule}.`
    this.warnings.push({ name, message })
  }
}
