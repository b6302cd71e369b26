import { runInNewContext } from 'node:vm'
import t from 'tap'
import { createCodec, dictionary, raw, verbatim } from 'wireshape'
import { delimited, jsonString, mask } from 'wireshape/converters'
import { writes } from '../support/codec-tables.js'
import { array, integer, object, ruled, string } from '../support/schemas.js'

const hidden = { hidden: true }
const secret = { secret: true }
const hide = (path, more) => ({ fields: { [path]: hidden }, ...more })
const reshaped = (text) => raw(text, { reshape: true })
const mismatch = (path) => ({ code: 'SCHEMA_MISMATCH', path })

/** An object with these fields, and a `toJSON` that is given the object. */
const model = (fields, toJSON) => Object.defineProperty(fields, 'toJSON', { value: () => toJSON(fields) })
const user = (more) => ({ name: 'Ada', pin: 'SECRET', ...more })
const ada = '{"name":"Ada"}'

/** A post whose `toJSON` puts its author under another key. */
const moved = (author) => model({ author }, () => ({ by: author }))
const movedModel = (toJSON) => moved(model(user(), toJSON))

writes(
  'a guard stays with a value that a toJSON moves',
  [
    ['a Set', moved(new Set([user(), user({ name: 'Bo' })])), `{"by":[${ada},{"name":"Bo"}]}`],
    ['a Map', moved(new Map(Object.entries(user()))), `{"by":${ada}}`],
    ['a model that gives a number', movedModel(() => 7), '{"by":7}'],
    ['one that gives its name', movedModel(({ name }) => name), '{"by":"Ada"}'],
    ['one that prints the field', movedModel(({ pin }) => `pin=${pin}`), mismatch('/by')],
    ['one that gives verbatim()', movedModel((own) => verbatim({ ...own, a_b: 1 })), '{"by":{"name":"Ada","a_b":1}}'],
    ['one that gives dictionary()', movedModel(({ pin }) => dictionary({ pin, a_b: 1 })), '{"by":{"a_b":1}}'],
    ['one whose marker holds no such field', movedModel(() => verbatim({ a_b: 1 })), '{"by":{"a_b":1}}'],
    ['one that gives a promise', movedModel(async (own) => ({ ...own })), { code: 'UNAWAITED_VALUE', path: '/by' }],
  ].map(([name, ...rest]) => [name, hide('author.pin', { keys: 'camel' }), ...rest]),
)

const withPin = (pin) => object({ name: string, pin })
const guardedAuthor = withPin(ruled(string, hidden))
const open = (properties) => object(properties, { additionalProperties: true })
const picksPin = (author) => model({ author }, () => ({ pin: 'SECRET', id: 1 }))

writes('so does a guard in the schema', [
  [
    'to a place that lists the field',
    {},
    moved(user()),
    `{"by":${ada}}`,
    open({ author: guardedAuthor, by: withPin(string) }),
  ],
  ['from a branch of a union', {}, picksPin(user()), '{"id":1}', open({ author: { anyOf: [string, guardedAuthor] } })],
])

const copyOf = (value) => JSON.parse(JSON.stringify(value))
const lock = (pin) => ({ author: { pin: { digits: [1, 2] } }, door: { pin } })

writes(
  'a moved field is known by its name and its value',
  [
    ['from a Map', picksPin(new Map([['pin', 'SECRET']])), '{"id":1}'],
    [
      'from a Map that also has an object for a key',
      picksPin(
        new Map([
          [{}, 1],
          ['pin', 'SECRET'],
        ]),
      ),
      '{"id":1}',
    ],
    ['a copy of an object', model(lock(), ({ author }) => ({ ...copyOf(author), id: 1 })), '{"id":1}'],
    ['but not another object', model(lock(), () => ({ pin: { digits: [3] } })), '{"pin":{"digits":[3]}}'],
    [
      'nor an equal one that was copied in its own place',
      model(lock({ digits: [1, 2] }), ({ door }) => ({ door: copyOf(door) })),
      '{"door":{"pin":{"digits":[1,2]}}}',
    ],
    [
      'in text to reshape',
      model({ author: user() }, () => ({ doc: reshaped('{"pin":"SECRET","n":1.50}') })),
      '{"doc":{"n":1.50}}',
    ],
    [
      'but not other text',
      model({ author: user() }, () => ({ doc: reshaped('{"pin":1.50}') })),
      '{"doc":{"pin":1.50}}',
    ],
  ].map(([name, ...rest]) => [name, hide('author.pin'), ...rest]),
)

