import ajvErrors from 'ajv-errors'
import Fastify from 'fastify'
import Joi from 'joi'
import t from 'tap'
import wireshape from 'wireshape/fastify'
import * as yup from 'yup'

const attempt = (validate) => {
  try {
    return { value: validate() }
  } catch (error) {
    return { error }
  }
}

const VALIDATORS = {
  Joi: [Joi.object({ userId: Joi.number().required(), paidAt: Joi.date() }), (schema, data) => schema.validate(data)],
  Yup: [
    yup.object({ userId: yup.number().required(), paidAt: yup.date() }),
    (schema, data) => attempt(() => schema.validateSync(data, { stripUnknown: true })),
  ],
}

for (const [name, [schema, validate]] of Object.entries(VALIDATORS)) {
  t.test(`${name} has the last word on a route that is shaped as one without a schema`, async (t) => {
    const app = Fastify()
    await app.register(wireshape, { keys: 'snake', dates: 'unix', fields: { isAdmin: { readOnly: true } } })
    app.setValidatorCompiler(
      ({ schema }) =>
        (data) =>
          validate(schema, data),
    )
    app.setSerializerCompiler(
      () =>
        ({ userId, paidAt }) =>
          JSON.stringify({ userId, paidAt }),
    )
    app.post(
      '/',
      { schema: { body: schema, querystring: schema, response: { 200: schema } } },
      async ({ body, query }) => ({
        userId: body.userId + query.userId,
        paidAt: body.paidAt,
        secret: 'SECRET',
      }),
    )
    const post = (payload) => app.inject({ method: 'POST', url: '/?user_id=2', payload })
    t.equal(
      (await post({ user_id: '1', paid_at: '1970-01-01T00:01:00Z', is_admin: true })).body,
      '{"user_id":3,"paid_at":60}',
    )
    t.match((await post({})).json(), { statusCode: 400, message: /userId.* required/ })
  })
}

t.test("a bad date has the application's message under ajv-errors, and all issues have wire names", async (t) => {
  const app = Fastify({ ajv: { customOptions: { allErrors: true }, plugins: [ajvErrors] } })
  await app.register(wireshape, { keys: 'snake', dates: 'iso' })
  const paidAt = { type: 'string', format: 'date-time', errorMessage: 'Pick a date' }
  const body = { type: 'object', properties: { paidAt }, required: ['userId'], errorMessage: { required: 'Sign in' } }
  app.post('/', { schema: { body }, attachValidation: true }, async ({ validationError }) =>
    validationError.validation.map(({ instancePath, message, params }) => [
      instancePath,
      message,
      params.errors[0].instancePath,
      params.errors[0].message,
    ]),
  )
  t.strictSame((await app.inject({ method: 'POST', url: '/', payload: { paid_at: 'soon' } })).json(), [
    ['/paid_at', 'Pick a date', '/paid_at', 'must match format "date-time"'],
    ['', 'Sign in', '', "must have required property 'user_id'"],
  ])
})
