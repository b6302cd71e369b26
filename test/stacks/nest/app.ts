// One app for both releases of Nest, on both platforms.
import 'reflect-metadata'
import * as nest from '@nestjs/common'
import { Body, Controller, Get, Module, Post, Query } from '@nestjs/common'
import { APP_FILTER, ExternalContextCreator, HttpAdapterHost, NestFactory } from '@nestjs/core'
import { ExpressAdapter } from '@nestjs/platform-express'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import {
  ApiExcludeEndpoint,
  ApiOkResponse,
  ApiProperty,
  ApiQuery,
  DocumentBuilder,
  SwaggerModule,
} from '@nestjs/swagger'
import { Test } from '@nestjs/testing'
import { Exclude, Expose, Transform, Type } from 'class-transformer'
import { IsDate, IsDefined, IsInt, IsOptional, IsString, MinLength, ValidateNested } from 'class-validator'
import { map, of, tap } from 'rxjs'
import * as v from 'valibot'
import { dictionary, fail, ok, raw, verbatim } from 'wireshape'
import { mask } from 'wireshape/converters'
import { Shape, wireDocument, WireshapeModule } from 'wireshape/nest'
import { z } from 'zod'

export { WireshapeModule }

const hide = (path: string) => ({ fields: { [path]: { hidden: true } } })

function raise(error: unknown): never {
  throw error
}

async function* each<Item>(...items: Item[]) {
  yield* items
}

const cyclic: Record<string, unknown> = {}
cyclic.secretLoop = cyclic

class Teapot extends Error {}

const VALUES: Record<string, () => unknown> = {
  object: () => ({ orderId: 1, paidAt: new Date(60_000), doc: raw('{"aB":1.50}') }),
  text: () => 'Hello',
  empty: () => '',
  zero: () => 0,
  false: () => false,
  null: () => null,
  nothing: () => undefined,
  observable: () => of({ aB: 1 }),
  ok: () => ok('made', { status: 202, message: 'Queued', meta: { pageSize: 1 } }),
  items: () => each({ aB: 1 }, { aB: 2 }),
  bytes: () => Buffer.from('bytes'),
  file: () => new nest.StreamableFile(Buffer.from('{"aB":1}'), { type: 'application/json' }),
  okFile: () => ok(new nest.StreamableFile(Buffer.from('file')), { status: 206 }),
  cyclic: () => cyclic,
  returned: () => fail('Sold out', { status: 409, code: 'SOLD_OUT', data: { itemId: 1 } }),
  thrown: () => raise(fail('Try later', { status: 503, code: 'BUSY' })),
  http: () => raise(new nest.NotFoundException('No such order')),
  bare: () => raise(new nest.ForbiddenException()),
  coded: () => raise(new nest.HttpException({ message: 'No funds', code: 'FUNDS', shortBy: 5 }, 402)),
  unavailable: () => raise(new nest.ServiceUnavailableException('Down for repair')),
  unhealthy: () => raise(new nest.ServiceUnavailableException({ status: 'error', error: { db: 'down' } })),
  sentences: () => raise(new nest.BadRequestException(['one', 'two'])),
  crash: () => raise(new Error('SECRET')),
  teapot: () => raise(new Teapot()),
  accepted: () => raise(new nest.HttpException({ jobId: 1 }, 202)),
  listed: () => raise(new nest.HttpException([{ itemId: 1 }], 409)),
  withData: () => raise(new nest.ConflictException({ message: 'Taken', data: { itemId: 1 } })),
  withErrors: () => raise(new nest.ConflictException({ message: 'Taken', errors: [{ path: '/a', message: 'is' }] })),
  otherErrors: () => raise(new nest.ConflictException({ message: 'Taken', errors: [{ path: '/a', ruleId: 1 }] })),
  unwritable: () => raise(fail('Taken', { status: 409, data: cyclic })),
  words: () => each('one ', 'two'),
}

@Controller()
class Values {
  @Get('values/:name') value(@nest.Param('name') name: string) {
    return VALUES[name]()
  }

  @Get('html') @nest.Header('content-type', 'text/html') html() {
    return '<p>'
  }

  @Get('gone') @nest.HttpCode(204) gone() {}

  @Get('moved') @nest.Redirect('/there') moved() {}

  @nest.Sse('events') events() {
    return of({ data: { aB: 1 } })
  }

  @Post('echo') echo(@Body() body: object, @Query() query: object, @nest.Req() request: { rawBody?: Buffer }) {
    return verbatim({ body, query, sent: request.rawBody?.toString() })
  }

  @Post('webhook') @Shape(false) webhook(@Body() body: object, @nest.Req() request: { rawBody?: Buffer }) {
    return { gotBody: body, rawText: request.rawBody?.toString() }
  }

