import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'

const CONNECTIONS = 16
const TIMEOUT_MS = 30_000

/** Sends one request again and again over one connection, each after the answer to the last, while `more()`. */
async function repeat(port, request, more) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true })
  socket.setTimeout(TIMEOUT_MS, () => socket.destroy(new Error('The server does not answer')))
  const next = () => (more() ? socket.write(request) : socket.end())
  let missing = 0
  socket.on('data', (chunk) => {
    if (missing === 0) {
      const head = chunk.toString('latin1', 0, chunk.indexOf('\r\n\r\n') + 4)
      assert.match(head, /^HTTP\/1.1 200/)
      missing = head.length + Number(/content-length: (\d+)/i.exec(head)[1])
    }
    missing -= chunk.length
    if (missing === 0) next()
  })
  next()
  await once(socket, 'close')
}

/** Keeps a server on loopback busy for `duration` milliseconds, and gives the number of answers. */
export async function load(port, { path, body }, duration) {
  const lines = [`${body === undefined ? 'GET' : 'POST'} ${path} HTTP/1.1`, 'Host: localhost']
  if (body !== undefined) lines.push('Content-Type: application/json', `Content-Length: ${Buffer.byteLength(body)}`)
  const request = Buffer.from(`${lines.join('\r\n')}\r\n\r\n${body ?? ''}`)
  const end = performance.now() + duration
  let count = 0
  const more = () => performance.now() < end && ++count > 0
  await Promise.all(Array.from({ length: CONNECTIONS }, () => repeat(port, request, more)))
  return count
}
