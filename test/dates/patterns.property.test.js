import assert from 'node:assert/strict'
import fc from 'fast-check'
import { DateTime, IANAZone } from 'luxon'
import t from 'tap'
import { createCodec } from 'wireshape'
import { property } from '../support/property.js'
import { array, dateTime } from '../support/schemas.js'

// Patterns are documented as Luxon's, so Luxon is the reference.
const ENGLISH = { locale: 'en-US', numberingSystem: 'latn', outputCalendar: 'gregory' }
const TOKENS =
  'y yy yyyy yyyyyy M MM MMM MMMM L LL LLL LLLL d dd o ooo E EEE EEEE ccc cccc kkkk W WW q H HH h hh a m mm s ss S SSS u uu Z ZZ ZZZ z'
const ZONES = [
  ...['UTC', '+05:30', '-03:05', 'Europe/Berlin', 'America/Denver', 'America/Sao_Paulo', 'Asia/Tokyo'],
  ...['Australia/Lord_Howe', 'Pacific/Apia', 'Africa/Casablanca', 'America/St_Johns', 'Asia/Gaza'],
]
const luxonZone = (name) => (/^[+-]/.test(name) ? `UTC${name}` : name)
const between = (from, to) => fc.integer({ min: Date.UTC(from, 0), max: Date.UTC(to, 0) })

const zones = fc.constantFrom(...ZONES)
const times = fc.oneof(between(1800, 2200), between(2000, 2040), between(-20_000, 200_000), between(-120, 120))
const separators = fc.constantFrom('/', ' ', '.', ', ', "'T'", " 'o''clock' ", '年', '"', '\\', '😀', " '' ", '(', '\n')
const joined = (tokens) =>
  fc
    .array(separators, { minLength: tokens.length, maxLength: tokens.length })
    .map((between) => tokens.map((token, index) => token + between[index]).join(''))

property(
  'a pattern writes what Luxon writes',
  [fc.array(fc.constantFrom(...TOKENS.split(' ')), { minLength: 1, maxLength: 8 }).chain(joined), zones, times],
  (format, timeZone, time) => {
    const expected = DateTime.fromMillis(time, { ...ENGLISH, zone: luxonZone(timeZone) }).toFormat(format)
    assert.equal(createCodec({ dates: { format, timeZone } }).stringify(new Date(time)), JSON.stringify(expected))
  },
  250,
)

const one = (list) => fc.constantFrom(...list.split(' '))
const maybe = (tokens) => fc.oneof(tokens, fc.constant([]))
const days = fc.oneof(
  fc.tuple(one('y yy yyyy yyyyyy'), one('M MM MMM MMMM L LLL LLLL'), one('d dd'), maybe(one('E EEE EEEE ccc cccc'))),
  fc.tuple(one('yyyy'), maybe(one('o ooo q MM'))),
  fc.tuple(one('kkkk'), one('W WW'), maybe(one('E EEE'))),
  fc.tuple(one('MM'), one('dd')),
)
const clocks = fc.tuple(
  fc.oneof(one('H HH'), fc.tuple(one('h hh'), one('a'))),
  one('m mm'),
  maybe(fc.tuple(one('s ss'), maybe(one('S SSS u uu')))),
  maybe(one('ZZ ZZZ z')),
)
const readable = fc.oneof(fc.tuple(days, maybe(clocks)), clocks).chain((parts) => joined(parts.flat(4)))

property(
  'a pattern reads what Luxon reads, also with one digit changed',
  [readable, zones, between(1920, 2200), fc.nat(), fc.option(fc.nat(9), { freq: 2 })],
  (format, timeZone, time, place, digit) => {
    const options = { ...ENGLISH, zone: luxonZone(timeZone) }
    const written = DateTime.fromMillis(time, options).toFormat(format)
    const at = place % written.length
    const text = digit === null ? written.toUpperCase() : written.slice(0, at) + digit + written.slice(at + 1)
    const expected = DateTime.fromFormat(text, format, { ...options, setZone: true })
    let actual
    try {
      actual = createCodec({ dates: { format, timeZone } }, dateTime).parse(JSON.stringify(text))
    } catch (error) {
      assert.equal(error.code, 'INVALID_DATE')
    }
    if (!expected.isValid) return assert.equal(actual, undefined)
    // Luxon moves what cannot be, such as a skipped hour or weekday 0, to something near it.
    if (actual === undefined) return assert.notEqual(expected.toFormat(format).toUpperCase(), text.toUpperCase())
    const earlier = Math.min(...expected.getPossibleOffsets().map((each) => Math.round(each.toMillis())))
    assert.equal(actual.getTime(), earlier)
  },
  250,
)

t.test('offsets are those of Intl, also around each change', async (t) => {
  const cases = [
    ['America/Boa_Vista', 2000], // summer time for one week
    ['Pacific/Apia', 2011], // a day that never was
    ['Europe/Amsterdam', 1937],
    ['America/St_Johns', 2005], // changes at one minute past the hour
    ['Australia/Lord_Howe', 2400],
    ['America/Santiago', 9000],
  ]
  for (const [timeZone, year] of cases) {
    const zone = IANAZone.create(timeZone)
    const instants = []
    for (let time = Date.UTC(year, 0); time < Date.UTC(year + 1, 0); time += 86_400_000) {
      let [from, to] = [time, time + 86_400_000]
      if (zone.offset(from) === zone.offset(to)) continue
      while (to - from > 1) {
        const middle = Math.floor((from + to) / 2)
        if (zone.offset(middle) === zone.offset(from)) from = middle
        else to = middle
      }
      instants.push(from, to)
    }
    const format = 'yyyy-MM-dd HH:mm:ss.SSS ZZ'
    const written = createCodec({ dates: { format, timeZone } }, array(dateTime)).stringify(
      instants.map((time) => new Date(time)),
    )
    t.ok(instants.length >= 4, `${timeZone} changes twice in ${year}`)
    t.same(
      JSON.parse(written),
      instants.map((time) => DateTime.fromMillis(time, { ...ENGLISH, zone }).toFormat(format)),
    )
  }
})
