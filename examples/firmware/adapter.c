/* The adapter protocol on a UART, around the tag in ../c/etmti_tag.c.
 *
 * A line may have 66,000 bytes, so none is kept: each hex digit goes to the tag as it arrives.
 * Each request's function answers and returns NULL, or changes nothing and returns what was wrong.
 */
#include "etmti_tag.h"
#include "uart.h"

#ifdef ETMTI_COMPACT
#define CAPABILITIES "long-ids compact"
#else
#define CAPABILITIES "long-ids"
#endif

#define MAX_LINE_BYTES UINT32_C(66000)
#define NO_DIGIT 16u

static struct etmti_tag tag, before_frame;
static bool greeted, powered;
static uint8_t next; /* the first byte of the request that has not been dealt with */

/* The end of the line is never passed, so no function can read into the next request. */
static void advance(void)
{
    if (next != '\n')
        next = uart_read();
}

static bool accept(const char *text)
{
    for (; *text && next == (uint8_t)*text; text++)
        advance();
    return *text == '\0';
}

static bool at_end(void)
{
    accept("\r");
    return next == '\n';
}

static uint8_t next_digit(void)
{
    uint8_t decimal = (uint8_t)(next - '0'), letter = (uint8_t)((next | 0x20) - 'a');

    return decimal < 10 ? decimal : letter < 6 ? (uint8_t)(letter + 10) : NO_DIGIT;
}

static void print(const char *text)
{
    while (*text)
        uart_write((uint8_t)*text++);
}

static void print_number(uint16_t number)
{
    if (number >= 10)
        print_number(number / 10);
    uart_write((uint8_t)('0' + number % 10));
}

static void print_reply(const struct etmti_reply *reply)
{
    uint16_t digits = (uint16_t)(((uint32_t)reply->length + 7) / 8 * 2);

    print("reply ");
    print_number(reply->length);
    print(":");
    for (uint16_t at = 0; at < digits; at++)
        uart_write(at == reply->position / 4 ? (uint8_t)"8421"[reply->position % 4] : '0');
    print("\n");
}

/* Assigning the structure would call memcpy, and there is no C library. */
static void copy_tag(struct etmti_tag *to, const struct etmti_tag *from)
{
    for (size_t at = 0; at < sizeof *to; at++)
        ((uint8_t *)to)[at] = ((const uint8_t *)from)[at];
}

static const char *on_hello(void)
{
    if (!accept("hello 1 tag") || !at_end())
        return "only version 1 and the role tag are supported";
    greeted = true;
    powered = false;
    print("hello 1 tag firmware-example " CAPABILITIES "\n");
    return NULL;
}

static const char *on_tag(void)
{
    uint8_t id[ETMTI_MAX_ID_BYTES], digit, byte = 0;
    size_t digits = 0;

    if (!accept("tag "))
        return "expected tag ID";
    if (!greeted)
        return "hello must come first";
    for (; digits < 2 * sizeof id && (digit = next_digit()) != NO_DIGIT; advance())
        id[digits++ / 2] = byte = (uint8_t)(byte << 4 | digit);
    if (!at_end() || digits % 2 != 0 || !etmti_tag_power_up(&tag, id, digits / 2))
        return "an ID is 1 to 31 words of 4 hex digits";
    powered = true;
    print("ok\n");
    return NULL;
}

/* Feeds the tag, and returns whether BITS was well formed. Lost bytes show here. */
static bool hear_bits(void)
{
    uint32_t bits = 0, digits;
    uint8_t digit;

    if (next_digit() > 9)
        return false;
    for (; (digit = next_digit()) <= 9 && bits <= 4 * MAX_LINE_BYTES; advance())
        bits = bits * 10 + digit;
    digits = (bits + 7) / 8 * 2;
    if (digits > MAX_LINE_BYTES || !accept(":"))
        return false;
    for (; digits > 0; digits--, advance()) {
        if ((digit = next_digit()) == NO_DIGIT)
            return false;
        for (uint8_t mask = 8; mask != 0; mask >>= 1) {
            if (bits > 0) {
                etmti_tag_hear_bit(&tag, digit & mask);
                bits--;
            } else if (digit & mask) {
                return false;
            }
        }
    }
    return at_end();
}

static const char *on_frame(void)
{
    struct etmti_reply reply;

    if (!accept("frame "))
        return "expected frame BITS";
    if (!powered)
        return "tag must come before frame";
    copy_tag(&before_frame, &tag);
    if (!hear_bits()) {
        copy_tag(&tag, &before_frame);
        return "BITS is a bit count, a colon and that many bits in whole bytes of hex";
    }
    if (etmti_tag_end_frame(&tag, &reply))
        print_reply(&reply);
    else
        print("silent\n");
    return NULL;
}

int main(void)
{
    uart_open();
    for (;;) {
        const char *error;

        next = uart_read();
        error = next == 'h' ? on_hello() : next == 't' ? on_tag() : on_frame();
        if (error) {
            while (next != '\n')
                advance();
            print("error ");
            print(error);
            print("\n");
        }
    }
}
