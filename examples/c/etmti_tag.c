/* The tag reads a frame in one pass, noting only what its own slot holds and a few counts.
 * Its state changes in etmti_tag_end_frame alone, once the frame has proved valid.
 *
 * An int may have just 16 bits, so whatever can pass 32,767 is computed in an unsigned type
 * that is wide enough.
 */
#include "etmti_tag.h"

enum code { OPEN = 1, PROBE, QUERY_D, ROOT, BRANCH, SIEVE, CALL };
enum state { READY, SPLITTING, IDENTIFIED, DEACTIVATED };

/* What a slot holds. A 0 in EV asks for a reply just as `10` does in BV, so it counts as a
 * singleton; a 0 in PV deactivates just as `0` does in BV, so it counts as empty. */
enum kind { NO_ACTION, EMPTY, SINGLETON, COLLISION };

/* Where each field of the header ends, in bits from the start of the frame. */
enum { CODE_END = 4, SEED_END = 20, SIZE_END = 36 };
enum { FIRST_END = 52, LAST_END = 68, WIDTH_END = 72, PILOTS_END = 88 };

#define CRC_BITS 16u
#define CRC_PRESET 0xFFFFu
#define CRC_POLYNOMIAL 0x1021u
#define MIN_FRAME_BITS (SIZE_END + CRC_BITS)
#define MAX_FRAME_BITS UINT32_C(262144)
#define MAX_TAKEN_SLOTS 65535u

static uint32_t rotate_left(uint32_t value, unsigned count)
{
    return value << count | value >> (32 - count);
}

