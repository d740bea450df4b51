// Bits and IDs, and their written forms. Bits are a Uint8Array with one 0 or 1 in each element.

const MAX_ID_WORDS = 31;
const HEX_OF_BYTE = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

function parseHex(hex) {
  const bytes = new Uint8Array(hex.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = parseInt(hex.slice(2 * i, 2 * i + 2), 16);
  return bytes;
}

export function formatHex(bytes) {
  let hex = "";
  for (const byte of bytes) hex += HEX_OF_BYTE[byte];
  return hex;
}

/** The bytes of an ID that is written in hex. */
export function parseId(text) {
  if (!/^[0-9a-f]+$/i.test(text) || text.length % 4 !== 0 || text.length > 4 * MAX_ID_WORDS) {
    throw new SyntaxError(`an ID is 1 to ${MAX_ID_WORDS} words of 4 hex digits`);
  }
  return parseHex(text);
}

/** Reads the BITS form, such as "3:a0". */
export function parseBits(text) {
  const match = /^(\d+):([0-9a-f]*)$/i.exec(text);
  if (!match) throw new SyntaxError("BITS is a count, a colon and hex digits, such as 3:a0");
  const count = Number(match[1]);
  const hex = match[2];
  const digits = 2 * Math.ceil(count / 8);
  if (hex.length !== digits) {
    throw new SyntaxError(`a count of ${count} needs ${digits} hex digits, not ${hex.length}`);
  }
  const bytes = parseHex(hex);
  const bits = new Uint8Array(8 * bytes.length);
  for (let i = 0; i < bits.length; i++) bits[i] = (bytes[i >> 3] >> (7 - (i & 7))) & 1;
  if (bits.includes(1, count)) {
    throw new SyntaxError(`the padding from bit ${count} on must be 0`);
  }
  return bits.subarray(0, count);
}

export function formatBits(bits) {
  const bytes = new Uint8Array(Math.ceil(bits.length / 8));
  for (let i = 0; i < bits.length; i++) bytes[i >> 3] |= bits[i] << (7 - (i & 7));
  return `${bits.length}:${formatHex(bytes)}`;
}

export function readNumber(bits, offset, width) {
  let value = 0;
  for (let i = 0; i < width; i++) value = 2 * value + bits[offset + i];
  return value;
}

export function writeNumber(bits, offset, width, value) {
  for (let i = 0; i < width; i++) bits[offset + i] = (value >> (width - 1 - i)) & 1;
}

/** How often `value` occurs before index `end`. That is also the rank of a `value` at `end`. */
export function count(values, value, end = values.length) {
  let found = 0;
  for (let i = 0; i < end; i++) if (values[i] === value) found++;
  return found;
}
