import type { FastifyTypeProvider } from 'fastify'
import type { Sendable } from '../values/shaped.js'

// TypeBox's types forget a string's format. This overload keeps it, in a mark that is optional and so changes nothing
// for any other provider. It names no type of TypeBox's, so that it compiles where TypeBox is absent.
// eslint-disable-next-line @typescript-eslint/ban-ts-comment -- whether there is an error depends on what is installed
// @ts-ignore
declare module 'typebox' {
  function String(options: {
    format: 'date-time' | 'date'
    minLength?: number
    maxLength?: number
    [option: string]: unknown
  }): { '~kind': 'String'; type: 'string'; '~date'?: true }
}

type Each<Schemas> = { [Key in keyof Schemas]: WithDates<Schemas[Key]> }

/** A TypeBox schema in which each date is a `Type.Unsafe<Date>`. Any other schema stays as it is. */
type WithDates<Schema> = Schema extends { '~kind': string }
  ? '~date' extends keyof Schema
    ? { '~unsafe': Date } & Pick<Schema, keyof Schema & ('~optional' | '~readonly')>
    : {
        [Key in keyof Schema]: Key extends 'properties' | 'patternProperties' | 'anyOf' | 'allOf' | '$defs'
          ? Each<Schema[Key]>
          : Key extends 'items'
            ? Schema[Key] extends readonly unknown[]
              ? Each<Schema[Key]>
              : WithDates<Schema[Key]>
            : Schema[Key]
      }
  : Schema

type Applied<Provider, Schema> = Provider & { schema: Schema }
type Sent<Declared> = unknown extends Declared ? unknown : Sendable<Declared>

type SchemaIn<Entry> = Entry extends { schema: infer Schema } ? Schema : undefined
type TypesOf<Schema> = Schema extends { '~standard': { types?: infer Types } }
  ? NonNullable<Types>
  : Schema extends { content: infer Content }
    ? TypesOf<SchemaIn<Content[keyof Content]>>
    : undefined

/** A handler gets what a Standard Schema gives. It may send what one takes or, for a codec, what it gives. */
interface StandardTypeProvider extends FastifyTypeProvider {
  readonly validator: TypesOf<this['schema']> extends { output: infer Output } ? Output : unknown
  readonly serializer: TypesOf<this['schema']> extends { input: infer Input; output: infer Output }
    ? (unknown extends Input ? Output : Input) | Output
    : unknown
}

type Either<Given, Fallback> = unknown extends Given ? Fallback : Given

/**
 * Types routes by their Standard Schemas, such as Zod's, or wraps another provider in an app that has `dates` set. A
 * handler may return `ok()`, `fail()`, `raw()` and Dates, and a TypeBox date in a body or a query is typed as the `Date`
 * that it arrives as.
 * @example const app = Fastify().withTypeProvider<WireTypeProvider>()
 * @example const app = Fastify().withTypeProvider<WireTypeProvider<TypeBoxTypeProvider>>()
 */
export interface WireTypeProvider<
  Provider extends FastifyTypeProvider = StandardTypeProvider,
> extends FastifyTypeProvider {
  readonly validator: Either<
    Applied<StandardTypeProvider, this['schema']>['validator'],
    Applied<Provider, WithDates<this['schema']>>['validator']
  >
  readonly serializer: Sent<
    Either<Applied<Provider, this['schema']>['serializer'], Applied<StandardTypeProvider, this['schema']>['serializer']>
  >
}
