import fc from 'fast-check'
import { anyNumber, awkwardText } from './property.js'

/** Each generator here makes a schema together with a generator of values for it. */
const pair = (schema, values) => ({ schema, values })

const finite = anyNumber.filter(Number.isFinite)
const NAMES = ['id', 'user_name', 'paidAt', 'a', 'zip_code', 'note']

const exactLeaves = [
  pair({ type: 'string' }, awkwardText),
  pair({ type: 'integer' }, fc.maxSafeInteger()),
  pair({ type: 'number' }, finite),
  pair({ type: 'boolean' }, fc.boolean()),
  pair({ type: 'string', format: 'date-time' }, fc.date({ noInvalidDate: true })),
  pair({ type: ['string', 'null'] }, fc.option(fc.string())),
  pair({ type: 'integer', nullable: true }, fc.option(fc.integer())),
  pair({ type: ['integer', 'string', 'boolean'] }, fc.oneof(fc.integer(), fc.string(), fc.boolean())),
  pair({}, fc.jsonValue({ maxDepth: 1 })),
]

const coercingLeaves = [
  pair({ type: 'string' }, fc.oneof(fc.integer(), fc.boolean())),
  pair({ type: 'number' }, fc.oneof(fc.constantFrom('12.50', '-3', ''), fc.boolean())),
  pair({ type: 'integer' }, fc.oneof(fc.constantFrom('7', 1.9, -1.9, '2.5'), fc.boolean())),
  pair({ type: 'boolean' }, fc.constantFrom(0, 1, '', 'no')),
  pair({ const: 'fixed' }, fc.constantFrom('fixed', 'other')),
  pair({ type: 'string', default: 'usual' }, fc.constantFrom(undefined, 'given')),
]

const mapValues = (source, change) =>
  Object.fromEntries(Object.entries(source).map(([key, value]) => [key, change(value)]))

function objectOf(members, extra = {}, required = []) {
  const schema = { type: 'object', properties: mapValues(members, (member) => member.schema), required }
  const model = { ...mapValues(members, (member) => member.values), ...extra }
  return pair(schema, fc.record(model, { requiredKeys: required, noNullPrototype: true }))
}

const membersOf = (inner) => fc.dictionary(fc.constantFrom(...NAMES), inner, { maxKeys: 3, noNullPrototype: true })

/** Schemas whose values they change in nothing, with the keys of each object in the schema's order. */
export const transparentSchemas = fc.letrec((tie) => ({
  any: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...exactLeaves),
    membersOf(tie('any')).map((members) => objectOf(members)),
    tie('any').map(({ schema, values }) => pair({ type: 'array', items: schema }, fc.array(values, { maxLength: 3 }))),
  ),
})).any

const SECRET = { secret: fc.constant('SECRET') }
const merged = (...generators) => fc.tuple(...generators).map((parts) => Object.assign({}, ...parts))
const tagged = (kind, members) =>
  objectOf({ kind: pair({ type: 'string', const: kind }, fc.constant(kind)), ...members }, SECRET, ['kind'])

/** The shared schemas that `filteringSchemas` refer to. */
export const SHARED = [
  {
    $id: 'tree',
    type: 'object',
    properties: { id: { type: 'integer' }, kids: { type: 'array', items: { $ref: '#' } } },
  },
  { $id: 'common', definitions: { city: { type: 'object', properties: { name: { type: 'string' } } } } },
]
const references = [
  pair({ $ref: 'tree#' }, fc.constant({ id: 1, secret: 'SECRET', kids: [{ id: 2, kids: [{ secret: 'SECRET' }] }] })),
  pair({ $ref: 'common#/definitions/city' }, fc.record({ name: fc.string(), ...SECRET })),
]

/**
 * Schemas with every feature of Fastify's serializer, and values with a `secret` that they do not list. Under a union
 * values are valid, since the two differ by design in what they make of an invalid one.
 */
function filtering(leaves, inUnion) {
  return fc.letrec((tie) => {
    const members = membersOf(tie('any'))
    const branch = inUnion === undefined ? members : membersOf(inUnion)
    return {
      any: fc.oneof(
        { maxDepth: inUnion === undefined ? 1 : 3 },
        fc.constantFrom(...leaves, ...references),
        fc.tuple(members, fc.nat(2)).map(([each, count]) => objectOf(each, SECRET, Object.keys(each).slice(count))),
        tie('any').map(({ schema, values }) =>
          pair(
            { type: 'array', items: schema },
            fc.array(
              values.filter((value) => value !== undefined),
              { maxLength: 3 },
            ),
          ),
        ),
        fc.tuple(members, fc.constantFrom(...leaves.slice(0, 4))).map(([each, other]) => {
          const { schema, values } = objectOf(each, { x_1: other.values, ...SECRET })
          return pair({ ...schema, patternProperties: { '^x_': other.schema } }, values)
        }),
        fc.tuple(members, fc.constantFrom(...references, leaves[0])).map(([each, other]) => {
          const { schema, values } = objectOf(each, { more: other.values })
          return pair({ ...schema, additionalProperties: other.schema }, values)
        }),
        members.map((each) => {
          const [first, second] = [objectOf(each, SECRET), objectOf({ second: leaves[1] })]
          return pair({ allOf: [first.schema, second.schema] }, merged(first.values, second.values))
        }),
        members.map((each) => {
          const item = objectOf(each, SECRET)
          return pair(
            { type: 'array', items: [leaves[1].schema, item.schema] },
            fc.tuple(leaves[1].values, item.values),
          )
        }),
        fc.tuple(fc.constantFrom('anyOf', 'oneOf'), branch, branch).map(([keyword, a, b]) => {
          const options = [tagged('a', a), tagged('b', b), leaves[3]]
          return pair(
            { [keyword]: options.map(({ schema }) => schema) },
            fc.oneof(...options.map(({ values }) => values)),
          )
        }),
        fc.tuple(branch, branch).map(([a, b]) => {
          const [yes, no] = [tagged('a', a), tagged('b', b)]
          const condition = { type: 'object', properties: { kind: { const: 'a' } } }
          return pair(
            { type: 'object', if: condition, then: yes.schema, else: no.schema },
            fc.oneof(yes.values, no.values),
          )
        }),
      ),
    }
  }).any
}

const jsonLeaves = exactLeaves.filter(({ schema }) => schema.format === undefined)
export const filteringSchemas = filtering([...exactLeaves, ...coercingLeaves], filtering(jsonLeaves))

/** Generates `{ schema, values }` with some values drawn for the schema. */
export const withValues = (schemas) =>
  schemas.chain(({ schema, values }) =>
    fc
      .array(values, { minLength: 1, maxLength: 5 })
      .map((drawn) => ({ schema: structuredClone(schema), values: drawn })),
  )
