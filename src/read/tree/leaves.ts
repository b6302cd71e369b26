import { isFullTimestamp } from '../../dates/iso.js'
import { Fault } from '../../errors/fault.js'
import { checkDigitCount } from '../../json/exact-parser.js'
import type { Node } from '../../plan/node.js'
import { ExactNumber, isIntegerText, isNumberText, isUnsafeIntegerText } from '../../values/exact-number.js'
import { isJsonText } from '../../values/raw-json.js'
import type { Reading } from '../reading.js'
import { hasReadOnlyInside } from '../validation/made-values.js'

/** So few characters that a number which looks whole after parsing really is. */
const SURELY_EXACT_LENGTH = 15

function toBigInt(reading: Reading, { leaf }: Node, value: unknown): unknown {
  const text =
    typeof value === 'string' || value instanceof ExactNumber ? String(value).replace(/\.0+$/, '') : undefined
  if (text !== undefined && isIntegerText(text)) {
    checkDigitCount(text)
    return BigInt(text)
  }
  const number = value instanceof ExactNumber && value.text.length <= SURELY_EXACT_LENGTH ? Number(value) : value
  if (Number.isSafeInteger(number)) return BigInt(number as number)
  if (leaf.leniency !== undefined) return value instanceof ExactNumber ? Number(value) : value
  return reading.refuse(new Fault('INVALID_INTEGER', 'must be an integer, written in digits'))
}

function tooLargeForInteger(): Fault {
  return new Fault('INVALID_INTEGER', 'is too large to be held exactly: an integer field takes less than 2^53')
}

function readExactly(node: Node, value: unknown): unknown {
  const { shape } = node
  const isPlainInteger = shape?.types !== undefined && shape.admits('integer') && !shape.admits('number')
  if (typeof value === 'string') {
    // A validator would coerce the text to a number, and round it.
    if (isPlainInteger && !shape.admits('string') && Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER) {
      throw tooLargeForInteger()
    }
    return value
  }
  if (isPlainInteger && Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER) throw tooLargeForInteger()
  if (!(value instanceof ExactNumber) || !isUnsafeIntegerText(value.text)) return value
  if (shape?.types === undefined) return BigInt(value.text)
  return shape.admits('string') && !shape.admits('number') ? value.text : value
}

function isRounded({ style, shape }: Node, value: unknown): boolean {
  const wantsExact = style.bigint !== false && shape?.types?.includes('number') !== true
  return wantsExact && Number.isInteger(value) && !Number.isSafeInteger(value)
}

function mayHaveReadOnly({ plan, spec, shape }: Node): boolean {
  return plan.guards.hasReadOnly && (spec.cursor.hasGuards || (shape !== undefined && hasReadOnlyInside(shape)))
}

function isDoubleEncoded(reading: Reading, node: Node, text: string): boolean {
  const expectsContainer = node.objectShape !== undefined || node.arrayShape !== undefined
  if (node.plan.conventions.keepsParserStrictness) return false
  // The schema's library may be about to parse it, but then no reader would see a `readOnly` field in it.
  if (node.leaf.leniency !== undefined && !mayHaveReadOnly(node)) return false
  if (!node.isStrict || !expectsContainer || node.shape?.admits('string')) return false
  if (reading.hasBrokenJsonText || !(node.objectShape === undefined ? /^\s*\[/ : /^\s*[{[]/).test(text)) return false
  // The schema refuses this text in any case, and finding that a text is no JSON costs too much to do it often.
  reading.hasBrokenJsonText = !isJsonText(text)
  return !reading.hasBrokenJsonText
}

const SPELLING_KEYWORDS = ['const', 'enum', 'pattern', 'minLength', 'maxLength']
const STARTS_WITH_DAY = /^\d{4}-\d\d-\d\d/

/** Notes a timestamp's own text for the validator, if the schema could tell it from that of the Date. */
function spelledAs(reading: Reading, { shape, leaf }: Node, given: unknown, date: Date): Date {
  if (typeof given !== 'string') return date
  const mayMatter =
    leaf.takesText === undefined
      ? isFullTimestamp(given) && SPELLING_KEYWORDS.some((keyword) => shape?.keyword(keyword) !== undefined)
      : STARTS_WITH_DAY.test(given)
  if (mayMatter) (reading.dateTexts ??= new Map()).set(date, given)
  return date
}

function readDate(reading: Reading, node: Node, given: unknown): unknown {
  const { leaf, style } = node
  const input = given instanceof ExactNumber ? Number(given) : given
  if (leaf.leniency === 'timestamp' && isNumberText(String(input))) return input
  const mayBeLeft = leaf.leniency !== undefined || leaf.takesText !== undefined
  const date = reading.isTrying || mayBeLeft ? style.dates.tryParse(input) : style.dates.parse(input)
  if (date !== undefined) return spelledAs(reading, node, given, date)
  if (leaf.leniency !== undefined || (typeof input === 'string' && leaf.takesText?.(input) === true)) return input
  // Parsing it once more gives the reason.
  return reading.isTrying ? reading.failTry() : style.dates.parse(input)
}

/** Reads a string, a number or a boolean. */
export function readLeaf(reading: Reading, node: Node, given: unknown): unknown {
  const { leaf, style, shape } = node
  if (typeof given === 'string' && !reading.options.isQuery && isDoubleEncoded(reading, node, given)) {
    const expected = node.objectShape === undefined ? 'an array' : 'an object'
    throw new Fault('DOUBLE_ENCODED', `must be ${expected}, but is a string that holds JSON: it was encoded twice`)
  }
  // A validator makes a list of a single value, which is how a query string gives a list of one.
  if (shape?.types?.length === 1 && node.arrayShape !== undefined && node.item(0).arrayShape === undefined) {
    return reading.read(node.item(0), given)
  }
  if (leaf.readsDate) return readDate(reading, node, given)
  if (reading.options.isParsedElsewhere && isRounded(node, given)) {
    throw new Fault('INVALID_INTEGER', "is beyond 2^53, and the server's JSON parser has rounded it")
  }
  if (leaf.readsBigInt) return toBigInt(reading, node, given)

  const value = style.bigint === false ? given : readExactly(node, given)
  const detected = typeof value === 'string' && style.dates.detects ? style.dates.detect(value) : undefined
  if (detected !== undefined) return spelledAs(reading, node, value, detected)
  return value instanceof ExactNumber ? Number(value) : value
}

/** Refuses an array or object where a date or an exact integer is declared, which a validator might unwrap. */
export function checkContainerIsExpected(reading: Reading, node: Node, value: object): void {
  const { leaf, shape } = node
  if (!node.isStrict || leaf.leniency !== undefined || shape?.admits(Array.isArray(value) ? 'array' : 'object')) return
  if (leaf.readsDate) node.style.dates.parse(value)
  if (leaf.readsBigInt) toBigInt(reading, node, value)
  if (Array.isArray(value) && value.length === 1 && node.style.bigint !== false) readExactly(node, value[0])
}
