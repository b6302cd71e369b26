import { spawn } from 'node:child_process'
import { clientOf } from './client.js'

/** Runs Node until the test ends, and gives what it has printed once that matches `isReady`. */
export function start(t, args, isReady) {
  const child = spawn(process.execPath, args, {
    env: { ...process.env, PORT: '0', NODE_OPTIONS: '' },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  t.teardown(() => child.kill())
  return new Promise((resolve, reject) => {
    let printed = ''
    child.stdout.setEncoding('utf8').on('data', (text) => isReady.test((printed += text)) && resolve(printed))
    child.on('close', () => reject(new Error(`It ended after printing: ${printed}`)))
  })
}

/** Starts an example, and expects a part of the answer to each curl command that it prints. Gives its client. */
export async function tryExample(t, args, answers) {
  const printed = await start(t, args, /Swagger UI is at .*\n/)
  const call = clientOf(/http:\/\/[\d.]+:\d+/.exec(printed)[0])
  const commands = [...printed.matchAll(/curl '?http:\/\/[^/]+([^ '\n]*)(?:.* -d '(.*)')?/g)]
  t.equal(commands.length, answers.length)
  for (const [index, [, path, body]] of commands.entries()) {
    t.match((await call(`${body ? 'POST' : 'GET'} ${path}`, { body })).text, answers[index])
  }
  return call
}
