import type { Request } from 'express'

export interface Watcher {
  beforeGet(): void
  beforeSet(): void
}

/** The property `req.body`, as the library reads and writes it without setting off its own accessor. */
export class BodySlot {
  isWatched = false
  /** What the library has put there last. */
  given: unknown = undefined
  private held: unknown = undefined

  constructor(private readonly req: Request) {}

  get value(): unknown {
    return this.isWatched ? this.held : (this.req.body as unknown)
  }

  set(value: unknown): void {
    this.given = value
    if (this.isWatched) this.held = value
    else this.req.body = value
  }

  /** From now on, tells of every use by anybody else. */
  watch(watcher: Watcher): void {
    if (this.isWatched) return
    this.held = this.req.body
    this.isWatched = true
    Object.defineProperty(this.req, 'body', {
      configurable: true,
      enumerable: true,
      get: () => {
        watcher.beforeGet()
        return this.held
      },
      set: (value: unknown) => {
        watcher.beforeSet()
        this.held = value
      },
    })
  }
}
