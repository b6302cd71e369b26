const isDigitOrPoint = (code: number): boolean => (code >= 0x30 && code <= 0x39) || code === 0x2e

/**
 * Whether a text has `length` digits in a row, a decimal point counted as one. Such a run must cover one of every
 * `length` characters, so only those are looked at first.
 */
export function hasDigitRun(text: string, length: number): boolean {
  for (let at = length - 1; at < text.length; at += length) {
    if (!isDigitOrPoint(text.charCodeAt(at))) continue
    let start = at
    let end = at + 1
    while (start > 0 && isDigitOrPoint(text.charCodeAt(start - 1))) start--
    while (end - start < length && end < text.length && isDigitOrPoint(text.charCodeAt(end))) end++
    if (end - start >= length) return true
  }
  return false
}

/** A number that is long, tiny or -0, or that has an exponent or a zero at its end. It may also be inside a string. */
const DOUBTFUL_NUMBER = /[:,[]\s*(-?(?:\d[\d.]{15}|[\d.]+[eE]|0\.0{6})[\d.eE+-]*|-?\d+\.\d*0|-0)(?=\s*[,\]}])/g

/** The same, but for the long ones. Looking at no more than how a number ends takes half the time. */
const DOUBTFUL_END = /(?:\.\d*0|[eE][+-]?\d+|-0)[\s,\]}]|\.0{6}/
const UNSAFE_DIGITS = 16

/** False only if `JSON.parse` reads each number in a JSON text as one that is written with the same digits. */
export function hasUnusualNumber(text: string): boolean {
  if (!/^\s*[[{"]/.test(text)) return true
  if (!DOUBTFUL_END.test(text) && !hasDigitRun(text, UNSAFE_DIGITS)) return false
  for (const [, digits = ''] of text.matchAll(DOUBTFUL_NUMBER)) {
    const number = Number(digits)
    if (String(number) !== digits || (Number.isInteger(number) && !Number.isSafeInteger(number))) return true
  }
  return false
}
