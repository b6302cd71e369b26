import { DateTime, FixedOffsetZone } from 'luxon'
import type { Zone } from './zone.js'

const TOKENS = new Set(
  'y yy yyyy yyyyyy M MM MMM MMMM L LL LLL LLLL d dd o ooo E EEE EEEE ccc cccc kkkk W WW q H HH h hh a m mm s ss S SSS u uu Z ZZ ZZZ z'.split(
    ' ',
  ),
)

/** Fixed, so that neither the machine's locale nor an application's Luxon defaults reach the wire. */
const LOCALE = { locale: 'en-US', numberingSystem: 'latn', outputCalendar: 'gregory' } as const

/** Says why a text is no date pattern. Luxon would print an unknown token as it stands, and hide the mistake. */
export function findPatternProblem(pattern: string): string | undefined {
  const tokens = pattern.replace(/'[^']*'/g, ' ').match(/([A-Za-z])\1*/g) ?? []
  const unknown = tokens.find((token) => !TOKENS.has(token))
  if (unknown !== undefined) {
    return `'${unknown}' is no pattern token (use yyyy MM dd HH mm ss SSS ZZ, and quote other letters)`
  }
  return tokens.length === 0 ? 'it has no pattern token' : undefined
}

export class DatePattern {
  private readonly parser: ReturnType<typeof DateTime.buildFormatParser>

  constructor(
    private readonly pattern: string,
    private readonly zone: Zone | undefined,
  ) {
    this.parser = DateTime.buildFormatParser(pattern, LOCALE)
  }

  private get options(): Parameters<typeof DateTime.fromMillis>[1] {
    return { ...LOCALE, zone: this.zone?.luxon ?? FixedOffsetZone.utcInstance }
  }

  format(time: number): string {
    return DateTime.fromMillis(time, this.options).toFormat(this.pattern)
  }

  /** Milliseconds since 1970. NaN for text that fits but names no real date, undefined for other text. */
  parse(text: string): number | undefined {
    try {
      const parsed = DateTime.fromFormatParser(text, this.parser, this.options)
      return parsed.invalidReason === 'unparsable' ? undefined : parsed.toMillis()
    } catch {
      // An application can make Luxon throw on invalid dates, for every user of the package.
      return undefined
    }
  }
}
