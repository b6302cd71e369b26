/* eslint-disable @typescript-eslint/no-require-imports -- the app is CommonJS */
// This folder holds two releases of OpenTelemetry's API, and tracing works only if all its packages share one.
const ofSentry = require.resolve('@opentelemetry/api', { paths: [require.resolve('@sentry/node')] })
require(ofSentry)
require.cache[require.resolve('@opentelemetry/api')] = require.cache[ofSentry]

const Sentry = require('@sentry/node')

globalThis.spans = []
const client = Sentry.init({
  dsn: 'http://key@127.0.0.1/1',
  tracesSampleRate: 1,
  // Nothing leaves the process.
  transport: () => ({ send: async () => ({}), flush: async () => true }),
})
client.on('spanStart', (span) => globalThis.spans.push(Sentry.spanToJSON(span).description))
