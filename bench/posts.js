// Records that are mostly text: ids, links and prose.
import { seededRandom } from './orders.js'

const WORDS = `the parcel left our depot before dawn and reached a quiet harbour by noon where several drivers waited
with coffee maps questions about weather while nobody could say which road would still be open tomorrow`.split(/\s/)

function makeWriter(seed) {
  const random = seededRandom(seed)
  const word = () => WORDS[random(WORDS.length)]
  const hex = (length) => Array.from({ length }, () => random(16).toString(16)).join('')
  const words = (count, separator = ' ') => Array.from({ length: count }, word).join(separator)
  const sentence = () => (random(5) === 0 ? `"${words(4)}", ${words(3)}.` : `${words(6 + random(9))}.`)
  return {
    random,
    hex,
    words,
    uuid: () => [8, 4, 4, 4, 12].map(hex).join('-'),
    prose(length) {
      let text = random(10) === 0 ? 'Café — ' : ''
      while (text.length < length) text += sentence() + (random(4) === 0 ? '\n\n' : ' ')
      return text.slice(0, length)
    },
  }
}

export function makePosts(count) {
  const { random, words, uuid, prose } = makeWriter(3)
  const posts = Array.from({ length: count }, () => ({
    post_id: uuid(),
    author_id: uuid(),
    title: words(5 + random(5)),
    canonical_url: `https://blog.example.com/posts/${words(4, '-')}`,
    cover_image_url: random(4) === 0 ? null : `https://cdn.example.com/images/${uuid()}.jpg`,
    body_text: prose(300 + random(701)),
    like_count: random(5000),
    published_at: new Date(Date.UTC(2026, 0, 1) + random(2_000_000_000)),
  }))
  return structuredClone(posts)
}

const string = { type: 'string' }

export const postsSchema = {
  type: 'array',
  items: {
    type: 'object',
    properties: {
      post_id: string,
      author_id: string,
      title: string,
      canonical_url: string,
      cover_image_url: { ...string, nullable: true },
      body_text: string,
      like_count: { type: 'integer' },
      published_at: { ...string, format: 'date-time' },
    },
  },
}

/** About 80 KB in the manner of a public REST API, as `JSON.parse` gives it: many keys, many links, and no Date. */
export function makeApiResponse() {
  const { random, hex, words, prose } = makeWriter(5)
  const stamp = () => new Date(Date.UTC(2026, 0, 1) + 1000 * random(30_000_000)).toISOString().replace('.000', '')
  const linksOf = (base, names) =>
    Object.fromEntries(names.split(' ').map((name) => [`${name}_url`, `${base}/${name}`]))
  const account = (login = words(2, '')) => ({
    login,
    id: random(90_000_000),
    node_id: hex(20),
    ...linksOf(`https://api.example.com/users/${login}`, 'avatar followers projects events'),
    is_staff: false,
  })
  const tickets = Array.from({ length: 60 }, (_, index) => ({
    id: 2_000_000_000 + random(90_000_000),
    number: 4000 - index,
    ...linksOf(`https://api.example.com/projects/depot/tickets/${4000 - index}`, 'html comments labels'),
    title: words(7),
    state: random(3) === 0 ? 'closed' : 'open',
    opened_by: account(),
    assignee: random(3) === 0 ? account() : null,
    labels: Array.from({ length: random(3) }, () => ({ id: random(9000), name: words(1), colour: hex(6) })),
    comment_count: random(30),
    created_at: stamp(),
    closed_at: random(3) === 0 ? stamp() : null,
    ...(random(2) === 0 && { draft: false }),
    body: prose(random(600)),
  }))
  return JSON.parse(JSON.stringify(tickets))
}
