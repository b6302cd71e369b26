/** Text this short is in many a word, and so counts only where it stands alone. */
const MAX_SHORT_LENGTH = 3

/** Puts `replacement` wherever a text quotes a value, as it is or as JSON spells it. */
export function replaceQuoted(text: string, value: string, replacement: string): string {
  if (value.length > text.length) return text
  let result = text
  for (const spelling of new Set([value, JSON.stringify(value).slice(1, -1)])) {
    result = result.replaceAll(spelling, (found, at: number, whole: string) => {
      const neighbours = whole.charAt(at - 1) + whole.charAt(at + found.length)
      return found.length <= MAX_SHORT_LENGTH && /\w/.test(neighbours) ? found : replacement
    })
  }
  return result
}

export function quotes(text: string, value: string): boolean {
  return replaceQuoted(text, value, '') !== text
}
