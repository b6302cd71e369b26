/** The part of an Ajv instance that is used, so that any copy of Ajv fits. */
interface KeywordRegistry {
  addKeyword(keyword: string): unknown
  RULES: { keywords: Record<string, unknown> }
}

/**
 * Tells Ajv of the `x-wire` keyword. Fastify's own Ajv is told without it, so it is for an Ajv that you make yourself.
 * @example ajvPlugin(new Ajv())
 */
export function ajvPlugin<Ajv extends KeywordRegistry>(ajv: Ajv): Ajv {
  if (!ajv.RULES.keywords['x-wire']) ajv.addKeyword('x-wire')
  return ajv
}
