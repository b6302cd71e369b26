import { brand } from '../support/copies.js'
import { WireError } from './wire-error.js'

/** Collects what is wrong with settings and schemas, so that start-up can report all of it at once. */
export class Problems {
  private readonly lines = new Set<string>()

  add(place: string, problem: string): void {
    this.lines.add(place === '' ? problem : `${place}: ${problem}`)
  }

  /** Runs `step` and takes over the problems that it throws, placed under `place`. */
  collect(place: string, step: () => void): void {
    try {
      step()
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error
      for (const line of error.problems) this.add(place, line)
    }
  }

  throwIfAny(): void {
    if (this.lines.size > 0) throw new SettingsError([...this.lines])
  }
}

export class SettingsError extends WireError {
  static {
    brand(this, 'SettingsError')
  }

  constructor(readonly problems: readonly string[]) {
    const list = problems.map((problem) => `\n  - ${problem}`).join('')
    super('INVALID_SETTINGS', `Invalid wireshape settings:${list}`, { statusCode: 500 })
  }
}