  @Get('stock') @Shape(false) stock() {
    throw new nest.NotFoundException('No')
  }

  @Get('manual') manual(@nest.Res() response) {
    response.status(202).send({ aB: 1 })
  }

  @Get('created') created(@nest.Res({ passthrough: true }) response) {
    response.status(201)
    return 'made'
  }

  @Get('behind') behind() {}

  @Get('labelled/:name') @nest.Header('content-type', 'application/json') labelled(@nest.Param('name') name: string) {
    return VALUES[name]()
  }
}

class Account {
  @ApiProperty() userName: string = 'ada'
  @ApiProperty() pinCode: string = 'SECRET'
  @ApiProperty() cardNo: string = '4242'
}

class Accounts {
  @Get() @ApiOkResponse({ type: Account }) find() {
    return new Account()
  }
}

@Controller('open')
class OpenAccounts extends Accounts {}

@Controller('guarded')
@Shape(hide('**.pinCode'))
class GuardedAccounts extends Accounts {
  @Get('own') @Shape({ keys: 'kebab', ...hide('cardNo') }) @ApiOkResponse({ type: Account }) own() {
    return new Account()
  }

  @Get('failure') failure() {
    throw new nest.ConflictException({ message: 'Taken', holder: new Account() })
  }

  @nest.All('any/:id') @ApiExcludeEndpoint() @Shape({ fields: { isAdmin: { readOnly: true } } }) any(
    @Body() body: object,
  ) {
    return { body, pinCode: 'SECRET' }
  }
  @Post() @Shape({ fields: { isAdmin: { readOnly: true } } }) create(@Body() body: object) {
    return Object.keys(body)
  }
}

@Controller({ path: 'heir', scope: nest.Scope.REQUEST })
@Shape({ keys: 'pascal' })
class HeirOfGuarded extends GuardedAccounts {}

@Controller('versions')
class Versions {
  @Get() @nest.Version('1') @Shape(false) first() {
    return new Account()
  }

  @Get() @nest.Version('2') @Shape(hide('pinCode')) second() {
    return new Account()
  }
}

class Badge {
  badgeNo = 1
  serial = 'SECRET'
}

class User {
  userId = 1
  @Exclude() password = 'SECRET'
  @Exclude() notes = dictionary({ a: 'SECRET' })
}

class Article {
  @Expose({ name: 'firstBadge' }) badge = new Badge()
  @Expose({ name: 'storedDoc' }) doc = raw('1.50')
  byLanguage = dictionary({ enUS: new User() })
  totals = new Map([['USD', 1]])
}

class Pair {
  @Expose({ name: 'leftBadge' }) left = new Badge()
  @Expose({ name: 'rightBadge' }) right = new Badge()
}

class Stored {
  @Expose() doc = raw('1.50')
  owner = 'SECRET'
}

class Transformed {
  @Transform(() => ({ isStored: true })) doc = raw('1.50')
  @Transform(({ value }) => Object.keys(value)) tags = { new: true }
  paidAt = new Date(60_000)
}

const MODELS: Record<string, () => unknown> = {
  user: () => new User(),
  ok: () => ok([new User()], { message: 'Found', meta: { viewer: new User() } }),
  raw: () => raw('{"aB":1.50}'),
  nested: () => ({ doc: raw('1.50'), kept: verbatim({ aB: new User() }), badges: [new Badge()] }),
  article: () => new Article(),
  items: () => ok(each(new User())),
  stream: () => each<object>(new User(), new Badge()),
  returned: () => fail('No', { data: new User() }),
  thrown: () => raise(fail('No', { data: { user: new User() } })),
  pair: () => new Pair(),
  transformed: () => new Transformed(),
  viewers: () => ok(1, { meta: { viewers: [new User()] } }),
}

@Controller('models')
@nest.UseInterceptors(nest.ClassSerializerInterceptor)
@Shape({ types: [{ for: Badge, ...hide('serial') }] })
class Models {
  @Get('typed') @nest.SerializeOptions({ type: User }) typed() {
    return ok({ userId: 2, password: 'SECRET', doc: raw('1.50') })
  }

  @Get('exposed') @nest.SerializeOptions({ strategy: 'excludeAll' }) exposed() {
    return new Stored()
  }

  @Get(':name') model(@nest.Param('name') name: string) {
    return MODELS[name]()
  }
}

const copy = (value: unknown) => JSON.parse(JSON.stringify(value))
const mapping = (change) => ({ intercept: (_, next) => next.handle().pipe(map(change)) })

let cached: unknown
const caching = {
  intercept: (_, next) => (cached ? of(cached) : next.handle().pipe(tap((result) => (cached = copy(result))))),
}

@nest.Injectable({ scope: nest.Scope.REQUEST })
class ScopedSerializer extends nest.ClassSerializerInterceptor {}

