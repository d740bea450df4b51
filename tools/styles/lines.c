#include "lines.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_LINE_BYTES 66000

bool is_word(const char *text, const char *word)
{
    return strcmp(text, word) == 0;
}

static const char *past_separator(const char *text)
{
    return *text ? text + 1 : text;
}

uint32_t read_number(const char **text)
{
    char *end;
    uint32_t number = (uint32_t)strtoul(*text, &end, 10);

    *text = past_separator(end);
    return number;
}

double read_decimal(const char **text)
{
    char *end;
    double number = strtod(*text, &end);

    *text = past_separator(end);
    return number;
}

static unsigned digit_value(char digit)
{
    return (unsigned)(digit & 15) + 9 * (unsigned)(digit >> 6);
}

size_t read_hex(const char **text, uint8_t *bytes)
{
    const char *hex = *text;
    size_t count = strcspn(hex, " ") / 2;

    for (size_t at = 0; at < count; at++)
        bytes[at] = (uint8_t)(digit_value(hex[2 * at]) << 4 | digit_value(hex[2 * at + 1]));
    *text = past_separator(hex + 2 * count);
    return count;
}

void say(const char *line)
{
    puts(line);
}

void say_bits(const char *keyword, const uint8_t *bytes, uint32_t bits)
{
    static char hex[MAX_LINE_BYTES];
    size_t digits = 0;

    for (uint32_t at = 0; at < bits && digits < sizeof hex; at += 8) {
        hex[digits++] = "0123456789abcdef"[bytes[at / 8] >> 4];
        hex[digits++] = "0123456789abcdef"[bytes[at / 8] & 15];
    }
    printf("%s %lu:%.*s\n", keyword, (unsigned long)bits, (int)digits, hex);
}

void say_letters(const char *keyword, const char *letters, uint32_t count)
{
    printf("%s %.*s\n", keyword, (int)count, letters);
}

int main(void)
{
    static char line[MAX_LINE_BYTES + 2];

    while (fgets(line, sizeof line, stdin)) {
        char *arguments = line + strcspn(line, " \n");

        arguments[strcspn(arguments, "\n")] = '\0';
        if (*arguments)
            *arguments++ = '\0';
        on_request(line, arguments);
        if (fflush(stdout) != 0)
            return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}
