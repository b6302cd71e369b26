import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger'
import { IsDate, IsNotEmpty, IsOptional, IsString } from 'class-validator'

export class NewOrder {
  @ApiProperty({ example: 'Grace' })
  @IsString()
  @IsNotEmpty()
  customerName!: string

  @ApiProperty()
  @IsDate()
  deliverAfter!: Date

  @ApiPropertyOptional({ type: String, nullable: true })
  @IsOptional()
  @IsString()
  giftNote?: string | null
}

export class Order extends NewOrder {
  @ApiProperty()
  orderId!: number

  /** The controller hides it. */
  internalMargin!: number
}
