import { Module } from '@nestjs/common'
import { WireshapeModule } from 'wireshape/nest'
import { OrdersController } from './orders.controller.js'

@Module({
  imports: [WireshapeModule.forRoot({ keys: 'snake', dates: 'iso', omit: 'null', envelope: true })],
  controllers: [OrdersController],
})
export class AppModule {}
