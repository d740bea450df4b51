/* An ETMTI tag in freestanding C99: no heap, no C library and no frame buffer.
 *
 * Call etmti_tag_power_up once. Then, for each frame, call etmti_tag_hear_bit for every bit and
 * etmti_tag_end_frame where the physical layer marks the end.
 *
 * Define ETMTI_COMPACT for the compact extension. It makes the structures longer, so define it for
 * every file that includes this one, or for none.
 */
#ifndef ETMTI_TAG_H
#define ETMTI_TAG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ETMTI_MAX_ID_BYTES 62

/* A reply has `length` bits: a 1 at `position`, counted from 0, and 0 everywhere else. */
struct etmti_reply {
    uint16_t length;
    uint16_t position;
};

/* What is kept of the frame being heard. Private to etmti_tag.c. */
struct etmti_frame {
    uint32_t bits;      /* heard so far; stops at one more than the longest frame has */
    uint32_t slots;     /* whole slots of the vector so far */
    uint32_t own_slot;
    uint16_t delay;     /* the newest 16 bits, which are the CRC if the frame ends here */
    uint16_t crc;       /* over the bits that have left the delay line */
    uint16_t seed;
    uint16_t size;
    uint16_t singletons;
    uint16_t collisions;
    uint16_t rank;      /* of the tag's own slot among slots of the same kind */
    uint8_t code;
    uint8_t own_kind;
    bool mid_segment;   /* part of `10`, `11` or a pilot has been heard */
    bool overfull;      /* more slots are taken than a rank can number */
#ifdef ETMTI_COMPACT
    uint32_t mask[2];   /* a sieve's, with the bit for the next word at the top */
    uint16_t first;
    uint16_t last;
    uint16_t pilots;    /* a call's b */
    uint16_t value;     /* the low 16 bits of the word or pilot being heard */
    uint16_t residue;   /* H_3 XOR the words taken so far, in the low r bits */
    uint8_t width;      /* a sieve's r or a call's k */
    uint8_t low_bits;   /* how many of those bits of the word or pilot are still to come */
#endif
};

/* The caller provides the memory. The fields are private to etmti_tag.c. */
struct etmti_tag {
    struct etmti_frame frame;
#ifdef ETMTI_COMPACT
    uint16_t address;
#endif
    uint16_t group;
    uint8_t level;
    uint8_t state;
    uint8_t id_bytes;
    uint8_t id[ETMTI_MAX_ID_BYTES];
};

/* C99 has no static assertion, but an array of negative size does not compile. */
typedef char etmti_tag_fits_128_bytes[sizeof(struct etmti_tag) <= 128 ? 1 : -1];

/* Become READY with a copy of this ID, its bytes in EPC order.
 * Returns false, and changes nothing, unless the ID is 1 to 31 words of 16 bits. */
bool etmti_tag_power_up(struct etmti_tag *tag, const uint8_t *id, size_t id_bytes);

/* Hear the next bit. The 52nd of a frame takes longest, because it computes the hash.
 * A sieve's 88th computes three more. A call computes one at its 104th and one after the tag's
 * own pilot. */
void etmti_tag_hear_bit(struct etmti_tag *tag, bool bit);

/* Act on the bits heard since the last call, if they are a valid frame.
 * Returns true, and fills in `reply`, if the tag must answer. */
bool etmti_tag_end_frame(struct etmti_tag *tag, struct etmti_reply *reply);

#endif
