/* A tag as it is written for a processor with memory to spare: it buffers the frame, scans the
 * vector a word at a time, divides by a reciprocal, and caches whatever it has computed.
 *
 * Each of those is a place for a mistake that a bit-serial tag cannot make, which is its purpose.
 */
#include "lines.h"

enum { OPEN = 1, PROBE, QUERY_D, ROOT, BRANCH, SIEVE, CALL };
enum { READY, SPLITTING, IDENTIFIED, DEACTIVATED };
enum { ABSENT, EMPTY, SINGLETON, COLLISION };

#define HEADER_BITS 36
#define CRC_BITS 16
#define MAX_FRAME_BITS 262144
#define MAX_TAKEN 65535
#define ALL_ONES 0xFFFFFFFF

static uint8_t state;
static uint8_t level;
static uint16_t group;

/* ---- The hash. Mixing the ID's blocks needs no seed, so it is done at power-up. */

static uint32_t blocks[16];
static uint8_t id_bytes;

static struct {
    bool valid;
    uint32_t seed;
    uint32_t hash;
} last_hash;

static struct {
    uint16_t divisor;
    uint32_t value;
} reciprocal;

static struct {
    bool valid;
    uint16_t seed;
    uint16_t size;
    uint16_t slot;
} last_slot;

static uint32_t rotate(uint32_t value, unsigned count)
{
    return value << count | value >> (32 - count);
}

static void set_id(const uint8_t *id, uint8_t bytes)
{
    id_bytes = bytes;
    for (unsigned at = 0; at < 16; at++)
        blocks[at] = 0;
    for (unsigned at = 0; at < bytes; at++)
        blocks[at / 4] |= (uint32_t)id[at] << at % 4 * 8;
    for (unsigned at = 0; at * 4 < bytes; at++)
        blocks[at] = rotate(blocks[at] * 0xCC9E2D51, 15) * 0x1B873593;
    last_hash.valid = false;
    last_slot.valid = false;
}

static uint32_t hash(uint32_t seed)
{
    uint32_t h = seed;

    if (last_hash.valid && last_hash.seed == seed)
        return last_hash.hash;
    for (unsigned at = 0; at < id_bytes / 4u; at++)
        h = rotate(h ^ blocks[at], 13) * 5 + 0xE6546B64;
    h ^= blocks[id_bytes / 4] ^ id_bytes;
    h = (h ^ h >> 16) * 0x85EBCA6B;
    h = (h ^ h >> 13) * 0xC2B2AE35;
    h ^= h >> 16;
    last_hash.valid = true;
    last_hash.seed = seed;
    last_hash.hash = h;
    return h;
}

/* The quotient from a reciprocal that is rounded down is at most 1 too small. */
static uint16_t modulo(uint32_t dividend, uint16_t divisor)
{
    if ((divisor & (divisor - 1)) == 0)
        return dividend & (divisor - 1);
    if (reciprocal.divisor != divisor) {
        reciprocal.divisor = divisor;
        reciprocal.value = ALL_ONES / divisor;
    }
    uint32_t quotient = (uint64_t)dividend * reciprocal.value >> 32;
    uint32_t rest = dividend - quotient * divisor;

    if (rest >= divisor)
        rest -= divisor;
    return rest;
}

static uint16_t slot_for(uint16_t seed, uint16_t size)
{
    if (!last_slot.valid || last_slot.seed != seed || last_slot.size != size) {
        last_slot.valid = true;
        last_slot.seed = seed;
        last_slot.size = size;
        last_slot.slot = modulo(hash(seed), size);
    }
    return last_slot.slot;
}

/* ---- The frame as it came, and its vector copied to whole words, the last padded with 0s */

static uint8_t frame[33008];
static uint32_t frame_bits;
static uint32_t vector[8200];
static uint32_t vector_bits;
static uint16_t vector_words;
static uint16_t crc_table[256];

