// Generated schemas, as each library spells them, and values that fit them or nearly do.
import { type } from 'arktype'
import { Schema } from 'effect'
import fc from 'fast-check'
import Joi from 'joi'
import * as v from 'valibot'
import { z } from 'zod'

const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, x]) => [k, change(x, k)]))

const isAdmin = (text) => text === 'admin'
const withoutRole = ({ role: _, ...rest }) => rest
const RECORD_KEYS = ['theme', 'lang']

/** For each library, how it spells each kind that it has. `of` spells an inner schema. */
export const LIBRARIES = {
  Zod: {
    text: () => z.string(),
    longText: () => z.string().min(5),
    admin: () => z.string().refine(isAdmin),
    word: () => z.enum(['admin', 'guest']),
    number: () => z.number(),
    date: () => z.date(),
    optional: ({ inner }, of) => of(inner).optional(),
    default: () => z.string().default(() => 'made'),
    nullable: ({ inner }, of) => of(inner).nullable(),
    caught: () => z.enum(['admin']).catch('admin'),
    list: ({ inner }, of) => z.array(of(inner)),
    record: ({ inner }, of) => z.record(z.string(), of(inner)),
    keyed: ({ inner }, of) => z.partialRecord(z.enum(RECORD_KEYS), of(inner)),
    object: ({ fields }, of) => z.object(mapValues(fields, of)),
    strict: ({ fields }, of) => z.strictObject(mapValues(fields, of)),
    loose: ({ fields }, of) => z.looseObject(mapValues(fields, of)),
    overwritten: ({ fields }, of) => z.object(mapValues(fields, of)).overwrite(withoutRole),
    transformed: ({ fields }, of) => z.object(mapValues(fields, of)).transform(withoutRole),
    union: ({ options }, of) => z.union(options.map(of)),
  },
  Valibot: {
    text: () => v.string(),
    longText: () => v.pipe(v.string(), v.minLength(5)),
    admin: () => v.pipe(v.string(), v.value('admin')),
    word: () => v.picklist(['admin', 'guest']),
    number: () => v.number(),
    date: () => v.date(),
    optional: ({ inner }, of) => v.optional(of(inner)),
    default: () => v.optional(v.string(), () => 'made'),
    nullable: ({ inner }, of) => v.nullable(of(inner)),
    caught: () => v.fallback(v.picklist(['admin']), 'admin'),
    list: ({ inner }, of) => v.array(of(inner)),
    record: ({ inner }, of) => v.record(v.string(), of(inner)),
    keyed: ({ inner }, of) => v.record(v.picklist(RECORD_KEYS), of(inner)),
    object: ({ fields }, of) => v.object(mapValues(fields, of)),
    strict: ({ fields }, of) => v.strictObject(mapValues(fields, of)),
    loose: ({ fields }, of) => v.looseObject(mapValues(fields, of)),
    transformed: ({ fields }, of) => v.pipe(v.object(mapValues(fields, of)), v.transform(withoutRole)),
    union: ({ options }, of) => v.union(options.map(of)),
  },
  ArkType: {
    text: () => type('string'),
    longText: () => type('string >= 5'),
    admin: () => type('string').narrow(isAdmin),
    word: () => type('"admin" | "guest"'),
    number: () => type('number'),
    date: () => type('Date'),
    optional: ({ inner }, of) => of(inner).optional(),
    default: () => type('string').default(() => 'made'),
    nullable: ({ inner }, of) => of(inner).or('null'),
    list: ({ inner }, of) => of(inner).array(),
    record: ({ inner }, of) => type({ '[string]': of(inner) }),
    object: ({ fields }, of) => type({ ...mapValues(fields, of), '+': 'delete' }),
    strict: ({ fields }, of) => type({ ...mapValues(fields, of), '+': 'reject' }),
    transformed: ({ fields }, of) => type({ ...mapValues(fields, of), '+': 'delete' }).pipe(withoutRole),
    union: ({ options }, of) => type.or(...options.map(of)),
  },
  Joi: {
    text: () => Joi.string().required(),
    longText: () => Joi.string().min(5).required(),
    admin: () => Joi.string().custom((text, { error }) => (isAdmin(text) ? text : error('any.invalid'))),
    word: () => Joi.string().valid('admin', 'guest').required(),
    number: () => Joi.number().required(),
    date: () => Joi.date().required(),
    optional: ({ inner }, of) => of(inner).optional(),
    default: () => Joi.string().default(() => 'made'),
    stripped: () => Joi.string().strip(),
    forbidden: () => Joi.forbidden(),
    forAdmins: () => Joi.string().when('role', { is: 'admin', otherwise: Joi.any().strip() }),
    nullable: ({ inner }, of) => of(inner).allow(null),
    list: ({ inner }, of) => Joi.array().items(of(inner).optional()).required(),
    keyed: ({ inner }, of) => Joi.object().pattern(Joi.valid(...RECORD_KEYS), of(inner)),
    strict: ({ fields }, of) => Joi.object(mapValues(fields, of)).required(),
    object: ({ fields }, of) => Joi.object(mapValues(fields, of)).prefs({ stripUnknown: true }).required(),
    union: ({ options }, of) => Joi.alternatives(...options.map(of)).required(),
  },
  Effect: {
    finish: (schema) => Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(schema)),
    text: () => Schema.String,
    longText: () => Schema.String.check(Schema.isMinLength(5)),
    admin: () => Schema.String.check(Schema.makeFilter(isAdmin)),
    word: () => Schema.Literals(['admin', 'guest']),
    number: () => Schema.Finite,
    optional: ({ inner }, of) => Schema.optionalKey(of(inner)),
    nullable: ({ inner }, of) => Schema.NullOr(of(inner)),
    list: ({ inner }, of) => Schema.Array(of(inner)),
    record: ({ inner }, of) => Schema.Record(Schema.String, of(inner)),
    object: ({ fields }, of) => Schema.Struct(mapValues(fields, of)),
    union: ({ options }, of) => Schema.Union(options.map(of)),
  },
}

