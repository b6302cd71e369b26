import { Body, Controller, Get, NotFoundException, Param, ParseIntPipe, Post } from '@nestjs/common'
import { ApiCreatedResponse, ApiOkResponse } from '@nestjs/swagger'
import { ok, type Ok } from 'wireshape'
import { Shape } from 'wireshape/nest'
import { NewOrder, Order } from './order.dto.js'

@Controller()
@Shape({ fields: { internalMargin: { hidden: true } } })
export class OrdersController {
  private readonly orders: Order[] = [
    {
      orderId: 1,
      customerName: 'Ada',
      deliverAfter: new Date('2027-01-31T14:30:00Z'),
      giftNote: null,
      internalMargin: 0.31,
    },
  ]

  @Get('orders/:id')
  @ApiOkResponse({ type: Order })
  find(@Param('id', ParseIntPipe) id: number): Order {
    const order = this.orders.find(({ orderId }) => orderId === id)
    if (order === undefined) throw new NotFoundException('No such order')
    return order
  }

  /** What the clients of an older .NET service expect. */
  @Get('legacy/orders/:id')
  @Shape({ keys: 'pascal', dates: 'ms-ajax', omit: [], envelope: false })
  @ApiOkResponse({ type: Order })
  findForLegacyClients(@Param('id', ParseIntPipe) id: number): Order {
    return this.find(id)
  }

  @Post('orders')
  @ApiCreatedResponse({ type: Order })
  create(@Body() fields: NewOrder): Ok<Order> {
    const order = { ...fields, orderId: this.orders.length + 1, internalMargin: 0.25 }
    this.orders.push(order)
    return ok(order, { message: 'Order placed' })
  }
}