static uint32_t frame_word(uint32_t at)
{
    uint64_t window = 0;

    for (unsigned byte = 0; byte < 5; byte++)
        window = window << 8 | frame[at / 8 + byte];
    return window >> (8 - at % 8);
}

static uint16_t field(uint32_t at, unsigned width)
{
    return frame_word(at) >> (32 - width);
}

static uint16_t crc_step(uint16_t crc)
{
    return crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
}

static bool crc_holds(void)
{
    uint32_t body = frame_bits - CRC_BITS;
    uint32_t at = 0;
    uint16_t crc = 0xFFFF;

    for (; at + 8 <= body; at += 8)
        crc = crc << 8 ^ crc_table[crc >> 8 ^ frame[at / 8]];
    for (; at < body; at++)
        crc = crc_step(crc ^ field(at, 1) << 15);
    return (crc ^ field(body, CRC_BITS)) == 0xFFFF;
}

static void load_vector(uint32_t start)
{
    vector_bits = frame_bits - CRC_BITS - start;
    vector_words = (vector_bits + 31) / 32;
    for (uint16_t word = 0; word < vector_words; word++)
        vector[word] = frame_word(start + word * 32);
    if (vector_bits % 32 != 0)
        vector[vector_words - 1] &= ~(ALL_ONES >> vector_bits % 32);
}

static bool vector_bit(uint32_t at)
{
    return vector[at / 32] >> (31 - at % 32) & 1;
}

static uint16_t ones_in(uint16_t words)
{
    uint16_t ones = 0;

    for (uint16_t word = 0; word < words; word++)
        ones += __builtin_popcount(vector[word]);
    return ones;
}

static uint16_t zeros_before(uint16_t end)
{
    uint16_t ones = ones_in(end / 32);

    if (end % 32 != 0)
        ones += __builtin_popcount(vector[end / 32] >> (32 - end % 32));
    return end - ones;
}

/* ---- Segments: by the word where all its bits are alike, or else by the byte from a table.
 * The piece that holds the tag's own segment, and the last bits, go one bit at a time. */

struct tally {
    uint32_t segments;
    uint32_t singletons;
    uint32_t collisions;
    bool carry; /* the first bit of `10` or `11` has been read */
};

static struct tally byte_table[2][256];
static struct tally total;
static uint8_t own_kind;
static uint16_t own_rank;

/* Returns the kind of the segment that this bit ends, if it ends one. */
static uint8_t count_bit(struct tally *tally, bool bit)
{
    bool second = tally->carry;

    tally->carry = bit && !second;
    if (tally->carry)
        return ABSENT;
    tally->segments++;
    if (!second)
        return EMPTY;
    if (bit) {
        tally->collisions++;
        return COLLISION;
    }
    tally->singletons++;
    return SINGLETON;
}

/* Returns false, and counts nothing, if the tag's own segment ends in the piece. */
static bool count_piece(struct tally piece, uint32_t own)
{
    if (own >= total.segments && own < total.segments + piece.segments)
        return false;
    total.segments += piece.segments;
    total.singletons += piece.singletons;
    total.collisions += piece.collisions;
    total.carry = piece.carry;
    return true;
}

static bool count_word(uint32_t word, uint32_t own)
{
    if (word == 0)
        return count_piece((struct tally){32, total.carry, 0, false}, own);
    if (word == ALL_ONES)
        return count_piece((struct tally){16, 0, 16, total.carry}, own);
    return false;
}

static void count_bits(uint32_t at, uint32_t end, uint32_t own)
{
    for (; at < end; at++) {
        uint8_t kind = count_bit(&total, vector_bit(at));

        if (kind != ABSENT && total.segments == own + 1) {
            own_kind = kind;
            own_rank = (kind == COLLISION ? total.collisions : total.singletons) - 1;
        }
    }
}

