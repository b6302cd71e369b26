import { Fault } from '../../errors/fault.js'
import type { RawJson } from '../../values/raw-json.js'
import type { Output } from './output.js'
import { writeJsonText } from './strings.js'

export function checkedText(fragment: RawJson): string {
  if (fragment.isValid) return fragment.text
  throw new Fault('INVALID_RAW', 'is raw JSON, but its text is not exactly one valid JSON value')
}

export function writeFragment(out: Output, fragment: RawJson): void {
  const start = out.position
  const { bytes } = fragment
  if (bytes !== undefined && fragment.isValid) {
    out.reserve(bytes.length)
    out.position += bytes.copy(out.bytes, start)
  } else {
    writeJsonText(out, checkedText(fragment))
  }
  out.rawRanges?.push(start, out.position)
}