const quoted = { write: (amount: number) => amount.toFixed(2) }

@Controller('copies')
@Shape({
  types: [{ for: Badge, ...hide('serial') }],
  fields: { pin: { hidden: true }, pay: { convert: [quoted, mask()] } },
})
class Copies {
  @Get('copied') @nest.UseInterceptors(mapping(copy)) copied() {
    return { badges: [new Badge()] }
  }

  @Get('wrapped') @nest.UseInterceptors(mapping((result) => ({ result }))) wrapped() {
    return { pin: 'SECRET', pay: 1 }
  }

  @Get('watched') @nest.UseInterceptors(mapping((result) => result)) watched() {
    return ok({ pin: 'SECRET', pay: 1 }, { status: 202 })
  }

  @Get('opened') @nest.UseInterceptors(mapping(({ data }) => ({ ...data, traceId: 7 }))) opened() {
    return ok({ pin: 'SECRET', aB: 1 }, { status: 202, message: 'Queued' })
  }

  @Get('declined') @nest.UseInterceptors(mapping((result) => ({ result }))) declined() {
    return fail('Declined', { status: 402 })
  }

  @Get('cached') @nest.UseInterceptors(caching) cached() {
    return new Badge()
  }

  @nest.Sse('events')
  @nest.UseInterceptors(mapping(({ data }) => ({ data: { ...copy(data), pin: 'SECRET' } })))
  events() {
    return of({ data: new Badge() })
  }

  @nest.Sse('bare') bare() {
    return of({ type: 'won', data: { pin: 'SECRET', badge: new Badge() } })
  }

  @Get('around') @nest.UseInterceptors(mapping((data) => ({ total: 2, data }))) around() {
    return each({ aB: 1, pin: 'SECRET' }, { aB: 2 })
  }

  @nest.Sse('text') text() {
    return of('ping')
  }
}

@Controller('scoped')
@Shape({ types: [{ for: Badge, ...hide('serial') }] })
@nest.UseInterceptors(ScopedSerializer)
class Scoped {
  @Get() find() {
    return [new Badge(), new User()]
  }
}

class Address {
  @ApiProperty() @IsString() @MinLength(5, { message: 'Too short' }) zipCode: string
}

class NewOrder {
  @ApiProperty() @IsInt() buyerID: number
  @ApiProperty() @IsDate() deliverAt: Date
  @ApiProperty({ type: [Address] }) @ValidateNested() @Type(() => Address) shipTo: Address[]
}

class Task {
  @ApiProperty() dueAt: Date
  @ApiProperty({ type: () => [Task] }) subTasks: Task[]
}

class Parcel {
  @IsDate() sentAt: Date | null
  @IsDate({ each: true }) triedAt: Date[]
}

class Shipment {
  @ApiProperty() @ValidateNested() @Type(() => Parcel) parcels: Parcel[]
  @IsOptional() @ValidateNested() @Type(() => Parcel) returned: Parcel | null
  @IsOptional() @Type((help) => (help.object.returned ? Parcel : Address)) extra: object
}

class Search {
  @ApiProperty({ required: false }) @IsOptional() @IsInt() @Type(() => Number) pageSize?: number
  @ApiProperty({ required: false }) @IsOptional() @IsDate() paidAfter?: Date
}

@Controller('orders')
class Orders {
  @Post()
  @nest.UsePipes(new nest.ValidationPipe({ transform: true, whitelist: true, forbidNonWhitelisted: true }))
  create(@Body() order: NewOrder) {
    return [order instanceof NewOrder, order.buyerID, order.deliverAt.toISOString(), order.shipTo[0].zipCode]
  }

  @Post('tasks') tasks(@Body() task: Task) {
    return JSON.stringify(task).match(/1970/g)?.length
  }

  @Post('shipments') ship(@Body(nest.ValidationPipe) shipment: Shipment) {
    return JSON.stringify(shipment).match(/1970/g)?.length
  }

  @Post('part') part(@Body('homeAddress', nest.ValidationPipe) _address: Address) {}

  @Post('quiet') quiet(@Body(new nest.ValidationPipe({ disableErrorMessages: true })) _address: Address) {}

  @Get() search(@Query(new nest.ValidationPipe({ transform: true })) search: Search) {
    return [search.pageSize, search.paidAfter?.toISOString()]
  }

  @Get('by') @ApiQuery({ name: 'buyerID', description: 'Who' }) by(@Query('buyerID') id: string) {
    return id
  }
}

class Stop {
  @IsDate() dueAt: Date
}

class Leg {
  @ValidateNested() @Type(() => Stop) stop: Stop
}

class Day {
  @ValidateNested() @Type(() => Leg) leg: Leg
}

class Tour {
  @ValidateNested() @Type(() => Day) day: Day
}