/* Returns false unless the vector is whole segments, few enough of them taken. */
static bool scan_segments(uint32_t own)
{
    uint32_t at = 0;

    total.segments = 0;
    total.singletons = 0;
    total.collisions = 0;
    total.carry = false;
    own_kind = ABSENT;
    while (at + 8 <= vector_bits) {
        uint32_t word = vector[at / 32];
        uint8_t byte = word >> (24 - at % 32);

        if (at % 32 == 0 && at + 32 <= vector_bits && count_word(word, own)) {
            at += 32;
            continue;
        }
        if (!count_piece(byte_table[total.carry][byte], own))
            count_bits(at, at + 8, own);
        at += 8;
    }
    count_bits(at, vector_bits, own);
    return !total.carry && total.singletons + total.collisions <= MAX_TAKEN;
}

static void build_tables(void)
{
    for (unsigned byte = 0; byte < 256; byte++) {
        crc_table[byte] = byte << 8;
        byte_table[0][byte] = (struct tally){.carry = false};
        byte_table[1][byte] = (struct tally){.carry = true};
        for (unsigned bit = 0; bit < 8; bit++) {
            crc_table[byte] = crc_step(crc_table[byte]);
            count_bit(&byte_table[0][byte], byte << bit & 0x80);
            count_bit(&byte_table[1][byte], byte << bit & 0x80);
        }
    }
}

/* ---- The reply. Only as much of its buffer is cleared as the last reply used. */

static uint8_t reply[8200];
static uint16_t reply_bits;
static uint16_t dirty_bytes;

static void prepare_reply(uint16_t length, uint16_t position)
{
    for (uint16_t at = 0; at < dirty_bytes; at++)
        reply[at] = 0;
    reply[position / 8] |= 0x80 >> position % 8;
    reply_bits = length;
    dirty_bytes = (length + 7) / 8;
}

/* ---- Commands */

static void on_query_e(bool open, uint16_t seed, uint16_t size)
{
    if (size == 0 || vector_bits > size)
        return;
    if (open)
        state = READY;
    if (state != READY)
        return;

    uint16_t slot = slot_for(seed, size);

    if (slot < vector_bits && !vector_bit(slot)) {
        prepare_reply(vector_bits - ones_in(vector_words), zeros_before(slot));
        state = DEACTIVATED;
    }
}

static void on_query_d(uint16_t seed, uint16_t size)
{
    if (size != 0 && vector_bits == size && state == READY && !vector_bit(slot_for(seed, size)))
        state = DEACTIVATED;
}

static void take_segment(uint8_t frame_level)
{
    if (own_kind == EMPTY) {
        state = DEACTIVATED;
    } else if (own_kind == SINGLETON) {
        prepare_reply(total.singletons, own_rank);
        state = IDENTIFIED;
    } else if (own_kind == COLLISION) {
        state = SPLITTING;
        level = frame_level;
        group = own_rank;
    }
}

static void on_root(uint16_t seed, uint16_t size)
{
    if (size == 0 || !scan_segments(slot_for(seed, size)) || total.segments != size)
        return;
    if (state == READY || state == SPLITTING)
        take_segment(0);
}

static void on_branch(uint16_t seed, uint8_t frame_level, uint8_t width)
{
    if (width < 2)
        return;

    uint32_t own = group * width + slot_for(seed, width);

    if (!scan_segments(own) || modulo(total.segments, width) != 0)
        return;
    if (state == SPLITTING && frame_level == level + 1)
        take_segment(frame_level);
}

#ifdef ETMTI_COMPACT
#define SIEVE_HEADER_BITS 72
#define CALL_HEADER_BITS 88

static bool address_known;
static uint16_t address;

static uint32_t hash_number(uint16_t j, uint16_t seed)
{
    return hash((uint32_t)j << 16 | seed);
}

static bool is_addressed(void)
{
    if (!address_known) {
        address = hash_number(65535, 65535) >> 16;
        address_known = true;
    }
    return state == READY && field(36, 16) <= address && address <= field(52, 16);
}

