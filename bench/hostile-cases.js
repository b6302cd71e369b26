// What the worst input costs, and how cost grows with depth and size: here a lower figure is better.
import assert from 'node:assert/strict'
import Fastify from 'fastify'
import { createCodec } from 'wireshape'
import { oneOrMany, table, tuple, wrapped } from 'wireshape/converters'
import wireshape from 'wireshape/fastify'
import { DATE_OR_TEXT, HOSTILE_BODIES, list, TAGGED_LIST, UNTAGGED_LIST } from './hostile-bodies.js'
import { cpuTime, median, speedRatio } from './timing.js'

const FEW_ROUNDS = { rounds: 5, duration: 60 }

/** Of each group, only the median and the worst few are published. */
const hostile = (group, work, measure) => ({ group, work, heapMegabytes: 512, measure })

/** A function that parses the next of some bodies, and gives the code of the error if there is one. */
function inTurns(texts, parse) {
  const bodies = texts.map((text) => Buffer.from(text))
  let turn = 0
  return () => {
    try {
      parse(bodies[turn++ % bodies.length])
    } catch (error) {
      return error.code ?? error.name
    }
  }
}

/** The standard JSON that a lenient body stands for, so that `JSON.parse` does not stop at its first comment. */
const standard = (text) => text.replace(/\/\*[^]*?\*\/|,(?=\])/g, (part) => ' '.repeat(part.length))

const BODY_CASES = HOSTILE_BODIES.map(([name, settings, schema, makeBody, code]) =>
  hostile('Reading a hostile body, over JSON.parse', `read ${name}`, () => {
    const { parse } = createCodec(settings, schema)
    const texts = ['x', 'y'].map(makeBody)
    const ours = inTurns(texts, parse)
    const theirs = inTurns(settings.lenient ? texts.map(standard) : texts, (body) => JSON.parse(body.toString()))
    assert.equal(ours(), code)
    return speedRatio(theirs, ours, FEW_ROUNDS)
  }),
)

/** A function that posts the body, and gives the CPU time that took. */
async function poster(settings, schema, payload, status) {
  const app = Fastify()
  if (settings !== undefined) await app.register(wireshape, settings)
  app.post('/', { schema: { body: schema } }, async () => ({}))
  return async () => {
    const start = cpuTime()
    const response = await app.inject({
      method: 'POST',
      url: '/',
      headers: { 'content-type': 'application/json' },
      payload,
    })
    assert.equal(response.statusCode, status)
    return cpuTime() - start
  }
}

const unlimited = ({ maxItems: _, ...schema }) => schema

const ROUTE_CASES = [
  ['empty objects under ten tagged branches', TAGGED_LIST, '{}', 400],
  ['empty objects under ten untagged branches', UNTAGGED_LIST, '{}', 400],
  ['the last of ten tags', unlimited(TAGGED_LIST), '{"kind":"k9"}', 200],
  ['text under date-or-text', DATE_OR_TEXT, '"x"', 200],
].map(([name, schema, item, status]) =>
  hostile('Posting one to a route, over stock Fastify', `post ${name}`, async () => {
    const payload = list(item)()
    const ours = await poster({ keys: 'camel', dates: 'iso' }, schema, payload, status)
    const stock = await poster(undefined, schema, payload, status)
    const ratios = []
    for (let round = 0; round < 7; round++) ratios.push((await ours()) / (await stock()))
    return median(ratios)
  }),
)

const copying = { write: (value) => ({ ...value }), read: (value) => ({ ...value }) }
const link = (next, id) => ({ id, ...(next && { next }) })

const branch = (type) => ({ type: 'object', properties: { next: { $ref: '#/items' }, id: { type } } })
const CHAINS = { type: 'array', items: { anyOf: ['string', 'integer'].map(branch) } }

/**
 * The rules for every level, how many levels of JSON each makes, a function that puts one around the next, and a schema
 * if there is one.
 */
const NESTINGS = {
  'a union that only Ajv can decide': [{}, 1, link, CHAINS],
  'a converter': [{ '**.next': { convert: copying } }, 1, link],
  wrapped: [{ '**.next': { convert: wrapped() } }, 2, link],
  path: [{ '**.next': { path: 'links.next' } }, 2, link],
  flatten: [{ '**.part': { flatten: { prefix: 'part' } } }, 2, (next, id) => ({ part: link(next, id) })],
  rest: [{ '**.next.more': { rest: true } }, 1, (next, id) => ({ ...(next && { next }), more: { id } })],
  tuple: [{ '**.next': { convert: tuple(['id', 'next']) } }, 1, (next, id) => ({ id, next: next ?? null })],
  table: [{ '**.next': { convert: table() } }, 3, (next, id) => link(next && [next], id)],
  oneOrMany: [{ '**.next': { convert: oneOrMany() } }, 2, (next, id) => link(next && [next], id)],
}

/** Functions that write and that read some chains of one depth, once it is checked that these come back. */
function roundTrip([fields, levels, wrap, schema], depth, count) {
  const guards = { '**.pin': { hidden: true, readOnly: true } }
  const { encode, parse } = createCodec(
    { keys: 'camel', maxDepth: 256 * levels, fields: { ...fields, ...guards } },
    schema,
  )
  const chain = () => Array.from({ length: depth }, (_, id) => id).reduce(wrap, undefined)
  const value = Array.from({ length: count }, chain)
  const bytes = encode(value)
  assert.deepEqual(parse(bytes), value)
  return { write: () => encode(value), read: () => parse(bytes) }
}

const GROWTHS = {
  depth: [
    [24, 10],
    [240, 10],
  ],
  size: [
    [4, 500],
    [4, 5000],
  ],
}

const SCALING_CASES = Object.entries(NESTINGS).flatMap(([name, nesting]) =>
  Object.entries(GROWTHS).flatMap(([growth, sizes]) =>
    ['write', 'read'].map((direction) =>
      hostile(`Time at ten times the ${growth}`, `${direction} with ${name} on every level`, () => {
        const [small, large] = sizes.map((size) => roundTrip(nesting, ...size)[direction])
        return speedRatio(small, large, FEW_ROUNDS)
      }),
    ),
  ),
)

export const HOSTILE_CASES = [...BODY_CASES, ...ROUTE_CASES, ...SCALING_CASES]
