const HEX_DIGITS = Buffer.from('0123456789abcdef')

/** The most characters that are encoded at once. Each takes up to three bytes, or six as an escape. */
export const BLOCK_LENGTH = 8192

/** The letter of an escape by four hex digits. */
export const BY_CODE = 0x75

/** For each byte of UTF-8: 0 if it needs no escape, else the letter after the backslash. */
export const ESCAPES = Uint8Array.from({ length: 256 }, (_, code) => {
  const quoted = JSON.stringify(String.fromCharCode(code))
  return quoted.length === 3 ? 0 : quoted.charCodeAt(2)
})

/** Stores up to six bytes, and gives the position after them. */
export function storeEscape(bytes: Uint8Array, position: number, code: number, letter: number): number {
  bytes[position++] = 0x5c
  bytes[position++] = letter
  if (letter !== BY_CODE) return position
  for (let shift = 12; shift >= 0; shift -= 4) bytes[position++] = HEX_DIGITS[(code >> shift) & 0xf] as number
  return position
}
