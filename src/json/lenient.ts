import { syntaxFault } from './syntax-fault.js'

function endOfString(text: string, start: number): number {
  let at = start + 1
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1
  return at + 1
}

function endOfComment(text: string, start: number): number {
  if (text[start + 1] === '*') {
    const close = text.indexOf('*/', start + 2)
    if (close === -1) throw syntaxFault(text, text.length, 'the end of a comment')
    return close + 2
  }
  let at = start
  while (at < text.length && text[at] !== '\n' && text[at] !== '\r') at++
  return at
}

/**
 * Turns comments and trailing commas into spaces. What is left is standard JSON with every line and column in place,
 * so neither parser needs to know of them, and the text of a raw field is always valid.
 */
export function blankOutLeniencies(text: string): string {
  const pieces: string[] = []
  let copiedTo = 0
  let previous = ''
  let pieceOfOpenComma = -1

  const replace = (start: number, end: number, replacement: string): void => {
    pieces.push(text.slice(copiedTo, start), replacement)
    copiedTo = end
  }

  for (let at = 0; at < text.length;) {
    const character = text.charAt(at)
    if (character === '/' && (text[at + 1] === '/' || text[at + 1] === '*')) {
      const end = endOfComment(text, at)
      replace(at, end, text.slice(at, end).replace(/[^\r\n]/g, ' '))
      at = end
    } else if (character <= ' ') {
      at++
    } else {
      if (pieceOfOpenComma !== -1 && (character === ']' || character === '}')) pieces[pieceOfOpenComma] = ' '
      pieceOfOpenComma = -1
      if (character === ',' && !'[{,:'.includes(previous) && mayPrecedeClose(text, at + 1)) {
        replace(at, at + 1, ',')
        pieceOfOpenComma = pieces.length - 1
      }
      previous = character
      at = character === '"' ? endOfString(text, at) : at + 1
    }
  }
  return pieces.join('') + text.slice(copiedTo)
}

function mayPrecedeClose(text: string, start: number): boolean {
  let at = start
  while (text.charCodeAt(at) <= 32) at++
  return text[at] === ']' || text[at] === '}' || text[at] === '/'
}
