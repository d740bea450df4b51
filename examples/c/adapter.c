/* The adapter protocol, version 1, on standard input and output, around the tag in etmti_tag.c.
 *
 * Each request's function prints its answer and returns NULL, or changes nothing and returns
 * what was wrong.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "etmti_tag.h"

#ifndef TAG_NAME
#define TAG_NAME "c-example"
#endif

#ifdef ETMTI_COMPACT
#define CAPABILITIES "long-ids compact"
#else
#define CAPABILITIES "long-ids"
#endif

#define MAX_LINE_BYTES 66000L
#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"

static struct etmti_tag tag;
static bool greeted, powered;

static bool is_hex(const char *text)
{
    return text[strspn(text, HEX_DIGITS)] == '\0';
}

static unsigned digit_value(char digit)
{
    return (unsigned)(digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10);
}

static bool bit_at(const char *hex, size_t index)
{
    return digit_value(hex[index / 4]) >> (3 - index % 4) & 1;
}

static void print_reply(const struct etmti_reply *reply)
{
    size_t digits = ((size_t)reply->length + 7) / 8 * 2;

    printf("reply %u:", (unsigned)reply->length);
    for (size_t at = 0; at < digits; at++)
        putchar(at == reply->position / 4u ? "8421"[reply->position % 4] : '0');
    putchar('\n');
}

static const char *on_hello(const char *version_and_role)
{
    if (strcmp(version_and_role, "1 tag") != 0)
        return "only version 1 and the role tag are supported";
    greeted = true;
    powered = false;
    puts("hello 1 tag " TAG_NAME " " CAPABILITIES);
    return NULL;
}

static const char *on_tag(const char *hex)
{
    const char *bad_id = "an ID is 1 to 31 words of 4 hex digits";
    uint8_t id[ETMTI_MAX_ID_BYTES];
    size_t digits = strlen(hex);

    if (!greeted)
        return "hello must come first";
    if (!is_hex(hex) || digits % 2 != 0 || digits / 2 > sizeof id)
        return bad_id;
    for (size_t at = 0; at < digits; at += 2)
        id[at / 2] = (uint8_t)(digit_value(hex[at]) << 4 | digit_value(hex[at + 1]));
    if (!etmti_tag_power_up(&tag, id, digits / 2))
        return bad_id;
    powered = true;
    puts("ok");
    return NULL;
}

static const char *on_frame(const char *text)
{
    size_t colon = strspn(text, DIGITS);
    struct etmti_reply reply;

    if (!powered)
        return "tag must come before frame";
    if (colon == 0 || text[colon] != ':' || !is_hex(text + colon + 1))
        return "BITS is a bit count, a colon and hex digits";

    const char *hex = text + colon + 1;
    unsigned long count = strtoul(text, NULL, 10);
    size_t padded = strlen(hex) * 4;

    if (padded % 8 != 0 || count > padded || padded - count >= 8)
        return "the hex digits do not match the bit count";
    for (size_t at = count; at < padded; at++)
        if (bit_at(hex, at))
            return "the padding after the last bit is not zero";

    for (size_t at = 0; at < count; at++)
        etmti_tag_hear_bit(&tag, bit_at(hex, at));
    if (etmti_tag_end_frame(&tag, &reply))
        print_reply(&reply);
    else
        puts("silent");
    return NULL;
}

static const char *on_line(const char *line, long length)
{
    if (length > MAX_LINE_BYTES)
        return "the line is longer than 66000 bytes";
    if (strlen(line) != (size_t)length)
        return "the line holds a NUL byte";
    if (strncmp(line, "hello ", 6) == 0)
        return on_hello(line + 6);
    if (strncmp(line, "tag ", 4) == 0)
        return on_tag(line + 4);
    if (strncmp(line, "frame ", 6) == 0)
        return on_frame(line + 6);
    return "expected hello 1 tag, tag ID or frame BITS";
}

/* Returns the length without LF or CRLF, or -1 at the end of input. Drops what does not fit. */
static long read_line(char *line, long capacity)
{
    long length = 0;
    int byte = getchar();

    if (byte == EOF)
        return -1;
    for (; byte != EOF && byte != '\n'; byte = getchar())
        if (length < capacity - 1)
            line[length++] = (char)byte;
    if (length > 0 && line[length - 1] == '\r')
        length--;
    line[length] = '\0';
    return length;
}

int main(void)
{
    static char line[MAX_LINE_BYTES + 3]; /* room for CR, a byte too many, and NUL */
    long length;

    while ((length = read_line(line, sizeof line)) >= 0) {
        const char *error = on_line(line, length);

        if (error)
            printf("error %s\n", error);
        /* Output to a pipe is buffered, and the kit waits for each answer. */
        if (fflush(stdout) != 0)
            return EXIT_FAILURE;
    }
    return ferror(stdin) ? EXIT_FAILURE : EXIT_SUCCESS;
}
