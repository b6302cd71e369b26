import type { Dictionary, Verbatim } from './markers.js'
import type { Failure, Ok } from './outcomes.js'
import type { RawJson } from './raw-json.js'

type Alternatives<Declared> = Declared extends string
  ? string extends Declared
    ? Date | bigint | Uint8Array
    : never
  : Declared extends number
    ? number extends Declared
      ? bigint
      : never
    : Declared extends readonly (infer Item)[]
      ? readonly Writable<Item>[] | ReadonlySet<Writable<Item>>
      : Declared extends Date | PromiseLike<unknown>
        ? never
        : Declared extends object
          ? | { [Key in keyof Declared]: Writable<Declared[Key]> }
            | (string extends keyof Declared ? ReadonlyMap<string, Writable<Declared[keyof Declared]>> : never)
          : never

type Unmarked<Declared> = Declared | Alternatives<Declared>
type Writable<Declared> = Unmarked<Declared> | RawJson | Dictionary<Unmarked<Declared>> | Verbatim<Unmarked<Declared>>
type Data<Declared> =
  Writable<Declared> | (Declared extends readonly (infer Item)[] ? AsyncIterable<Writable<Item>> : never)

/** All that a handler may send under a schema whose plain type is `Declared`. */
export type Sendable<Declared> = Data<Declared> | Ok<Data<Declared>> | Failure

/** TypeScript checks a handler without parameters before it has read the route's schema. `never` fits any schema. */
type Known<Declared> = unknown extends Declared ? never : Declared

/**
 * For handlers under a type provider, whose types know only plain JSON. It returns its argument, typed as the schema
 * declares it, and still checks the fields: a Date may stand for a string, `raw()` for anything.
 * @example async (request) => shaped(ok({ id: 1, paid_at: new Date() }))
 */
export function shaped<Declared>(value: NoInfer<Sendable<Declared>>): Known<Declared> {
  return value as Known<Declared>
}
