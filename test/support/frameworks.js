import express5 from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import pino from 'pino'
import t from 'tap'
import middleware, { errorHandler, notFound } from 'wireshape/express'
import plugin, { frameworkErrors } from 'wireshape/fastify'
import { listen } from './client.js'

/** Under `npm run test:oldest`, the frameworks and pino are the oldest that the package allows. */
export const ON_OLDEST = process.env.PEERS === 'oldest'

export const EXPRESSES = { 'Express 5': express5, 'Express 4': express4 }

/** Express 5.0 to 5.2 forget the path at which a router is mounted. */
export const knowsMountPaths = (express) => !(ON_OLDEST && express === express5)

async function fastifyApp({ settings, routes, refs = [], logger }) {
  const app = Fastify({ frameworkErrors, loggerInstance: logger, forceCloseConnections: true })
  await app.register(plugin, settings)
  for (const shared of refs) app.addSchema(shared)
  for (const [line, { handler, wireshape, schema }] of routes) {
    const [method, url] = line.split(' ')
    app.route({
      method,
      url,
      schema,
      config: { wireshape },
      handler: async (request, reply) => handler(request, reply),
    })
  }
  return app
}

function expressApp(express, { settings, routes, refs, logger }) {
  const app = express().use(middleware({ ...settings, logger }))
  for (const [line, { handler, wireshape, schema }] of routes) {
    const [method, url] = line.split(' ')
    const own =
      wireshape === undefined && schema === undefined
        ? []
        : [middleware(wireshape ?? {}, schema && { ...schema, refs })]
    app[method.toLowerCase()](url, ...own, async (req, res, next) => {
      try {
        const result = await handler(req, res)
        if (result !== res) res.json(result)
      } catch (error) {
        next(error)
      }
    })
  }
  return app.use(notFound(), errorHandler())
}

const BUILDERS = {
  Fastify: fastifyApp,
  ...Object.fromEntries(Object.entries(EXPRESSES).map(([name, express]) => [name, (api) => expressApp(express, api)])),
}

/** A real pino logger, and the lines that it wrote. */
export function memoryLogger() {
  const lines = []
  return { lines, logger: pino({ level: 'debug' }, { write: (line) => lines.push(JSON.parse(line)) }) }
}

/**
 * Runs one test against the same API on each framework. A route is a handler, or `{ handler, wireshape, schema }`.
 * A handler returns what to send, or the reply if it has sent something itself.
 */
export function onEveryFramework(title, api, test) {
  const routes = Object.entries(api.routes).map(([line, route]) => [
    line,
    typeof route === 'function' ? { handler: route } : route,
  ])
  t.test(title, async (t) => {
    for (const [framework, build] of Object.entries(BUILDERS)) {
      await t.test(framework, async (t) => {
        const { lines, logger } = memoryLogger()
        await test(t, await listen(t, await build({ ...api, routes, logger })), { framework, lines })
      })
    }
  })
}

/** Rows of a request line, perhaps a body or request options, and the status and bytes that all must answer. */
export function answers(title, api, rows) {
  onEveryFramework(title, api, async (t, call) => {
    for (const [line, ...rest] of rows) {
      const expected = rest.pop()
      const { summary } = await call(line, typeof rest[0] === 'string' ? { body: rest[0] } : rest[0])
      if (expected instanceof RegExp) t.match(summary, expected, line)
      else t.equal(summary, expected, line)
    }
  })
}
