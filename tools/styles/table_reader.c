/* A `paper` reader as it is written for a device with no heap: every table is static and outlasts
 * the round, and only the part in use is cleared.
 *
 * Each table is a place for one level, round or list to leak into the next, which is its purpose.
 */
#include <math.h>

#include "lines.h"

enum { OPEN = 1, PROBE, QUERY_D, ROOT, BRANCH };

#define BRANCHING 3
#define LAST_LEVEL 64
#define E 2.718281828459045

/* ---- The list. The IDs lie end to end in one pool. */

static uint8_t pool[65535 * 62];
static uint32_t pool_used;
static uint32_t id_start[65535];
static uint8_t id_bytes[65535];
static uint16_t known;

static void forget_ids(void)
{
    known = 0;
    pool_used = 0;
}

static void append_ids(const char *text)
{
    while (*text) {
        id_start[known] = pool_used;
        id_bytes[known] = read_hex(&text, &pool[pool_used]);
        pool_used += id_bytes[known];
        known++;
    }
}

static uint32_t rotate(uint32_t value, unsigned count)
{
    return value << count | value >> (32 - count);
}

static uint32_t scramble(uint32_t block)
{
    return rotate(block * 0xCC9E2D51, 15) * 0x1B873593;
}

static uint32_t hash(uint16_t tag, uint16_t seed)
{
    const uint8_t *id = &pool[id_start[tag]];
    uint8_t left = id_bytes[tag];
    uint32_t h = seed;

    for (; left >= 4; left -= 4) {
        h ^= scramble(id[0] | id[1] << 8 | id[2] << 16 | (uint32_t)id[3] << 24);
        h = rotate(h, 13) * 5 + 0xE6546B64;
        id += 4;
    }
    if (left != 0)
        h ^= scramble(id[0] | id[1] << 8);
    h ^= id_bytes[tag];
    h = (h ^ h >> 16) * 0x85EBCA6B;
    h = (h ^ h >> 13) * 0xC2B2AE35;
    return h ^ h >> 16;
}

/* ---- The frame being built */

static uint8_t frame[32768];
static uint32_t frame_bits;
static uint16_t crc;
static uint8_t code;
static uint16_t seed;

static void put(uint16_t value, unsigned width)
{
    while (width-- != 0) {
        bool bit = value >> width & 1;

        frame[frame_bits / 8] |= bit << (7 - frame_bits % 8);
        frame_bits++;
        crc = crc >> 15 != bit ? crc << 1 ^ 0x1021 : crc << 1;
    }
}

static void begin_frame(uint8_t command, uint16_t size)
{
    for (uint16_t at = 0; at < (frame_bits + 7) / 8; at++)
        frame[at] = 0;
    frame_bits = 0;
    crc = 0xFFFF;
    code = command;
    put(code, 4);
    put(seed, 16);
    put(size, 16);
}

static void send_frame(void)
{
    put(~crc, 16);
    say_bits("frame", frame, frame_bits);
    seed++;
}

/* ---- The reception, a bit for each position */

static uint32_t marks[2048];
static uint16_t window;
static uint16_t marked;
static bool garbled;

static void take_reception(const char *text)
{
    for (uint16_t word = 0; word < (window + 31u) / 32; word++)
        marks[word] = 0;
    marked = 0;
    garbled = is_word(text, "garbled");
    if (garbled || is_word(text, "silence"))
        return;
    for (uint16_t at = 0; at < window; at++) {
        if (text[at] == '1' || text[at] == 'x') {
            marks[at / 32] |= 1u << at % 32;
            marked++;
        }
    }
}

/* ---- Phase I */

static uint8_t occupied[8200];
static double alpha;
static uint16_t sample;
static uint8_t queries_left;

static void send_filter(uint8_t command, uint16_t length)
{
    for (uint16_t at = 0; at < (known + 7u) / 8; at++)
        occupied[at] = 0;
    for (uint16_t tag = 0; tag < known; tag++) {
        uint16_t slot = hash(tag, seed) % known;

        occupied[slot / 8] |= 1 << slot % 8;
    }
    begin_frame(command, known);
    window = 0;
    for (uint16_t slot = 0; slot < length; slot++) {
        bool bit = occupied[slot / 8] >> slot % 8 & 1;

        put(bit, 1);
        if (command == OPEN && !bit)
            window++;
    }
    send_frame();
}

