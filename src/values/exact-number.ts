const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/
const INTEGER = /^-?\d+$/

/** A JSON number kept as its text, because a JavaScript number would not give the same digits back. */
export class ExactNumber {
  constructor(readonly text: string) {}

  valueOf(): number {
    return Number(this.text)
  }

  toString(): string {
    return this.text
  }

  toJSON(): number {
    return this.valueOf()
  }
}

export function isNumberText(text: string): boolean {
  return JSON_NUMBER.test(text)
}

export function isIntegerText(text: string): boolean {
  return INTEGER.test(text)
}

export function isUnsafeIntegerText(text: string): boolean {
  return isIntegerText(text) && !Number.isSafeInteger(Number(text))
}

export function countDigits(text: string): number {
  return text.replace(/\D/g, '').length
}
