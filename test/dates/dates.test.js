import { reads, refused, writes } from '../support/codec-tables.js'
import { array, dateTime, object, string } from '../support/schemas.js'

// No result may depend on the zone of the process.
process.env.TZ = 'Pacific/Chatham'

const instant = new Date('2027-01-31T23:30:05.120Z')
const berlin = { timeZone: 'Europe/Berlin' }
const day = { type: 'string', format: 'date' }

writes('forms', [
  ['unset', {}, instant, '"2027-01-31T23:30:05.120Z"'],
  ['date', { dates: 'date' }, instant, '"2027-01-31"'],
  ['unix', { dates: 'unix' }, instant, '1801438205'],
  ['unix rounds down', { dates: 'unix' }, new Date(-1), '-1'],
  ['unix-ms', { dates: 'unix-ms' }, instant, '1801438205120'],
  ['ms-ajax', { dates: 'ms-ajax' }, instant, '"/Date(1801438205120)/"'],
  ['a pattern', { dates: { format: 'dd/MM/yyyy HH:mm' } }, instant, '"31/01/2027 23:30"'],
  ['a zone', { dates: berlin }, instant, '"2027-02-01T00:30:05.120+01:00"'],
  ['a zone in summer', { dates: berlin }, new Date('2027-07-01T00:00Z'), '"2027-07-01T02:00:00.000+02:00"'],
  ['a fixed offset', { dates: { timeZone: '-03:30' } }, instant, '"2027-01-31T20:00:05.120-03:30"'],
  ['a day in a zone', { dates: { ...berlin, format: 'date' } }, instant, '"2027-02-01"'],
  ['a six-digit year', {}, new Date(8.64e15), '"+275760-09-13T00:00:00.000Z"'],
  ['an invalid Date', { dates: 'unix' }, [new Date(NaN)], '[null]'],
  ['format: date', { dates: 'unix' }, instant, '"2027-01-31"', day],
  ['format: time', {}, instant, '"23:30:05"', { type: 'string', format: 'time' }],
  ['ISO text under a declared date', { dates: 'unix' }, '1970-01-01T00:00:09Z', '9', dateTime],
  ['in a union', { dates: 'unix' }, [new Date(9000), 1], '[9,1]', array({ anyOf: [dateTime, { type: 'integer' }] })],
])

const iso = { dates: 'iso' }
const at = (text) => new Date(text)
const spelled = (text, expected, dates = 'iso') => [text, { dates }, JSON.stringify(text), expected, dateTime]
const impossible = refused('INVALID_DATE', '', /does not exist/)

reads('spellings', [
  ...[
    '2027-01-31T14:30:00.000Z',
    '2027-01-31 14:30:00Z',
    '2027-01-31t14:30:00z',
    '2027-01-31T14:30Z',
    '2027-01-31T14:30:00',
    '2027-01-31T15:30:00+01',
    '2027-01-31T15:30:00+0100',
    '2027-01-31T09:00:00-05:30',
    '2027-01-31T14:30:00.0000001Z',
  ].map((text) => spelled(text, at('2027-01-31T14:30Z'))),
  spelled('2027-01-31', at('2027-01-31T00:00Z')),
  spelled('2028-02-29T00:00:00.000Z', at('2028-02-29T00:00Z')),
  spelled('2027-01-31T14:30', at('2027-01-31T13:30Z'), berlin),
  spelled('/Date(5+0100)/', new Date(5), 'ms-ajax'),
  spelled(5, new Date(5000), 'unix'),
  spelled('1970-01-01T00:00:05Z', new Date(5000), 'unix'),
  spelled('03/04/2027', at('2027-04-03T00:00Z'), { accept: ['dd/MM/yyyy', 'MM/dd/yyyy'] }),
  spelled('03/24/2027', at('2027-03-24T00:00Z'), { accept: ['dd/MM/yyyy', 'MM/dd/yyyy'] }),
  spelled('03/04/2027', refused('INVALID_DATE', '', /accepted format: ISO 8601$/)),
  ...['2027-01-31T15:30:00 01:00', '2027-01-31 15:30 0100', '2027-01-31T15:30 01:00[Europe/Paris]'].map((text) =>
    spelled(text, refused('INVALID_DATE', '', /ISO 8601 \(in a URL or a form, write \+ as %2B\)$/)),
  ),
  spelled('January 31', refused('INVALID_DATE', '', /ISO 8601$/)),
  spelled(5, refused('INVALID_DATE')),
  spelled('2027-02-30T00:00:00.000Z', impossible),
  spelled('2027-02-29', impossible),
  spelled('2027-01-31T23:59:60Z', impossible),
  spelled('30/02/2027', impossible, 'dd/MM/yyyy'),
  spelled('2027-03-28T02:30', impossible, berlin),
])

const text = '{"at":"1970-01-01T00:00:00Z","day":"1970-01-01"}'
const unchanged = JSON.parse(text)

reads('what counts as a date', [
  ['nothing while unset', {}, text, unchanged, object({ at: dateTime })],
  ['no undeclared string', iso, text, unchanged],
  ['a format', iso, text, { at: new Date(0), day: new Date(0) }, object({ at: dateTime, day })],
  ['a rule', { fields: { day: { dates: 'date' } } }, text, { ...unchanged, day: new Date(0) }],
  ['detect', { dates: { detect: true } }, text, { ...unchanged, at: new Date(0) }],
  ['not a declared string', iso, text, unchanged, object({ at: string })],
  ['null', iso, '{"at":null}', { at: null }, object({ at: dateTime })],
  [
    'the path is on the wire',
    { ...iso, keys: 'pascal' },
    '[{"At":"x"}]',
    refused('INVALID_DATE', '/0/At'),
    array(object({ at: dateTime })),
  ],
])