/* The 32 bits from `at`, with 0s past the end, where the buffer holds earlier frames. */
static uint32_t vector_word(uint32_t at)
{
    uint64_t pair = 0;

    if (at / 32 < vector_words)
        pair = (uint64_t)vector[at / 32] << 32;
    if (at / 32 + 1 < vector_words)
        pair |= vector[at / 32 + 1];
    return pair >> (32 - at % 32);
}

static void on_sieve(uint16_t seed, uint16_t size, uint8_t r)
{
    if (frame_bits < SIEVE_HEADER_BITS + CRC_BITS || size == 0 || r == 0)
        return;
    load_vector(SIEVE_HEADER_BITS);
    if (modulo(vector_bits, r) != 0 || !is_addressed())
        return;

    uint32_t at = slot_for(seed, size) * r;
    uint64_t mask = (uint64_t)hash_number(1, seed) << 32 | hash_number(2, seed);
    uint16_t sum = 0;

    for (; mask != 0; mask <<= 1) {
        if (mask >> 63)
            sum ^= vector_word(at) >> (32 - r);
        at += r;
    }
    if (sum != (hash_number(3, seed) & ((1u << r) - 1)))
        state = DEACTIVATED;
}

static uint32_t ones_from(uint32_t at)
{
    uint32_t ones = 0;

    while (vector_word(at + ones) == ALL_ONES)
        ones += 32;
    return ones + __builtin_clz(~vector_word(at + ones));
}

static void on_call(uint16_t seed, uint16_t size, uint8_t k, uint16_t pilots)
{
    if (frame_bits < CALL_HEADER_BITS + CRC_BITS || size == 0 || pilots == 0)
        return;
    load_vector(CALL_HEADER_BITS);

    uint16_t own = slot_for(seed, pilots);
    uint32_t at = 0;
    uint32_t own_pilot = 0;

    for (uint32_t number = 0; number < pilots; number++) {
        uint32_t q = ones_from(at);

        /* The 0 that ends the 1s is read as the top bit of v, so k may be 0. */
        if (number == own)
            own_pilot = (q << k) + (vector_word(at + q) >> (31 - k));
        at += q + 1 + k;
    }
    if (at == vector_bits && is_addressed())
        prepare_reply(size, modulo(hash_number(1 + own_pilot % 32768, seed), size));
}
#endif

static void hear(void)
{
    if (frame_bits < HEADER_BITS + CRC_BITS || frame_bits > MAX_FRAME_BITS || !crc_holds())
        return;

    uint8_t code = field(0, 4);
    uint16_t seed = field(4, 16);
    uint16_t size = field(20, 16);

    if (code <= BRANCH)
        load_vector(HEADER_BITS);
    if (code == OPEN || code == PROBE)
        on_query_e(code == OPEN, seed, size);
    if (code == QUERY_D)
        on_query_d(seed, size);
    if (code == ROOT)
        on_root(seed, size);
    if (code == BRANCH)
        on_branch(seed, size >> 8, size & 0xFF);
#ifdef ETMTI_COMPACT
    if (code == SIEVE)
        on_sieve(seed, size, field(68, 4));
    if (code == CALL)
        on_call(seed, size, field(68, 4), field(72, 16));
#endif
}

#ifdef ETMTI_COMPACT
#define HELLO "hello 1 tag buffered long-ids compact"
#else
#define HELLO "hello 1 tag buffered long-ids"
#endif

void on_request(const char *keyword, const char *arguments)
{
    if (is_word(keyword, "hello")) {
        build_tables();
        say(HELLO);
    } else if (is_word(keyword, "tag")) {
        uint8_t id[62];

        set_id(id, read_hex(&arguments, id));
        state = READY;
#ifdef ETMTI_COMPACT
        address_known = false;
#endif
        say("ok");
    } else {
        frame_bits = read_number(&arguments);
        read_hex(&arguments, frame);
        reply_bits = 0;
        hear();
        if (reply_bits != 0)
            say_bits("reply", reply, reply_bits);
        else
            say("silent");
    }
}
