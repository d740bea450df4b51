// The EPC Gen2 CRC-16, taken a bit at a time because frames are seldom whole bytes.

export function crc16(bits) {
  let register = 0xffff;
  for (let i = 0; i < bits.length; i++) {
    const feedback = (register >> 15) ^ bits[i];
    register = ((register << 1) & 0xffff) ^ (feedback * 0x1021);
  }
  return register ^ 0xffff;
}