t.test('a hidden field that is still loading does not end the process when it fails', async (t) => {
  const { stringify } = createCodec(hide('author.pin'))
  const load = () => Promise.reject(new Error('The database is down'))
  const lazy = Object.defineProperty({}, 'pin', { enumerable: true, get: load })
  const post = (author) => model({ author }, () => ({ pin: 'open' }))
  t.equal(stringify(post(lazy)), '{"pin":"open"}', 'a getter')
  t.equal(stringify(post({ pin: { code: load() } })), '{"pin":"open"}', 'a promise inside it')
  await new Promise(setImmediate)
})

class Account {
  id = 7
  pin = 'SECRET'
}

writes("a class's converter", [
  [
    'may give a number',
    { types: [{ for: Account, convert: { write: ({ id }) => id }, fields: { pin: hidden } }] },
    [new Account()],
    '[7]',
  ],
  [
    'is not for an object without a prototype',
    { types: [{ for: Account, convert: { write: () => 0 } }] },
    verbatim(Object.assign(Object.create(null), { id: 1 })),
    '{"id":1}',
  ],
])

const printing = (pin, text) => [Object.defineProperty({ pin }, 'toString', { value: () => text })]

writes(
  'an object may not print any part of a guarded value',
  [
    ['an item', printing(['first', 'SECRET'], 'Ada SECRET'), mismatch('/0')],
    ['an item of a Set', printing(new Set(['SECRET']), 'Ada SECRET'), mismatch('/0')],
    ['a value of a Map', printing(new Map([['code', 'SECRET']]), 'Ada SECRET'), mismatch('/0')],
    ['the digits of text to reshape', printing(reshaped('[1234.50]'), 'Ada 1234.50'), mismatch('/0')],
    ['other text passes', printing(new Map([['code', ['SECRET']]]), 'Ada'), '["Ada"]'],
    [
      'also from an object that holds a long list',
      [{ friends: Array.from({ length: 100 }, user), toString: () => 'Ada' }],
      '["Ada"]',
    ],
  ].map(([name, value, expected]) => [name, hide('**.pin'), value, expected, array(string)]),
)

const renaming = { write: ({ pin }) => ({ code: pin ?? 'none' }) }
const around = (outer, convert) => ({ fields: { '': { convert: outer }, pin: { convert } } })
const firstOnly = { write: (pins) => pins.slice(0, 1) }

writes('a converter gets a masked field already masked', [
  [
    'a list, with a null',
    around(renaming, [firstOnly, mask({ keepLast: 1 })]),
    { pin: [null, 'abc'] },
    '{"code":[null]}',
  ],
  ['a list', around(renaming, [firstOnly, mask({ keepLast: 1 })]), { pin: ['abc', 'xyz'] }, '{"code":["**c"]}'],
  ['an object as masked text', around(renaming, [jsonString(), mask()]), { pin: { a: 1 } }, '{"code":"*******"}'],
  [
    'a field of which nothing is left',
    around(renaming, [{ write: () => undefined }, jsonString(), mask()]),
    { pin: 'abc' },
    '{"code":"none"}',
  ],
])

/** Settings under which the whole value goes through this function, and every `pin` is hidden. */
const through = (write, more) => ({ fields: { '': { convert: { write } }, '**.pin': hidden }, ...more })
const moveA = through(({ a }) => ({ b: a }), { keys: 'camel' })
const showA = through(({ a }) => ({ seen: JSON.stringify(a) }))
const seen = (text) => JSON.stringify({ seen: text })
const pair = array([integer, integer])
const loop = user()
loop.self = loop

