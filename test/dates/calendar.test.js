import t from 'tap'
import { createCodec } from 'wireshape'
import { reads, refused, writes } from '../support/codec-tables.js'
import { dateTime } from '../support/schemas.js'

// Samoa left out 30 December 2011, when it crossed the date line.
process.env.TZ = 'Pacific/Apia'

const day = { type: 'string', format: 'date' }
const impossible = refused('INVALID_DATE', '', /does not exist/)
const unreadable = refused('INVALID_DATE', '', /accepted format/)

/** A row for text under a `dates` setting. What is expected is a refusal, or the ISO text of an instant. */
const spelled = (dates, text, expected, schema = dateTime) => [
  `${text} as ${JSON.stringify(dates)}`,
  { dates },
  JSON.stringify(text),
  typeof expected === 'string' ? new Date(expected) : expected,
  schema,
]

reads('the last day of a month', [
  spelled('iso', '2000-02-29', '2000-02-29T00:00Z'),
  spelled('iso', '2100-02-29', impossible),
  ...['04', '06', '09', '11'].flatMap((month) => [
    spelled('iso', `2027-${month}-30`, `2027-${month}-30T00:00Z`),
    spelled('iso', `2027-${month}-31`, impossible),
  ]),
])

reads(
  'a timestamp with a letter in place of a digit',
  [
    '2O27-01-31T14:30:00.000Z',
    '2027-01-3lT14:30:00.000Z',
    '2027-01-31T14:3O:00.000Z',
    '2027-01-31T14:30:00.O00Z',
    '2027-01-31T14:30:00.00OZ',
  ].map((text) => spelled('iso', text, unreadable)),
)

reads('ms-ajax beside other text', [
  spelled('ms-ajax', '2027-01-31T14:30Z', '2027-01-31T14:30Z'),
  spelled('ms-ajax', '/Date(soon)/', unreadable),
])

reads('patterns', [
  spelled('dd/MM/yy', '31/01/60', '2060-01-31T00:00Z'),
  spelled('dd/MM/yy', '31/01/61', '1961-01-31T00:00Z'),
  spelled('dd/MM/yy', '31/01/1927', '1927-01-31T00:00Z'),
  spelled('d MMMM yyyy', '3 MARCH 2027', '2027-03-03T00:00Z'),
  spelled('yyyy-ooo', '2028-366', '2028-12-31T00:00Z'),
  spelled('yyyy-ooo', '2027-366', impossible),
  spelled('yyyy-ooo', '2027-000', impossible),
  spelled("kkkk-'W'WW-E", '2026-W53-7', '2027-01-03T00:00Z'),
  spelled("kkkk-'W'WW-E", '2027-W53-1', impossible),
  spelled("kkkk-'W'WW-E", '2027-W01-8', impossible),
  spelled('dd/MM/yyyy HH:mm', '31/01/2027 24:00', '2027-02-01T00:00Z'),
  spelled('dd/MM/yyyy HH:mm', '31/01/2027 24:01', impossible),
  spelled('dd/MM/yyyy HH:mm ZZZ', '31/01/2027 14:30 -03', '2027-01-31T17:30Z'),
  spelled('dd/MM/yyyy HH:mm z', '31/01/2027 14:30 Asia/Tokyo', '2027-01-31T05:30Z'),
  spelled('dd/MM/yyyy HH:mm z', '31/01/2027 14:30 Asia/Atlantis', impossible),
])

t.test('a weekday without a date is a day of this week', async (t) => {
  const date = createCodec({ dates: 'EEE HH:mm' }, dateTime).parse('"Thu 09:15"')
  t.match(date.toUTCString(), /^Thu, .* 09:15:00 GMT$/)
  t.ok(Math.abs(date - Date.now()) < 4 * 86_400_000, 'no moment of a week is four days from its Thursday')
})

const local = { dayZone: 'local' }

reads("days in the process's zone", [
  spelled(local, '2011-12-31', '2011-12-31T00:00+14:00', day),
  spelled(local, '2011-12-30', impossible, day),
  ['a year below 100', { dates: local }, '"0050-06-01"', new Date('0050-06-01T00:00'), day],
])

writes('rare forms', [
  ['a day after the year 9999', { dates: 'date' }, new Date('+012027-01-31T12:00Z'), '"+012027-01-31"'],
  ['a day before the year 0', {}, new Date('-000044-03-15T12:00Z'), '"-000044-03-15"', day],
  [
    'a named zone that is level with UTC',
    { dates: { timeZone: 'Europe/London' } },
    new Date('2027-01-31T14:30Z'),
    '"2027-01-31T14:30:00.000+00:00"',
  ],
])

t.test('the example of a pattern in a wire schema is a date in that pattern', async (t) => {
  const codec = createCodec({ dates: { format: 'dd "MMM" yyyy HH:mm ZZ', timeZone: 'Asia/Tokyo' } }, dateTime)
  const [example] = codec.wireSchema().examples
  t.match(example, /^\d\d "[A-Z][a-z]{2}" \d{4} \d\d:\d\d \+09:00$/)
  t.equal(codec.stringify(codec.parse(JSON.stringify(example))), JSON.stringify(example))
})

t.test('settings that name no format or zone', async (t) => {
  for (const [name, dates, message] of [
    ['only punctuation', '--/--', /no pattern token/],
    ['only quoted letters', "'yyyy'", /no pattern token/],
    ['an offset of a whole day', { timeZone: '+24:00' }, /timeZone/],
  ]) {
    t.throws(() => createCodec({ dates }), { code: 'INVALID_SETTINGS', message }, name)
  }
})
