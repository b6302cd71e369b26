import type { StandardSchema } from '../../schema/standard/standard-schema.js'

/**
 * One member of the request, if its schema is a Standard Schema. Under a JSON Schema it keeps Express's type, since
 * what that would say is not always true: whether a timestamp arrives as text or as a Date is up to the settings.
 */
type Member<Name extends string, Schema, Also> = 0 extends 1 & Schema
  ? unknown
  : [Schema] extends [StandardSchema<infer Output>]
    ? Record<Name, Output & Also>
    : unknown

/** No key is ever there. It only keeps a type with an index signature from counting as a narrower one than this. */
interface Exact {
  readonly __exact?: never
}

type ExactInput<Body, Query, Params> = Member<'body', Body, unknown> &
  Member<'query', Query, Exact> &
  Member<'params', Params, Exact>

/** Behind middleware that is typed for any request, a query and parameters have to pass for Express's own. */
type OpenInput<Body, Query, Params> = Member<'body', Body, unknown> &
  Member<'query', Query, Record<string, string | undefined>> &
  Member<'params', Params, Record<string, string>>

/** Express infers one request type for all the handlers of a route, and so takes theirs from this one's parameter. */
export type TypedMiddleware<Body, Query, Params> = (
  req: object & (ExactInput<Body, Query, Params> | OpenInput<Body, Query, Params>),
  res: object,
  next: (error?: unknown) => void,
) => void
