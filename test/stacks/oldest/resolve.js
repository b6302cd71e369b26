/** By the name that a test imports. Here `express` is 4.18, so that wireshape itself loads that one's parser. */
const OLDEST = new Map([
  ['express', 'express5'],
  ['express4', 'express'],
  ['fastify', 'fastify'],
  ['pino', 'pino'],
])

export function resolve(specifier, context, next) {
  const name = /^wireshape($|\/)/.test(specifier) ? specifier : OLDEST.get(specifier)
  const isFromTest = context.parentURL?.includes('/node_modules/') === false
  return name && isFromTest ? next(name, { ...context, parentURL: import.meta.url }) : next(specifier, context)
}
