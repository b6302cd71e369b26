import fc from 'fast-check'
import { dictionary, fail, ok, raw, verbatim } from 'wireshape'
import { jsonString, mask, wrapped } from 'wireshape/converters'

export const MARKER = 'hunter2hunter2'
/** Stands beside the guarded field, and must arrive with every success. */
export const BYSTANDER = 'bystander'

class User {}
class Model extends User {
  toJSON() {
    return { ...this }
  }
}

class Thenable extends Model {
  then() {}
}
class Iterable extends Model {
  async *[Symbol.asyncIterator]() {}
}
/** The `constructor` of the one is Object, and the other has none. */
function Assigned() {}
Assigned.prototype = { greet() {} }
function Bare() {}
Bare.prototype = Object.create(null)

const copyOf = (value) =>
  JSON.parse(JSON.stringify(value, (_, inner) => (inner instanceof Map ? Object.fromEntries(inner) : inner)))

class Parent {
  #toJSON
  constructor(fields, toJSON) {
    Object.assign(this, fields).#toJSON = () => toJSON(fields)
  }
  toJSON() {
    return this.#toJSON()
  }
}
const withJson = (fields, toJSON) => new Parent(fields, toJSON)
const quoting = (value) => {
  throw Object.assign(new Error(`cannot write ${JSON.stringify(copyOf(value))}`), { statusCode: 400, value })
}

const GUARDS = { hidden: { hidden: true }, when: { when: () => false }, mask: { convert: mask() } }
const SPELLINGS = ['passwordHash', 'password_hash', 'PASSWORD-HASH', 'PasswordHash', '__passwordHash__']

const INSTANCES = {
  instance: (fields) => Object.assign(new User(), fields),
  model: (fields) => Object.assign(new Model(), fields),
  thenable: (fields) => Object.assign(new Thenable(), fields),
  iterable: (fields) => Object.assign(new Iterable(), fields),
  ownThen: (fields) => Object.defineProperty(INSTANCES.model(fields), 'then', { value() {} }),
  assigned: (fields) => Object.assign(new Assigned(), fields),
  bare: (fields) => Object.assign(new Bare(), fields),
}

const HOLDERS = {
  ...INSTANCES,
  plain: (fields) => fields,
  map: (fields) => new Map(Object.entries(fields)),
  verbatim,
  dictionary,
  reshaped: (fields) => raw(JSON.stringify(fields), { reshape: true }),
}

/** The object around `owner`. */
const PARENTS = {
  plain: (fields) => fields,
  copying: (fields) => withJson(fields, copyOf),
  wrapping: (fields) => withJson(fields, () => ({ attributes: copyOf(fields) })),
  moving: (fields) => withJson(fields, ({ owner }) => ({ by: owner })),
  printing: (fields) => withJson(fields, () => JSON.stringify(copyOf(fields))),
  throwing: (fields) => withJson(fields, quoting),
  rejecting: (fields) => withJson(fields, async () => quoting(fields)),
}

const OWNER_RULES = {
  none: {},
  path: { path: 'a.b' },
  wrapped: { convert: wrapped('value') },
  jsonString: { convert: jsonString() },
  moving: { convert: { write: (value) => ({ moved: copyOf(value) }) } },
  printing: { convert: { write: (value) => JSON.stringify(copyOf(value)) } },
  throwing: { convert: { write: quoting } },
}

const SERIALIZERS = {
  none: undefined,
  wrapping: (value) => ({ result: value }),
  printing: (value) => `<a>${JSON.stringify(copyOf(value))}</a>`,
  requiring: (value) => (JSON.stringify(copyOf(value)).includes(MARKER) ? { result: value } : quoting(value)),
}

const spreading = ({ data, meta, errors }) => ({ ...copyOf({ data, errors }), ...meta })
const ENVELOPES = { none: false, standard: true, problem: 'problem', own: { success: spreading, failure: spreading } }

