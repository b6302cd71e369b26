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