/** Undefined for a schema that the library refuses to make, as ArkType does a union whose result could be either. */
export function schemaOf(library, spec) {
  const of = (inner) => library[inner.kind](inner, (each) => of(each))
  try {
    return library.finish?.(of(spec)) ?? of(spec)
  } catch (error) {
    if (error.name === 'ParseError') return undefined
    throw error
  }
}

/** A description of an object's schema, in the kinds that a library has. */
export function specsFor(library) {
  const kinds = (names, more = {}) => {
    const known = names.split(' ').filter((name) => name in library)
    return known.length === 0 ? [] : [fc.record({ kind: fc.constantFrom(...known), ...more })]
  }
  const leaves = kinds('text longText admin word number caught')
  const objects = (inner) => {
    const field = (values) =>
      fc.oneof(values, values, values, ...kinds('optional', { inner: values }), ...kinds('default stripped forbidden'))
    const fields = fc.record(
      {
        role: field(fc.oneof(...kinds('text admin word caught'))),
        userId: field(inner),
        payRate: fc.oneof(field(inner), field(inner), ...kinds('forAdmins')),
        ...('date' in library && { madeAt: fc.constant({ kind: 'date' }) }),
      },
      { requiredKeys: ['role'], noNullPrototype: true },
    )
    return fc.oneof(...kinds('object object object strict loose overwritten transformed', { fields }))
  }
  const unionOf = (inner) => kinds('union', { options: fc.array(inner, { minLength: 2, maxLength: 3 }) })
  const values = (inner) =>
    fc.oneof(
      ...leaves,
      objects(inner),
      ...kinds('nullable list record keyed', { inner: fc.oneof(...leaves, objects(inner)) }),
      ...unionOf(objects(inner)),
      ...unionOf(fc.oneof(...leaves, objects(inner))),
    )
  const plain = fc.oneof(...leaves)
  return fc.oneof(objects(values(plain)), ...unionOf(objects(plain)), ...unionOf(objects(values(plain))))
}

const SAMPLES = {
  text: ['admin', 'guest', 'a'],
  longText: ['admin', 'guest', 'longer'],
  admin: ['admin', 'admin', 'guest'],
  word: ['admin', 'guest'],
  caught: ['admin', 'guest'],
  number: [1, 2.5],
  date: [new Date(60_000)],
  default: [undefined, 'given'],
  stripped: ['SECRET'],
  forbidden: [undefined, undefined, 'SECRET'],
  forAdmins: ['SECRET'],
}

const seldom = (rare, usual, weight = 12) => fc.oneof({ arbitrary: usual, weight }, { arbitrary: rare, weight: 1 })
const defined = (object) => Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined))

/** Code-side values. Some have keys that the schema does not list, and a few have a wrong value. */
export function valuesFor({ kind, inner, fields, options }) {
  const surplus = seldom(fc.constant('SECRET'), fc.constant(undefined), kind === 'strict' || kind === 'keyed' ? 8 : 1)
  if (kind in SAMPLES) return seldom(fc.constantFrom('a', null, true), fc.constantFrom(...SAMPLES[kind]), 25)
  if (kind === 'optional') return fc.option(valuesFor(inner), { nil: undefined })
  if (kind === 'nullable') return fc.option(valuesFor(inner))
  if (kind === 'list') {
    return fc.array(
      valuesFor(inner).filter((item) => item !== undefined),
      { maxLength: 2 },
    )
  }
  if (kind === 'record' || kind === 'keyed') {
    const token = surplus.chain((secret) => (secret ? valuesFor(inner) : fc.constant(undefined)))
    return fc.record({ theme: valuesFor(inner), token }).map(defined)
  }
  if (kind !== 'union') return fc.record({ ...mapValues(fields, valuesFor), token: surplus }).map(defined)
  // A row has the fields of every branch.
  const isObject = (value) => typeof value === 'object' && value !== null
  const one = fc.oneof(...options.map(valuesFor))
  return fc.oneof(
    one,
    fc.tuple(one, one).map(([a, b]) => (isObject(a) && isObject(b) ? { ...a, ...b } : a)),
  )
}