writes('a converter gets a filtered copy', [
  ['of a Map', showA, { a: new Map(Object.entries(user())) }, seen(ada)],
  ['of verbatim(), which stays so', moveA, { a: verbatim({ pin: 1, a_b: { c_d: 2 } }) }, '{"b":{"a_b":{"c_d":2}}}'],
  ['of dictionary(), which stays so', moveA, { a: dictionary({ pin: 1, a_b: { c_d: 2 } }) }, '{"b":{"a_b":{"cD":2}}}'],
  ['of a cycle', through(({ self }) => Object.keys(self.self)), loop, '["name","self"]'],
  ['with the const of its schema', showA, { a: 'SECRET' }, seen('"fixed"'), object({ a: { const: 'fixed' } })],
  [
    'with the text of an object that is declared as text',
    showA,
    { a: new URL('https://a.test/b') },
    seen('"https://a.test/b"'),
    object({ a: string }),
  ],
  ['of a tuple', showA, { a: [1, 2] }, seen('[1,2]'), object({ a: pair })],
  ['but no tuple that is too long', showA, { a: [1, 2, 3] }, mismatch('/a'), object({ a: pair })],
  ['nor an object in place of a list', showA, { a: user() }, mismatch('/a'), object({ a: array(string) })],
])

t.test('the error of a converter', async (t) => {
  const messageOf = (rule, thrown) => {
    const write = () => {
      throw thrown
    }
    const { stringify } = createCodec({ fields: { pin: { ...rule, convert: { write } } } })
    const error = t.throws(() => stringify(user()), { code: 'CONVERTER_FAILED', path: '/pin' })
    return `${error.message} ${error.cause?.message}`
  }
  t.match(messageOf({}, new Error('bad SECRET')), /bad SECRET/, 'is quoted')
  t.notMatch(messageOf(secret, new Error('bad SECRET')), /SECRET/, 'but not for a secret field')
  t.match(messageOf({}, { toString: () => 'SECRET' }), /it threw an object undefined$/, 'and an object is not printed')
})

const vault = model({ id: 1, vault: { pin: 'SECRET' } }, ({ id, vault }) => ({ id, ...vault }))
const closedVault = object(
  { vault: object({}, { additionalProperties: ruled(string, hidden) }) },
  { additionalProperties: true },
)

writes('a guard on every key of an object stays with a field that is moved out of it', [
  ['by name', hide('vault.pin'), vault, '{"id":1}'],
  ['by *', hide('vault.*'), vault, '{"id":1}'],
  ['by **', hide('vault.**'), vault, '{"id":1}'],
  ['by additionalProperties', {}, vault, '{"id":1}', closedVault],
  ['in text', hide('by.*'), { by: model({ pin: 'SECRET' }, ({ pin }) => `pin=${pin}`) }, mismatch('/by')],
])

const audited = model({ account: { pin: 'SECRET' }, audit: { pin: 'SECRET' } }, ({ account }) => ({ ...account }))
const history = Array.from({ length: 200 }, () => ({}))
const withHistory = model({ history, profile: { account: { pin: 'SECRET' } } }, ({ profile }) =>
  JSON.stringify(profile),
)

writes('what a hidden object holds does not weaken a guard outside it', [
  [
    'a weaker guard',
    { fields: { 'account.pin': hidden, audit: hidden, 'audit.pin': { when: () => true } } },
    audited,
    '{}',
  ],
  ['many objects', { fields: { 'by.history': hidden, '**.pin': hidden } }, { by: withHistory }, mismatch('/by')],
])

const numbered = (length, create) => Array.from({ length }, (_, index) => create(`p${index}`))
const account = { account: object({ pin: ruled(string, hidden) }) }
const wide = Object.fromEntries(numbered(5001, (name) => [name, { ...string }]))
const conditions = numbered(14, (name) => ({ if: { required: [name] }, then: { minProperties: 1 } }))

writes('a guard is found in a very large schema', [
  [
    'after thousands of fields',
    {},
    { Account: user() },
    `{"Account":${ada}}`,
    object({ ...wide, ...account }, { additionalProperties: true }),
  ],
  [
    'beside many conditions',
    {},
    { Account: user() },
    `{"Account":${ada}}`,
    object(account, { additionalProperties: true, allOf: conditions }),
  ],
  [
    'in the last of some conditions, under a key in another spelling',
    {},
    { In: { account: user() } },
    `{"In":{"account":${ada}}}`,
    object(
      { in: { allOf: [...conditions.slice(0, 2), { if: {}, then: { properties: account } }] } },
      { additionalProperties: true },
    ),
  ],
])

