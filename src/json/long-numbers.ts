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
