// H(ID, R): MurmurHash3 x86 32-bit. Products go through Math.imul, as a double would round them.

const rotateLeft = (x, by) => (x << by) | (x >>> (32 - by));

const scramble = (block) => Math.imul(rotateLeft(Math.imul(block, 0xcc9e2d51), 15), 0x1b873593);

/** `id` is a Uint8Array of whole 16-bit words, so a tail always has two bytes. */
export function hash(id, seed) {
  let h = seed;
  let i = 0;
  for (; i + 4 <= id.length; i += 4) {
    h ^= scramble(id[i] | (id[i + 1] << 8) | (id[i + 2] << 16) | (id[i + 3] << 24));
    h = (Math.imul(rotateLeft(h, 13), 5) + 0xe6546b64) | 0;
  }
  if (i < id.length) h ^= scramble(id[i] | (id[i + 1] << 8));
  h ^= id.length;
  h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return (h ^ (h >>> 16)) >>> 0;
}