class Booking {
  @IsDate() madeAt: Date
  @IsDate() paidAt: Date
  @IsDate() seenAt: Date
  @ValidateNested() @Type(() => Tour) tour: Tour
}

class Customer {
  @IsDefined() homeAddress: Address
}

class Shelf {
  @IsInt() shelfNo: number
}

@Controller('bookings')
class Bookings {
  @Post() deep(@Body() booking: Booking) {
    return booking.tour.day.leg.stop.dueAt.toISOString()
  }

  @Post('ruled')
  @Shape({ fields: { madeAt: { dates: 'unix-ms' }, '**.paidAt': { dates: 'unix-ms' } } })
  ruled(@Body() { madeAt, paidAt, seenAt }: Booking) {
    return [madeAt, paidAt, seenAt].map((date) => date.getTime())
  }

  @Post('flat')
  @Shape({ fields: { homeAddress: { flatten: { prefix: 'home' } } } })
  flat(@Body(nest.ValidationPipe) _customer: Customer) {}

  @Post('stock') @Shape(false) stock(@Body(nest.ValidationPipe) _shelf: Shelf) {}

  @Get(':shelfNo') shelf(@nest.Param(nest.ValidationPipe) _shelf: Shelf) {}
}

@nest.Injectable()
class Resolver {
  @nest.UseInterceptors(nest.ClassSerializerInterceptor) model(name: string) {
    return MODELS[name]()
  }
}

@nest.Catch(Teapot)
class TeapotFilter {
  constructor(private readonly host: HttpAdapterHost) {}

  catch(_: Teapot, host: nest.ArgumentsHost) {
    this.host.httpAdapter.reply(host.getArgByIndex(1), { message: 'Short and stout' }, 418)
  }
}

// What only Nest 12 has.
const { StandardSchemaSerializerInterceptor, StandardSchemaValidationPipe } = nest as Record<string, nest.Type>
export const takesStandardSchemas = StandardSchemaValidationPipe !== undefined
const place = z.object({ zipCode: z.string({ error: 'Required' }) })

@Controller('places')
@nest.UseInterceptors(...(takesStandardSchemas ? [StandardSchemaSerializerInterceptor] : []))
@nest.UsePipes(...(takesStandardSchemas ? [StandardSchemaValidationPipe] : []))
class Places {
  @Post() @nest.SerializeOptions({ schema: place }) create(@Body({ schema: place }) body: object) {
    return ok({ ...body, cost: 'SECRET' }, { message: 'Made' })
  }

  @Post('valibot') valibot(@Body({ schema: v.object({ zipCode: v.string('Not text') }, 'No place') }) _body: object) {}
}

export const PLATFORMS = { Express: () => new ExpressAdapter(), Fastify: () => new FastifyAdapter() }

/** Starts the app on loopback. `lines` gets what it logs as warnings and errors. */
export async function start(
  adapter,
  imports,
  { asTest = false, lines = [], bodyParser = true, setUp = (_app) => {} } = {},
) {
  @Module({
    imports,
    controllers: [
      Values,
      OpenAccounts,
      GuardedAccounts,
      HeirOfGuarded,
      Versions,
      Models,
      Copies,
      Scoped,
      Orders,
      Bookings,
      ...(takesStandardSchemas ? [Places] : []),
    ],
    providers: [Resolver, { provide: APP_FILTER, useClass: TeapotFilter }],
  })
  class App {
    configure(consumer: nest.MiddlewareConsumer) {
      consumer.apply(() => raise(new nest.UnauthorizedException())).forRoutes('behind')
    }
  }

  const note = (line: unknown) => lines.push(String(line))
  const logger = { log() {}, warn: note, error: note }
  const options = { logger, bodyParser, rawBody: true, abortOnError: false, forceCloseConnections: true }
  const app = asTest
    ? (await Test.createTestingModule({ imports: [App] }).compile()).createNestApplication(adapter, options)
    : await NestFactory.create(App, adapter, options)
  app.enableVersioning({ type: nest.VersioningType.HEADER, header: 'x-version', defaultVersion: nest.VERSION_NEUTRAL })
  setUp(app)
  await app.listen(0, '127.0.0.1')
  return app
}

export function documentsOf(app) {
  const stock = SwaggerModule.createDocument(app, new DocumentBuilder().build())
  const before = JSON.stringify(stock)
  return { before, stock, wire: wireDocument(app, stock) }
}

/** Calls a handler outside HTTP, with its interceptors and filters, as the packages for GraphQL and for queues do. */
export function callOutsideHttp(app, name: string) {
  const resolver = app.get(Resolver)
  const defaults = Array(5).fill(undefined)
  return app.get(ExternalContextCreator).create(resolver, resolver.model, 'model', ...defaults, 'graphql')(name)
}
