/* The tag reads a frame in one pass, noting only what its own slot holds and a few counts.
 * Its state changes in etmti_tag_end_frame alone, once the frame has proved valid.
 *
 * An int may have just 16 bits, so whatever can pass 32,767 is computed in an unsigned type
 * that is wide enough.
 */
#include "etmti_tag.h"

enum code { OPEN = 1, PROBE, QUERY_D, ROOT, BRANCH };
enum state { READY, SPLITTING, IDENTIFIED, DEACTIVATED };

/* What a slot holds. A 0 in EV asks for a reply just as `10` does in BV, so it counts as a
 * singleton; a 0 in PV deactivates just as `0` does in BV, so it counts as empty. */
enum kind { NO_ACTION, EMPTY, SINGLETON, COLLISION };

/* Where each field of the header ends, in bits from the start of the frame. */
enum { CODE_END = 4, SEED_END = 20, SIZE_END = 36 };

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

/* H(ID, R): MurmurHash3 x86 32-bit. */
static uint32_t hash(const struct etmti_tag *tag, uint16_t seed)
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

/* Read a bit that is known not to be part of the CRC. `count` is 1 for the frame's first bit. */
static void read_bit(struct etmti_tag *tag, uint32_t count, bool bit)
{
    struct etmti_frame *frame = &tag->frame;
    bool feedback = (frame->crc >> 15) != bit;

    frame->crc = (uint16_t)(shift_in(frame->crc, false) ^ (feedback ? CRC_POLYNOMIAL : 0));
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
