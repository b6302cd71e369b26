import { Readable } from 'node:stream'
import t from 'tap'
import { createCodec, ok } from 'wireshape'
import { mask } from 'wireshape/converters'
import { failure, success } from '../support/client.js'
import { writes } from '../support/codec-tables.js'
import { answers } from '../support/frameworks.js'
import { array, dateTime, object, string } from '../support/schemas.js'

const FIELDS = { name: 'Ada', pin: '1234' }
const user = object({ name: string, pin: string })
const hiding = (type) => ({ types: [{ for: type, fields: { pin: { hidden: true } } }] })

function classWith(prototype) {
  function User() {
    Object.assign(this, FIELDS)
  }
  User.prototype = prototype
  return User
}

const PROTOTYPES = {
  'an object literal': () => ({ greet() {} }),
  'one without a prototype': () => Object.create(null),
  "another class's instance": () => new (class Base {})(),
}

for (const [name, prototype] of Object.entries(PROTOTYPES)) {
  const User = classWith(prototype())
  const settings = hiding(User)
  const flat = { ...settings, fields: { user: { flatten: true } } }
  const owner = new (class {
    toJSON() {
      return new User()
    }
  })()
  const both = '[{"name":"Ada","pin":"1234"},{"name":"Ada"}]'
  const converting = { types: [{ for: User, convert: { write: ({ name }) => ({ name }) } }] }
  writes(`a class whose prototype is ${name}`, [
    ['whole', settings, new User(), '{"name":"Ada"}'],
    ['declared', settings, new User(), '{"name":"Ada"}', user],
    ['after a plain object', settings, [FIELDS, new User()], both],
    ['after a plain object, declared', settings, [FIELDS, new User()], both, array(user)],
    ['flattened', flat, { user: new User() }, '{"name":"Ada"}', object({ user })],
    ['from a toJSON', settings, [owner], '[{"name":"Ada"}]'],
    ['converted, from a toJSON', converting, [owner], '[{"name":"Ada"}]'],
    ['converted, from a toJSON, declared', converting, [owner], '[{"name":"Ada"}]', array(user)],
  ])
}

const Users = classWith(Object.create(Array.prototype))
const users = Object.setPrototypeOf([FIELDS], Users.prototype)
const Day = classWith(Object.create(Date.prototype))
const days = [new Date(0), Object.setPrototypeOf(new Date(0), Day.prototype)]
const asWord = { types: [{ for: Day, convert: { write: () => 'today' } }] }

writes('a class that shares the constructor of a built-in one', [
  ['a list', hiding(Users), { users }, '{"users":[{"name":"Ada"}]}'],
  ['a declared list', hiding(Users), { users }, '{"users":[{"name":"Ada"}]}', object({ users: array(user) })],
  ['a date', asWord, days, '["1970-01-01T00:00:00.000Z","today"]'],
  ['a declared date', asWord, days, '["1970-01-01T00:00:00.000Z","today"]', array(dateTime)],
])

const User = classWith({})
const ABILITIES = { thenable: 'then', 'async iterable': Symbol.asyncIterator }

for (const [name, method] of Object.entries(ABILITIES)) {
  const pageClass = (Base = Object) =>
    class extends Base {
      items = [new User()]
      toJSON() {
        return { rows: this.items.map((item) => ({ ...item })) }
      }
    }
  const able = (target) => Object.defineProperty(target, method, { value() {} })
  const expected = '[{"rows":[{"name":"Ada"}]}]'

  t.test(`a model that is also ${name}`, async (t) => {
    const Page = pageClass()
    able(Page.prototype)
    t.equal(createCodec(hiding(User)).stringify([new Page()]), expected, 'by its class')

    const Mixed = pageClass()
    const codec = createCodec(hiding(User))
    t.equal(codec.stringify([able(new Mixed())]), expected, 'by itself')
    t.equal(codec.stringify([new Mixed()]), expected, 'the next of its class')
  })

  t.test(`an instance without a toJSON that is ${name} is refused, whatever came before it`, async (t) => {
    for (const schema of [undefined, array(user)]) {
      const Query = classWith(Object.create({}))
      Query.prototype.constructor = Query
      const codec = createCodec({}, schema)
      for (let round = 0; round < 2; round++) {
        t.throws(() => codec.stringify([able(new Query())]), { code: 'UNAWAITED_VALUE', path: '/0' })
        t.equal(codec.stringify([new Query()]), '[{"name":"Ada","pin":"1234"}]')
      }
    }
  })
}

const showing = {
  toJSON() {
    return { rows: [{ ...this.owner }] }
  },
}

for (const Base of [Array, Set, Map, Date, Readable]) {
  class Page extends Base {
    owner = new User()
  }
  class Model extends Page {}
  Object.assign(Model.prototype, showing)
  const expected = '[{"rows":[{"name":"Ada"}]}]'
  const holder = { page: new Model(), toJSON: () => ({ rows: [{ ...holder.page.owner }] }) }
  writes(`a model that extends ${Base.name}`, [
    ['its toJSON', hiding(User), [new Model()], expected],
    ['an own toJSON', hiding(User), [Object.assign(new Page(), showing)], expected],
    ["its holder's toJSON", hiding(User), [holder], expected],
  ])
}

t.test("a field of the first instance does not make its class a library's", async (t) => {
  class Row {}
  const codec = createCodec({ dates: 'unix' })
  codec.stringify(Object.assign(new Row(), { $utils() {}, toDate() {} }))
  t.equal(codec.stringify(Object.assign(new Row(), { id: 1 })), '{"id":1}')
})

const twice = (audit) => ({ fields: { 'account.pin': { hidden: true }, 'audit.pin': audit } })
const spreading = { account: { pin: '1234' }, audit: { pin: '1234' }, toJSON: () => ({ pin: '1234' }) }

writes('a guard is found wherever it stands', [
  ['beside a when that passes', twice({ when: () => true }), spreading, '{}'],
  ['beside a mask', twice({ convert: mask() }), spreading, '{}'],
])

class Cursor {
  async *[Symbol.asyncIterator]() {
    yield FIELDS
  }
}
class Refusal {
  message = 'For the log'
}

answers(
  'the rules of a class hold around the data too',
  {
    settings: {
      envelope: true,
      types: [...hiding(Cursor).types, { for: Refusal, fields: { message: { convert: { write: () => 'No' } } } }],
    },
    routes: { 'GET /stream': () => new Cursor(), 'GET /message': () => ok(new Refusal(), { status: 409 }) },
  },
  [
    ['GET /stream', success('[{"name":"Ada"}]')],
    ['GET /message', failure(409, 'Conflict', { data: { message: 'No' } })],
  ],
)
