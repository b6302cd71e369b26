import t from 'tap'
import { createCodec } from 'wireshape'
import { reads, refused, writes } from '../support/codec-tables.js'
import { dateTime, nullable } from '../support/schemas.js'

const day = { type: 'string', format: 'date' }
const at = (text) => new Date(text)

/** Days on which the clocks change. São Paulo skipped midnight, Havana has it twice, and the last is in local mean time. */
const DAYS = {
  'Europe/Berlin': ['2027-01-31', '2027-03-28', '2027-10-31', '1890-06-01'],
  'America/Denver': ['2027-01-31', '2027-03-14', '2027-11-07', '1880-06-01'],
  'America/Sao_Paulo': ['2017-10-15', '2018-02-17', '2018-02-18'],
  'America/Havana': ['2027-03-14', '2027-11-07'],
  'Asia/Tokyo': ['2027-01-01', '1880-06-01'],
  'Pacific/Kiritimati': ['2027-12-31'],
}

for (const [zone, days] of Object.entries(DAYS)) {
  t.test(`days in ${zone}`, async (t) => {
    process.env.TZ = zone
    for (const text of days) {
      const json = JSON.stringify(text)
      const [local, utc] = [at(`${text}T00:00`), at(`${text}T00:00Z`)]
      const dotted = JSON.stringify(text.split('-').reverse().join('.'))

      t.same([local, utc].map(createCodec({}, day).stringify), [json, json], `${text} from either kind of driver`)
      t.same([local, utc].map(createCodec({ dates: 'dd.MM.yyyy' }).stringify), [dotted, dotted], 'in a pattern')
      t.same(createCodec({ dates: 'iso' }, day).parse(json), utc, 'is read in UTC by default')
      for (const dayZone of ['local', zone]) {
        const codec = createCodec({ dates: { dayZone, timeZone: '-11:00', accept: ['dd.MM.yyyy'] } }, day)
        t.same([codec.parse(json), codec.parse(dotted)], [local, local], `is read in ${dayZone}`)
        t.equal(codec.stringify(local), json, `is written in ${dayZone}`)
      }
      t.equal(createCodec({ dates: { timeZone: zone } }, day).stringify(local), json, 'timeZone stands in')
    }
  })
}

t.test('the zone of the process counts only for its midnight, and only where no zone is named', async (t) => {
  process.env.TZ = 'Asia/Tokyo'
  const midnight = at('2027-01-31T00:00')
  t.equal(createCodec({}, day).stringify(at('2027-01-31T00:00:00.001')), '"2027-01-30"')
  t.equal(createCodec({}, day).stringify(at('2027-01-31T01:00')), '"2027-01-30"')
  t.equal(createCodec({ dates: { timeZone: 'UTC' } }, day).stringify(midnight), '"2027-01-30"')
  t.equal(createCodec({ dates: { dayZone: 'UTC' } }, day).stringify(midnight), '"2027-01-30"')
  t.equal(createCodec({ dates: 'dd.MM. HH' }).stringify(midnight), '"30.01. 15"')
  t.equal(createCodec({ dates: 'iso' }, day).stringify('2027-01-31 15:00:00'), '"2027-01-31"', 'text names its day')
  t.equal(createCodec({ dates: { dayZone: 'local' } }).stringify(midnight), '"2027-01-30T15:00:00.000Z"')
  t.throws(() => createCodec({ dates: { dayZone: 'Mars/Base' } }), /dayZone.*Expected 'local', or a time zone/)
})

const iso = { dates: 'iso' }
const spelled = (text, expected, dates = 'iso') => [text, { dates }, JSON.stringify(text), expected, dateTime]
const impossible = refused('INVALID_DATE', '', /does not exist/)

reads('timestamps of other platforms', [
  ...[
    '2027-01-31T15:30:00+01:00[Europe/Paris]',
    '2027-01-31T15:30+01:00[GMT+01:00]',
    '2027-01-31T14:30Z[UTC]',
    '2027-01-31T15:30:00+01:00[!Europe/Paris][u-ca=iso8601]',
    '2027-01-31T15:30:00.0000000+01:00',
    '2027-01-31 15:30:00.000000001 +0100 CET',
    '2027-01-31 17:30:00 +0300 +03 m=+0.000012',
    '2027-01-31 14:39:21+00:09:21',
  ].map((text) => spelled(text, at('2027-01-31T14:30Z'))),
  spelled('9999-12-31T23:59:59.9999999-08:00', at('+010000-01-01T07:59:59.999Z')),
  spelled('0001-01-01T00:00:00+01:00', at('0000-12-31T23:00Z')),
  spelled('+10000-01-01T00:00:00Z', at('+010000-01-01T00:00Z')),
  spelled('-0001-01-01T00:00:00Z', at('-000001-01-01T00:00Z')),
  spelled('-271821-04-20T00:00:00Z', new Date(-8.64e15), { timeZone: 'Europe/Berlin' }),
  spelled('+275760-09-13T00:00:00Z', new Date(8.64e15)),
  spelled('+275760-09-13T00:00:00.001Z', impossible),
  spelled('+1000000000-12-31T23:59:59.999999999Z', impossible),
  spelled('2027-01-31T15:30[Europe/Paris]', refused('INVALID_DATE')),
  spelled('20270-01-31', refused('INVALID_DATE')),
  spelled('2027-01-31 02:30:00+01:00 PM', refused('INVALID_DATE')),
  spelled('2011-12-30', impossible, { timeZone: 'Pacific/Apia' }),
  spelled('28.03.2027 02:30', impossible, { format: 'dd.MM.yyyy HH:mm', timeZone: 'Europe/Berlin' }),
])

writes('dates that a driver gives as text', [
  ['SQL', iso, '2031-04-02 07:00:00', '"2031-04-02T07:00:00.000Z"', dateTime],
  ['Postgres', iso, '2031-04-02 09:00:00.123456+02', '"2031-04-02T07:00:00.123Z"', dateTime],
  ['Sequelize on SQLite', iso, '2031-04-02 07:00:00.000 +00:00', '"2031-04-02T07:00:00.000Z"', dateTime],
  ['before Christ', iso, '0044-03-15 12:00:00+00 BC', '"-000043-03-15T12:00:00.000Z"', dateTime],
  ['in timeZone', { dates: { format: 'unix', timeZone: '+01:00' } }, '1970-01-01 01:01:00', '60', dateTime],
  ['a day', { dates: { dayZone: 'America/Denver' } }, '2031-04-02 00:00:00', '"2031-04-02"', day],
  ['not while unset', {}, '2031-04-02 07:00:00', '"2031-04-02 07:00:00"', dateTime],
  ['other text', iso, 'soon', '"soon"', dateTime],
  ["MySQL's zero date", iso, '0000-00-00 00:00:00', 'null', nullable(dateTime)],
  ['infinity as text', iso, '-infinity', 'null', nullable(dateTime)],
  ['infinity as a number', {}, Infinity, 'null', nullable(dateTime)],
  ['infinity where null is not allowed', {}, Infinity, { code: 'SCHEMA_MISMATCH' }, dateTime],
  [
    'the last Date in a zone',
    { dates: { timeZone: '+01:00' } },
    new Date(8.64e15),
    '"+275760-09-13T01:00:00.000+01:00"',
  ],
])
