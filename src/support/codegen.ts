/** The only way that text from a schema or a setting enters generated code. */
export function quote(text: string): string {
  return JSON.stringify(text)
}

/** V8 lets functions with one source share what it learns of them, which makes each slow. So each gets a number. */
let count = 0

/** One generated function. Values other than text reach it by reference, never as source. */
export class FunctionSource {
  private readonly names = new Map<unknown, string>()

  /** The name under which the generated code sees `value`. */
  refer(value: unknown): string {
    let name = this.names.get(value)
    if (name === undefined) this.names.set(value, (name = `ref${this.names.size}`))
    return name
  }

  build(source: string): unknown {
    // The copy into constants lets V8 treat each reference as fixed, and inline the functions among them.
    const constants = [...this.names.values()].map((name, index) => `const ${name} = refs[${index}];`)
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- compiling declared shapes is the point
    const factory = new Function('refs', `'use strict';${constants.join('')}return ${source} // ${++count}`)
    return (factory as (refs: unknown[]) => unknown)([...this.names.keys()])
  }
}

let isAllowed: boolean | undefined

/** Some hosts forbid it. A plan without a schema works there all the same. */
export function mayGenerateCode(): boolean {
  try {
    return (isAllowed ??= new FunctionSource().build('true') === true)
  } catch {
    return (isAllowed = false)
  }
}