static uint8_t queries_needed(void)
{
    uint16_t heard = garbled ? window : marked;

    if (heard == 0)
        return 0;

    double q = E * heard / sample;
    double cap = 1 - 0.5 / sample;
    double unknown = -log(1 - (q < cap ? q : cap)) * known;
    double ratio = alpha <= 0.9 ? 0.1 : alpha <= 0.95 ? 0.05 : alpha <= 0.99 ? 0.01 : 1 - alpha;
    double frames = log(ratio * known / unknown) / log(1 - 1 / E);

    return frames > 0 ? ceil(frames) : 0;
}

/* ---- Phase II */

static uint16_t colliding[65535]; /* the tags still to be told apart */
static uint16_t colliding_count;
static uint16_t group_of[65535];
static uint32_t slot_of[65535];
static uint8_t load[98304];       /* tags in each slot, counted up to 2 */
static uint16_t rank_of[98304];
static uint16_t owner[65535];     /* the tag at each position of the window */
static uint16_t groups;
static uint8_t level;
static char verdicts[65535];

static void fill_slots(uint32_t slots, uint16_t width)
{
    for (uint32_t slot = 0; slot < slots; slot++)
        load[slot] = 0;
    for (uint16_t at = 0; at < colliding_count; at++) {
        uint16_t tag = colliding[at];

        slot_of[tag] = group_of[tag] * width + hash(tag, seed) % width;
        if (load[slot_of[tag]] < 2)
            load[slot_of[tag]]++;
    }
}

static void put_segments(uint32_t slots)
{
    window = 0;
    groups = 0;
    for (uint32_t slot = 0; slot < slots; slot++) {
        if (load[slot] == 0) {
            put(0, 1);
        } else if (load[slot] == 1) {
            put(2, 2);
            rank_of[slot] = window++;
        } else {
            put(3, 2);
            rank_of[slot] = groups++;
        }
    }
}

static void part_singletons(void)
{
    uint16_t kept = 0;

    for (uint16_t at = 0; at < colliding_count; at++) {
        uint16_t tag = colliding[at];
        uint32_t slot = slot_of[tag];

        if (load[slot] == 1) {
            owner[rank_of[slot]] = tag;
        } else {
            group_of[tag] = rank_of[slot];
            colliding[kept++] = tag;
        }
    }
    colliding_count = kept;
}

static void send_split(uint8_t command, uint16_t size, uint16_t width)
{
    uint32_t slots = groups * width;

    fill_slots(slots, width);
    begin_frame(command, size);
    put_segments(slots);
    part_singletons();
    send_frame();
}

/* A root is split as one group of all the tags. */
static void send_root(void)
{
    uint16_t size = (19 * known + 19) / 20;

    for (uint16_t tag = 0; tag < known; tag++) {
        colliding[tag] = tag;
        group_of[tag] = 0;
        verdicts[tag] = 'u';
    }
    colliding_count = known;
    groups = 1;
    level = 0;
    send_split(ROOT, size, size);
}

static void give_verdicts(void)
{
    if (garbled)
        return;
    for (uint16_t at = 0; at < window; at++)
        verdicts[owner[at]] = marks[at / 32] >> at % 32 & 1 ? 'p' : 'm';
}

static void on_heard(const char *text)
{
    take_reception(text);
    if (code == OPEN)
        queries_left = queries_needed();
    if (code == ROOT || code == BRANCH) {
        give_verdicts();
        if (groups == 0 || level == LAST_LEVEL) {
            say_letters("done", verdicts, known);
            return;
        }
        level++;
        send_split(BRANCH, level << 8 | BRANCHING, BRANCHING);
    } else if (queries_left != 0) {
        queries_left--;
        send_filter(QUERY_D, known);
    } else {
        send_root();
    }
}

void on_request(const char *keyword, const char *arguments)
{
    if (is_word(keyword, "hello")) {
        forget_ids();
        say("hello 1 reader tables paper long-ids");
    } else if (is_word(keyword, "clear")) {
        forget_ids();
        say("ok");
    } else if (is_word(keyword, "known")) {
        append_ids(arguments);
        say("ok");
    } else if (is_word(keyword, "round")) {
        alpha = read_decimal(&arguments);
        seed = read_number(&arguments);
        sample = (known + 3) / 4;
        send_filter(OPEN, sample);
    } else {
        on_heard(arguments);
    }
}