const spreading = (convert) => ({ fields: { '': { convert: { write: (value) => ({ ...value }) } }, pin: { convert } } })
const reversed = { write: (list) => list.toReversed() }

writes('the converters ahead of a mask run once on a list, also under a converter of its parent', [
  [
    'one that makes the list',
    spreading([delimited(','), mask({ keepLast: 1 })]),
    { pin: 'abc,xyz' },
    '{"pin":["**c","**z"]}',
  ],
  ['one that takes it', spreading([reversed, mask({ keepLast: 1 })]), { pin: ['abc', 'xyz'] }, '{"pin":["**z","**c"]}'],
])

const numbersOnly = { write: (list) => list.map((card) => card?.split('|')[0]) }
const cardsUnder = (write) => ({
  fields: { rows: { convert: { write } }, 'rows.cards': { convert: [numbersOnly, mask({ keepLast: 4 })] } },
})

writes('a list is taken for masked only if all of it is', [
  [
    'one item equals a masked one of another row',
    cardsUnder((rows) => rows),
    { rows: [{ cards: [''] }, { cards: ['', '55000004|cvv=987'] }] },
    '{"rows":[{"cards":[""]},{"cards":["","****0004"]}]}',
  ],
  [
    'a converter adds an item',
    cardsUnder(([{ cards }]) => [{ cards: [...cards, '55000004|cvv=987'] }]),
    { rows: [{ cards: ['41111111|cvv=123'] }] },
    '{"rows":[{"cards":["****1111","****0004"]}]}',
  ],
])

const R = '[Redacted]'
const secretPins = { fields: { '**.pin': secret } }

t.test('redact()', async (t) => {
  const rows = [
    ['undefined, which has nothing to hide', secretPins, { pin: undefined }, { pin: undefined }],
    ['a cycle', secretPins, loop, { name: 'Ada', pin: R, self: '[Circular]' }],
    ['too many levels', { ...secretPins, maxDepth: 2 }, { a: { b: user() } }, { a: { b: '[Too deep]' } }],
    ['raw text', secretPins, [raw('{"pin":1,"a":2}')], [{ pin: R, a: 2 }]],
    ['raw text that is not JSON', secretPins, [raw('{"pin":"SECRET"')], ['[Invalid JSON]']],
    ['an object without a prototype', secretPins, Object.assign(Object.create(null), user()), { name: 'Ada', pin: R }],
    ['a toJSON that is async', secretPins, [model(user(), async (own) => ({ ...own }))], ['[Promise]']],
    ['a toJSON, where nothing is secret', {}, model(user(), ({ name }) => ({ name })), { name: 'Ada' }],
    ['text that shows a secret', secretPins, { by: model(user(), (own) => JSON.stringify({ ...own })) }, { by: R }],
    ['text that shows none', secretPins, { by: model(user(), ({ name }) => name) }, { by: 'Ada' }],
    ['such text after a move', { fields: { 'author.pin': secret } }, movedModel(({ pin }) => `#${pin}`), { by: R }],
    ['text with a field that is only hidden', hide('pin'), model(user(), ({ pin }) => `pin=${pin}`), 'pin=SECRET'],
    [
      'a secret among the rest',
      { fields: { pin: secret, more: { rest: true } } },
      { more: user() },
      { more: { name: 'Ada', pin: R } },
    ],
  ]
  for (const [name, settings, value, expected] of rows) {
    t.strictSame(createCodec(settings).redact(value), expected, name)
  }
})

const foreign = runInNewContext(`new (class {
  name = 'Ada'
  pin = 'SECRET'
  toJSON() { return { ...this } }
})()`)

writes('a model from another realm, as Jest makes them', [
  ['keeps its guard', hide('author.pin'), moved(foreign), `{"by":${ada}}`],
])
