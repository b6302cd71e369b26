import Fastify from 'fastify'
import t from 'tap'
import wireshape from 'wireshape/fastify'
import { compareWithStock } from '../support/existing-apps.js'

compareWithStock(t, Fastify, wireshape)