const IN_DATA = {
  data: (value) => value,
  list: (value) => [value],
  failure: (value) => fail('No', { data: value }),
  stream: (value) =>
    (async function* () {
      yield value
    })(),
}

/** Only a guard at any depth, or of a class, holds here. */
const BESIDE_DATA = {
  meta: (value) => ok(BYSTANDER, { meta: { value } }),
  errors: (value) => fail('No', { errors: [{ path: '', message: 'No', value }] }),
  error: (value) => Promise.reject(Object.assign(new Error('No'), { value })),
}

const oneKeyOf = (table) => fc.constantFrom(...Object.keys(table))

export const SOURCES = ['anywhere', 'path', 'class', 'x-wire', 'schema']

/** The names of a case's choices, which is what a failure should print. */
export function leakCase(source) {
  const reachesAround = source === 'anywhere' || source === 'class'
  return fc.record({
    source: fc.constant(source),
    guard: oneKeyOf(GUARDS),
    key: fc.constantFrom(...SPELLINGS),
    filler: fc.dictionary(
      fc.stringMatching(/^x[a-z]{1,4}$/),
      fc.oneof(fc.integer(), fc.constant(null), fc.array(fc.boolean())),
      { maxKeys: 3, noNullPrototype: true },
    ),
    holder: oneKeyOf(source === 'class' ? INSTANCES : HOLDERS),
    isList: fc.boolean(),
    parent: oneKeyOf(PARENTS),
    ownerRule: oneKeyOf(OWNER_RULES),
    // As in Fastify, a serializer of the application's takes the place of the schema.
    serializer: source === 'schema' ? fc.constant('none') : oneKeyOf(SERIALIZERS),
    envelope: oneKeyOf(ENVELOPES),
    place: oneKeyOf({ ...IN_DATA, ...(reachesAround && BESIDE_DATA) }),
    style: fc.record(
      {
        keys: fc.constantFrom('camel', 'snake', 'constant'),
        omit: fc.constant('null'),
        indent: fc.constant(2),
        logBodies: fc.constant(true),
      },
      { requiredKeys: [] },
    ),
  })
}

/** The response schemas for `x-wire`, by the name of their guard. They let everything else through. */
export const SCHEMAS = Object.fromEntries(
  Object.entries({ ...GUARDS, none: {} }).map(([name, guard]) => {
    const user = {
      type: 'object',
      additionalProperties: true,
      properties: { passwordHash: { type: 'string', 'x-wire': guard } },
    }
    const owner = { ...user, type: ['object', 'array'], items: user }
    const parent = { type: ['object', 'string'], additionalProperties: true, properties: { owner } }
    return [name, { ...parent, type: ['object', 'array', 'string'], items: parent }]
  }),
)

const listing = (properties) => ({ type: ['object', 'array'], properties, items: { type: 'object', properties } })
SCHEMAS.closed = listing({ owner: listing({ name: { type: 'string' } }) })

/** What a handler needs to answer with a case, under its guard or without it. */
export function build(choices, isGuarded) {
  const { source, key, filler, isList, style } = choices
  const guard = isGuarded ? GUARDS[choices.guard] : {}
  const path = { anywhere: '**.passwordHash', path: 'owner.passwordHash' }[source]
  const holder = HOLDERS[choices.holder]({ ...filler, [key]: MARKER, name: BYSTANDER })
  const value = PARENTS[choices.parent]({ owner: isList ? [holder] : holder })
  return {
    schemaName: isGuarded ? { 'x-wire': choices.guard, schema: 'closed' }[source] : 'none',
    settings: {
      ...style,
      envelope: ENVELOPES[choices.envelope],
      fields: { owner: OWNER_RULES[choices.ownerRule], ...(path && { [path]: guard }) },
      types:
        source === 'class'
          ? [User, Assigned, Bare].map((type) => ({ for: type, fields: { passwordHash: guard } }))
          : [],
    },
    transform: SERIALIZERS[choices.serializer],
    answer: () => ({ ...IN_DATA, ...BESIDE_DATA })[choices.place](value),
  }
}
