/** Nested arrays and objects, unless `maxDepth` says otherwise. */
export const DEFAULT_MAX_DEPTH = 256

/** Digits in one number. Converting to a BigInt takes more than linear time, so the input must be short. */
export const MAX_NUMBER_DIGITS = 1000

/** Entries in the `errors` list of one failure. */
export const MAX_LISTED_ERRORS = 20

/** Characters of a client's key that a message or path repeats. */
export const MAX_QUOTED_KEY_LENGTH = 100

/** Undeclared keys remembered for one place in a plan. */
export const MAX_CACHED_KEYS = 2048

/** A longer key is never remembered. */
export const MAX_CACHED_KEY_LENGTH = 64

/** Distinct `shape()` overrides remembered for one set of settings. */
export const MAX_CACHED_OVERRIDES = 128

/** Statuses whose plan one route remembers. A handler may take its status from the request. */
export const MAX_CACHED_STATUSES = 128

/** A scratch buffer that grew past this many bytes is given away with its result. */
export const MAX_KEPT_SCRATCH_BYTES = 4 * 1024 * 1024

/** Characters of a body in one `logBodies` line. */
export const MAX_LOGGED_BODY_LENGTH = 4096

/** Distinct process warnings that are remembered, so as not to be given again. */
export const MAX_REMEMBERED_WARNINGS = 256

/** Keys that get a warning because casing does not bring them back. They may be data, of which there is no end. */
export const MAX_NAMED_KEYS = 10

/** Wrong values after which a body is not read on. */
export const MAX_COLLECTED_REFUSALS = 200
