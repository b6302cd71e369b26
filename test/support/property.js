import { randomInt } from 'node:crypto'
import { inspect } from 'node:util'
import fc from 'fast-check'
import t from 'tap'

// A tenth of each property's cases keeps `npm test` quick. CI runs them all, and `npm run fuzz` more, from a new seed.
const { FUZZ_SEED = '20270131', FUZZ_SCALE = '0.1' } = process.env
const seed = FUZZ_SEED === 'random' ? randomInt(2 ** 31) : Number(FUZZ_SEED)
const scale = Number(FUZZ_SCALE)

/** Asserts in a running test that `predicate`, which asserts with node:assert, holds for generated values. */
export async function check(t, name, arbitraries, predicate, runs = 300) {
  const subject = fc.asyncProperty(...arbitraries, async (...values) => void (await predicate(...values)))
  const result = await fc.check(subject, { seed, numRuns: Math.ceil(runs * scale) })
  const counterexample = inspect(result.counterexample, { depth: 12, breakLength: Infinity, compact: true })
  t.notOk(result.failed, `${name} with FUZZ_SEED=${seed} FUZZ_SCALE=${scale}`, {
    cause: String(result.errorInstance),
    counterexample,
  })
}

/** The same, as a test of its own. */
export function property(name, arbitraries, predicate, runs) {
  t.test(name, (t) => check(t, 'holds', arbitraries, predicate, runs))
}

const AWKWARD = [...'"\'`\\/\n\r\t\0\x1f\x7f<>&é€中\u2028\u2029😀 aZ_-0', '\ud800', '\udc00', '${x}', '*/', '");', '$&']

/** Text that breaks quoting, escaping or UTF-8 if anything can. */
export const awkwardText = fc.oneof(
  fc.string(),
  fc.string({ unit: fc.constantFrom(...AWKWARD) }),
  fc
    .tuple(fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 3 }), fc.nat(300), fc.constantFrom(...'a中é'))
    .map(([odd, length, filler]) => filler.repeat(length) + odd + filler.repeat(length % 7)),
)

export const anyNumber = fc.oneof(
  fc.double(),
  fc.maxSafeInteger(),
  fc.integer(),
  fc.tuple(fc.integer(), fc.constantFrom(10, 100, 1000, 10_000, 100_000)).map(([digits, unit]) => digits / unit),
)

/** What a call gives, or the code of the error that it throws. */
export function outcomeOf(call) {
  try {
    return call()
  } catch (error) {
    if (error.name !== 'WireError') throw error
    return `${error.code} at ${error.path}`
  }
}
