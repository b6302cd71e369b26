import { isAscii, isUtf8 } from 'node:buffer'
import { WireError } from '../errors/wire-error.js'

/** What windows-1252 has from 0x80 to 0x9F. Some Node releases decode it as Latin-1, which loses these. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'
const ASCII_LABELS = ['ascii', 'us-ascii']
const LABEL_SPELLINGS = new Map([
  ['utf16', 'utf-16'],
  ['utf16le', 'utf-16le'],
  ['utf16be', 'utf-16be'],
  ['latin-1', 'latin1'],
])

function invalid(encoding: string, hint = ''): WireError {
  return new WireError('INVALID_ENCODING', `body is not valid ${encoding}${hint}`)
}

function unsupported(charset: string): WireError {
  const name = /^[\w.:-]{1,40}$/.test(charset) ? ` ${charset}` : ''
  return new WireError('UNSUPPORTED_CHARSET', `The charset${name} is not supported: send UTF-8`, { statusCode: 415 })
}

function encodingOfMark(bytes: Buffer): string | undefined {
  const [first, second, third, fourth] = bytes
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8'
  if (first === 0xfe && second === 0xff) return 'utf-16be'
  if (first === 0xff && second === 0xfe) return third === 0 && fourth === 0 ? 'utf-32' : 'utf-16le'
  return first === 0 && second === 0 && third === 0xfe && fourth === 0xff ? 'utf-32' : undefined
}

function decodeUtf8(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1')
  if (isUtf8(bytes)) return bytes.toString()
  throw invalid('UTF-8', ' (if it has another encoding, name that as the charset of the Content-Type)')
}

function decodeWindows1252(bytes: Buffer): string {
  const units = Buffer.allocUnsafe(2 * bytes.length)
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number
    const unit = byte >= 0x80 && byte < 0xa0 ? WINDOWS_1252.charCodeAt(byte - 0x80) : byte
    units[2 * at] = unit
    units[2 * at + 1] = unit >> 8
  }
  return units.toString('utf16le')
}

function decoderFor(label: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(label, { fatal: true, ignoreBOM: true })
  } catch {
    throw unsupported(label)
  }
}

/** Turns bytes into text, never with a replacement character. A byte order mark wins over `charset`, and is kept. */
export function decodeText(input: Uint8Array, charset = 'utf-8'): string {
  const bytes = Buffer.isBuffer(input) ? input : Buffer.from(input.buffer, input.byteOffset, input.byteLength)
  const declared = LABEL_SPELLINGS.get(charset) ?? charset
  if (declared !== 'utf-8') decoderFor(declared)
  // JSON starts with an ASCII character, whose zero byte gives the order away.
  const label = encodingOfMark(bytes) ?? (declared === 'utf-16' && bytes[0] === 0 ? 'utf-16be' : declared)
  if (label === 'utf-8') return decodeUtf8(bytes)
  if (ASCII_LABELS.includes(label) && !isAscii(bytes)) throw invalid('ASCII')

  const decoder = decoderFor(label)
  if (decoder.encoding === 'utf-8') return decodeUtf8(bytes)
  if (decoder.encoding === 'windows-1252') return decodeWindows1252(bytes)
  try {
    return decoder.decode(bytes)
  } catch {
    throw invalid(decoder.encoding.toUpperCase())
  }
}