/* H(ID, R): MurmurHash3 x86 32-bit. Only the compact extension has seeds of over 16 bits. */
static uint32_t hash(const struct etmti_tag *tag, uint32_t seed)
{
    uint32_t h = seed;

    for (unsigned at = 0; at < tag->id_bytes; at += 4) {
        const uint8_t *bytes = &tag->id[at];
        bool whole_block = at + 4 <= tag->id_bytes; /* or else the odd last word */
        uint32_t k = bytes[0] | (uint32_t)bytes[1] << 8;

        if (whole_block)
            k |= (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
        h ^= rotate_left(k * UINT32_C(0xCC9E2D51), 15) * UINT32_C(0x1B873593);
        if (whole_block)
            h = rotate_left(h, 13) * 5 + UINT32_C(0xE6546B64);
    }
    h ^= tag->id_bytes;
    h = (h ^ h >> 16) * UINT32_C(0x85EBCA6B);
    h = (h ^ h >> 13) * UINT32_C(0xC2B2AE35);
    return h ^ h >> 16;
}

/* Long division, because `%` needs a run-time library on a processor with no divider.
 * A divisor of 0 is harmless: only an invalid frame has one. */
static uint16_t modulo(uint32_t dividend, uint16_t divisor)
{
    uint32_t rest = 0;

    for (unsigned step = 0; step < 32; step++) {
        rest = rest << 1 | dividend >> 31;
        dividend <<= 1;
        if (rest >= divisor)
            rest -= divisor;
    }
    return (uint16_t)rest;
}

static uint16_t shift_in(uint16_t field, bool bit)
{
    return (uint16_t)((unsigned)field << 1 | bit);
}

/* A branch's size field is level:8, B:8. */
static uint8_t branch_level(const struct etmti_frame *frame)
{
    return (uint8_t)(frame->size >> 8);
}

static uint8_t branch_width(const struct etmti_frame *frame)
{
    return (uint8_t)frame->size;
}

/* Field by field, because a compiler may clear a whole structure by calling memset. */
static void await_frame(struct etmti_frame *frame)
{
    frame->bits = 0;
    frame->slots = 0;
    frame->delay = 0;
    frame->crc = CRC_PRESET;
    frame->code = 0;
    frame->seed = 0;
    frame->size = 0;
    frame->singletons = 0;
    frame->collisions = 0;
    frame->own_kind = NO_ACTION;
    frame->mid_segment = false;
    frame->overfull = false;
#ifdef ETMTI_COMPACT
    frame->value = 0;
    frame->width = 0;
    frame->low_bits = 0;
#endif
}

static uint32_t find_own_slot(const struct etmti_tag *tag)
{
    const struct etmti_frame *frame = &tag->frame;
    uint32_t h = hash(tag, frame->seed);

    if (frame->code == BRANCH)
        return (uint32_t)tag->group * branch_width(frame) + modulo(h, branch_width(frame));
    return modulo(h, frame->size);
}

static void count_slot(struct etmti_frame *frame, enum kind kind)
{
    uint16_t *count = kind == COLLISION ? &frame->collisions : &frame->singletons;

    if (frame->slots++ == frame->own_slot) {
        frame->own_kind = (uint8_t)kind;
        frame->rank = *count;
    }
    if (kind != SINGLETON && kind != COLLISION)
        return;
    if ((unsigned)frame->singletons + frame->collisions == MAX_TAKEN_SLOTS)
        frame->overfull = true;
    else
        ++*count;
}

static void read_vector_bit(struct etmti_frame *frame, bool bit)
{
    if (frame->code == OPEN || frame->code == PROBE) {
        count_slot(frame, bit ? NO_ACTION : SINGLETON);
    } else if (frame->code == QUERY_D) {
        count_slot(frame, bit ? NO_ACTION : EMPTY);
    } else if (frame->mid_segment) {
        frame->mid_segment = false;
        count_slot(frame, bit ? COLLISION : SINGLETON);
    } else if (bit) {
        frame->mid_segment = true;
    } else {
        count_slot(frame, EMPTY);
    }
}

#ifdef ETMTI_COMPACT
/* Words and pilots are counted in `slots`. The tag's first word, or its pilot, is `own_slot`. */

#define ADDRESS_SEED UINT32_C(0xFFFFFFFF)
#define PILOT_HASHES 32768u

static bool is_compact(const struct etmti_frame *frame)
{
    return frame->code == SIEVE || frame->code == CALL;
}

/* H_j(ID, R), with the frame's seed. */
static uint32_t hash_number(const struct etmti_tag *tag, uint16_t j)
{
    return hash(tag, (uint32_t)j << 16 | tag->frame.seed);
}

static void read_word_bit(struct etmti_frame *frame, bool bit)
{
    if (frame->low_bits == 0)
        frame->low_bits = frame->width;
    frame->value = shift_in(frame->value, bit);
    if (--frame->low_bits != 0)
        return;
    if (frame->slots++ >= frame->own_slot) {
        /* Once all its bits are shifted out the mask is 0, and takes no more words. */
        if (frame->mask[0] >> 31)
            frame->residue ^= frame->value;
        frame->mask[0] = frame->mask[0] << 1 | frame->mask[1] >> 31;
        frame->mask[1] <<= 1;
    }
}

/* Counting the 1s and then shifting in k bits gives q * 2^k + v. Only its low 15 bits matter. */
static void read_pilot_bit(struct etmti_tag *tag, bool bit)
{
    struct etmti_frame *frame = &tag->frame;

    frame->mid_segment = true;
    if (frame->low_bits != 0) {
        frame->value = shift_in(frame->value, bit);
        frame->low_bits--;
    } else if (bit) {
        frame->value++;
        return;
    } else {
        frame->low_bits = frame->width;
    }
    if (frame->low_bits != 0)
        return;
    if (frame->slots++ == frame->own_slot) {
        uint16_t j = (uint16_t)(1 + frame->value % PILOT_HASHES);

        frame->rank = modulo(hash_number(tag, j), frame->size);
    }
    frame->value = 0;
    frame->mid_segment = false;
}

/* Read a bit of a sieve or call that comes after the size field. */
static void read_compact_bit(struct etmti_tag *tag, uint32_t count, bool bit)
{
    struct etmti_frame *frame = &tag->frame;

    if (count <= FIRST_END)
        frame->first = shift_in(frame->first, bit);
    else if (count <= LAST_END)
        frame->last = shift_in(frame->last, bit);
    else if (count <= WIDTH_END)
        frame->width = (uint8_t)shift_in(frame->width, bit);
    else if (frame->code == SIEVE)
        read_word_bit(frame, bit);
    else if (count <= PILOTS_END)
        frame->pilots = shift_in(frame->pilots, bit);
    else
        read_pilot_bit(tag, bit);
    if (frame->code == SIEVE && count == WIDTH_END) {
        frame->mask[0] = hash_number(tag, 1);
        frame->mask[1] = hash_number(tag, 2);
        frame->residue = (uint16_t)hash_number(tag, 3);
    }
    if (frame->code == CALL && count == PILOTS_END)
        frame->own_slot = modulo(hash_number(tag, 0), frame->pilots);
}

/* A frame with first > last needs no test here: it addresses no tag. */
static bool is_valid_compact(const struct etmti_frame *frame)
{
    if (frame->size == 0 || frame->low_bits != 0)
        return false;
    if (frame->code == SIEVE)
        return frame->bits >= WIDTH_END + CRC_BITS && frame->width >= 1;
    return frame->slots >= 1 && frame->slots == frame->pilots;
}

/* Returns true if the tag replies. */
static bool obey_compact(struct etmti_tag *tag)
{
    struct etmti_frame *frame = &tag->frame;

    if (tag->state != READY || tag->address < frame->first || tag->address > frame->last)
        return false;
    if (frame->code == CALL) {
        frame->singletons = frame->size; /* the reply's length */
        return true;
    }
    if ((frame->residue & ((1u << frame->width) - 1)) != 0)
        tag->state = DEACTIVATED;
    return false;
}
#endif

/* Read a bit that is known not to be part of the CRC. `count` is 1 for the frame's first bit. */
static void read_bit(struct etmti_tag *tag, uint32_t count, bool bit)
{
    struct etmti_frame *frame = &tag->frame;
    bool feedback = (frame->crc >> 15) != bit;

    frame->crc = (uint16_t)(shift_in(frame->crc, false) ^ (feedback ? CRC_POLYNOMIAL : 0));
#ifdef ETMTI_COMPACT
    if (count > SIZE_END && is_compact(frame)) {
        read_compact_bit(tag, count, bit);
        return;
    }
#endif
    if (count > SIZE_END)
        read_vector_bit(frame, bit);
    else if (count > SEED_END)
        frame->size = shift_in(frame->size, bit);
    else if (count > CODE_END)
        frame->seed = shift_in(frame->seed, bit);
    else
        frame->code = (uint8_t)shift_in(frame->code, bit);
    if (count == SIZE_END)
        frame->own_slot = find_own_slot(tag);
}

static bool is_valid(const struct etmti_frame *frame)
{
    if (frame->bits < MIN_FRAME_BITS || frame->bits > MAX_FRAME_BITS)
        return false;
    if ((frame->crc ^ frame->delay) != 0xFFFFu || frame->mid_segment || frame->overfull)
        return false;
#ifdef ETMTI_COMPACT
    if (is_compact(frame))
        return is_valid_compact(frame);
#endif
    if (frame->code == OPEN || frame->code == PROBE)
        return frame->size >= 1 && frame->slots <= frame->size;
    if (frame->code == QUERY_D || frame->code == ROOT)
        return frame->size >= 1 && frame->slots == frame->size;
    return frame->code == BRANCH && branch_level(frame) >= 1 && branch_width(frame) >= 2
        && frame->slots > 0 && modulo(frame->slots, branch_width(frame)) == 0;
}

/* A branch with too few groups needs no test here: it ends before the tag's own slot. */
static bool is_addressed(const struct etmti_tag *tag)
{
    if (tag->frame.code == BRANCH)
        return tag->state == SPLITTING && branch_level(&tag->frame) == tag->level + 1;
    return tag->state == READY || (tag->state == SPLITTING && tag->frame.code == ROOT);
}

/* Returns true if the tag replies. */
static bool obey(struct etmti_tag *tag)
{
    const struct etmti_frame *frame = &tag->frame;

#ifdef ETMTI_COMPACT
    if (is_compact(frame))
        return obey_compact(tag);
#endif
    if (frame->code == OPEN)
        tag->state = READY;
    if (!is_addressed(tag))
        return false;
    if (frame->own_kind == EMPTY) {
        tag->state = DEACTIVATED;
    } else if (frame->own_kind == SINGLETON) {
        tag->state = frame->code == OPEN || frame->code == PROBE ? DEACTIVATED : IDENTIFIED;
    } else if (frame->own_kind == COLLISION) {
        tag->state = SPLITTING;
        tag->level = frame->code == BRANCH ? branch_level(frame) : 0;
        tag->group = frame->rank;
    }
    return frame->own_kind == SINGLETON;
}

bool etmti_tag_power_up(struct etmti_tag *tag, const uint8_t *id, size_t id_bytes)
{
    if (id_bytes < 2 || id_bytes > ETMTI_MAX_ID_BYTES || id_bytes % 2 != 0)
        return false;
    for (size_t at = 0; at < id_bytes; at++)
        tag->id[at] = id[at];
    tag->id_bytes = (uint8_t)id_bytes;
    tag->state = READY;
    tag->level = 0;
    tag->group = 0;
#ifdef ETMTI_COMPACT
    tag->address = (uint16_t)(hash(tag, ADDRESS_SEED) >> 16);
#endif
    await_frame(&tag->frame);
    return true;
}

void etmti_tag_hear_bit(struct etmti_tag *tag, bool bit)
{
    struct etmti_frame *frame = &tag->frame;

    if (frame->bits > MAX_FRAME_BITS)
        return;
    if (++frame->bits > CRC_BITS)
        read_bit(tag, frame->bits - CRC_BITS, frame->delay >> 15);
    frame->delay = shift_in(frame->delay, bit);
}

bool etmti_tag_end_frame(struct etmti_tag *tag, struct etmti_reply *reply)
{
    bool replies = is_valid(&tag->frame) && obey(tag);

    if (replies) {
        reply->length = tag->frame.singletons;
        reply->position = tag->frame.rank;
    }
    await_frame(&tag->frame);
    return replies;
}
