import { createRequire } from 'node:module'
import Fastify from 'fastify'
import mongoose from 'mongoose'
import { DataTypes, Sequelize } from 'sequelize'
import t from 'tap'
import { DataSource, EntitySchema } from 'typeorm'
import { createCodec } from 'wireshape'
import { mask } from 'wireshape/converters'
import plugin from 'wireshape/fastify'

const SECRET = 'hunter2hunter2'
const hidden = { hidden: true }
const string = { type: 'string' }
const object = (properties) => ({ type: 'object', properties })

/** `post` has an author and some readers of the class `User`, and a `password` of its own that is no secret. */
async function guardsHold(t, { User, post, authorKey = 'author', readersKey = 'readers' }) {
  const write = (settings, schema) => JSON.parse(createCodec(settings, schema).stringify(post))
  const passwords = (json) => [json.password, json[authorKey].password, json[readersKey][0].password]
  const byClass = (rule) => ({ types: [{ for: User, fields: { password: rule } }] })
  const moving = { '': { convert: { write: (value) => JSON.parse(JSON.stringify(value)) } } }
  const none = ['open', undefined, undefined]
  const stars = '*'.repeat(SECRET.length)

  t.strictSame(passwords(write({})), ['open', SECRET, SECRET], 'without a guard')
  t.strictSame(passwords(write(byClass(hidden))), none, 'by class')
  t.strictSame(passwords(write(byClass({ when: () => false }))), none, 'by when')
  t.strictSame(passwords(write(byClass({ convert: mask() }))), ['open', stars, stars], 'by a mask')
  t.strictSame(passwords(write({ ...byClass(hidden), fields: moving })), none, 'through a converter')
  t.strictSame(passwords(write({ fields: { 'author.password': hidden, 'readers.password': hidden } })), none, 'by path')
  t.strictSame(passwords(write({ fields: { '**.password': hidden } })), Array(3).fill(undefined), 'at any depth')
  t.equal(write(byClass(hidden))[authorKey].name, 'Ada', 'the other fields stay')

  const schema = object({ [authorKey]: { ...object({ name: string, password: string }), required: ['password'] } })
  t.strictSame(write(byClass(hidden), schema), { [authorKey]: { name: 'Ada' } }, 'under a schema that lists it')
  const redacted = createCodec(byClass({ secret: true })).redact(post)
  t.strictSame(passwords(redacted), ['open', '[Redacted]', '[Redacted]'], 'a secret')

  const app = Fastify().addHook('preSerialization', async (_request, _reply, result) => ({ result }))
  await app.register(plugin, { fields: { 'author.password': hidden, 'readers.password': hidden } })
  app.get('/spread', { preSerialization: async (_request, _reply, { result }) => ({ ...result }) }, () => post)
  const response = await app.get('/', () => post).inject('/')
  t.strictSame(passwords(response.json().result), none, 'by path, where a hook wraps it')
  t.notMatch((await app.inject('/spread')).body, SECRET, 'or spreads it')
}

t.test('Mongoose, with populated documents', async (t) => {
  const ref = { type: mongoose.Schema.Types.ObjectId, ref: 'User' }
  const User = mongoose.model('User', new mongoose.Schema({ name: String, password: String }))
  const fields = { password: String, author: ref, readers: [ref], notes: [{ by: ref }] }
  const Post = mongoose.model('Post', new mongoose.Schema(fields))
  const user = () => new User({ name: 'Ada', password: SECRET })
  const post = new Post({ password: 'open', author: user(), readers: [user()], notes: [{ by: user() }] })
  await guardsHold(t, { User, post })

  const byClass = createCodec({ types: [{ for: User, fields: { password: hidden } }] })
  t.equal(JSON.stringify(post).split(SECRET).length - 1, 3, 'a subdocument is populated too')
  t.notMatch(byClass.stringify(post), SECRET)

  const transform = (_, { author, ...rest }) => ({ ...rest, writer: author })
  const Renaming = mongoose.model('Renaming', new mongoose.Schema(fields, { toJSON: { transform } }))
  const renamed = JSON.parse(byClass.stringify(new Renaming({ password: 'open', author: user() })))
  t.strictSame([renamed.password, renamed.writer.name, renamed.writer.password], ['open', 'Ada', undefined])

  const { stringify } = createCodec({ fields: { '**.password': hidden } }, object({ author: string }))
  t.throws(() => stringify({ author: user() }), { code: 'SCHEMA_MISMATCH', path: '/author' }, 'printed as a string')
  const unruled = createCodec({}, object({ author: string }))
  t.throws(() => unruled.stringify({ author: user() }), { code: 'SCHEMA_MISMATCH' }, 'with only a schema')
  t.equal(stringify({ author: post._id }), `{"author":"${post.id}"}`, 'an id is printed')
})

t.test('Sequelize, with included models', async (t) => {
  // Nothing connects: the models are built as a query would build them.
  const sequelize = new Sequelize({ dialect: 'postgres', dialectModule: createRequire(import.meta.url)('pg') })
  const User = sequelize.define('User', { name: DataTypes.STRING, password: DataTypes.STRING })
  const Post = sequelize.define('Post', { password: DataTypes.STRING })
  const include = [Post.belongsTo(User, { as: 'author' }), Post.hasMany(User, { as: 'readers' })]
  const user = { name: 'Ada', password: SECRET }
  const post = Post.build(
    { password: 'open', author: user, readers: [user] },
    { include, raw: true, isNewRecord: false },
  )
  await guardsHold(t, { User, post })

  const row = { id: 1, 'author.name': 'Ada', 'author.password': SECRET }
  const { stringify } = createCodec({ fields: { 'author.password': hidden } })
  t.equal(stringify(row), '{"id":1,"author.name":"Ada"}', 'a raw row')
})

t.test('TypeORM, with lazy relations', async (t) => {
  class User {}
  class Post {}
  const columns = { id: { type: Number, primary: true, generated: true }, password: { type: String } }
  const relations = {
    author: { type: 'many-to-one', target: 'User', lazy: true },
    readers: { type: 'many-to-many', target: 'User', lazy: true, joinTable: true },
  }
  const entities = [
    new EntitySchema({ name: 'User', target: User, columns: { ...columns, name: { type: String } } }),
    new EntitySchema({ name: 'Post', target: Post, columns, relations }),
  ]
  const source = await new DataSource({ type: 'sqljs', entities, synchronize: true }).initialize()
  t.teardown(() => source.destroy())
  const user = await source.manager.save(Object.assign(new User(), { name: 'Ada', password: SECRET }))
  const related = { author: Promise.resolve(user), readers: Promise.resolve([user]) }
  const { id } = await source.manager.save(Object.assign(new Post(), { password: 'open', ...related }))
  const post = await source.manager.findOneBy(Post, { id })
  await Promise.all([post.author, post.readers])
  await guardsHold(t, { User, post, authorKey: '__author__', readersKey: '__readers__' })
})
