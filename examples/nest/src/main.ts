import { ValidationPipe } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger'
import { wireDocument } from 'wireshape/nest'
import { AppModule } from './app.module.js'

const app = await NestFactory.create(AppModule, { logger: ['error', 'warn'] })
app.useGlobalPipes(new ValidationPipe({ transform: true, whitelist: true }))

const document = SwaggerModule.createDocument(app, new DocumentBuilder().setTitle('Orders').build())
SwaggerModule.setup('docs', app, wireDocument(app, document))

await app.listen(process.env.PORT ?? 3000, '127.0.0.1')

const url = await app.getUrl()
const post = (body: object): string =>
  `curl ${url}/orders -H 'content-type: application/json' -d '${JSON.stringify(body)}'`
console.log(`The orders API is at ${url}. Try:

  curl ${url}/orders/1
  curl ${url}/legacy/orders/1
  curl ${url}/orders/99
  ${post({ customer_name: 'Grace', deliver_after: '2027-02-01T09:00:00+01:00' })}
  ${post({ customer_name: '', deliver_after: '2027-02-01T09:00:00+01:00' })}

Swagger UI is at ${url}/docs`)
