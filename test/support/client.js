import { once } from 'node:events'
import { request } from 'node:http'
import { buffer } from 'node:stream/consumers'

/** Sends a request such as `'POST /orders'`, and gives the response as soon as its headers are there. */
export async function open(origin, line, { body, headers } = {}) {
  const [method, path] = line.split(' ')
  const typed = body !== undefined && { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) }
  const given = Object.entries({ ...typed, ...headers }).filter(([, value]) => value !== undefined)
  const outgoing = request(origin, { method, path, headers: Object.fromEntries(given), agent: false })
  const [response] = await once(outgoing.end(body), 'response')
  // A server may answer and close before it has taken the whole body.
  outgoing.on('error', () => undefined)
  return response
}

export function clientOf(origin) {
  const call = async (line, options) => {
    const response = await open(origin, line, options)
    const bytes = await buffer(response)
    const { statusCode: status, headers } = response
    return { status, headers, bytes, text: bytes.toString(), summary: `${status} ${bytes}` }
  }
  return Object.assign(call, { origin })
}

/** Starts a Fastify or Express app on loopback for the length of a test. */
export async function listen(t, app) {
  if (typeof app !== 'function') {
    t.teardown(() => app.close())
    return clientOf(await app.listen({ host: '127.0.0.1', port: 0 }))
  }
  const server = app.listen(0, '127.0.0.1')
  t.teardown(() => server.close().closeAllConnections())
  await once(server, 'listening')
  return clientOf(`http://127.0.0.1:${server.address().port}`)
}

/** The exact bytes of the two envelopes, after the status. */
export const success = (data, status = 200) => `${status} {"success":true,"message":null,"data":${data}}`
export const failure = (status, message, more) =>
  `${status} ${JSON.stringify({ success: false, message, data: null, ...more })}`
