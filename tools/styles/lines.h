/* The text of the adapter protocol. It trusts the kit to send well-formed requests. */
#ifndef LINES_H
#define LINES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The implementation provides this. It gets a request's first word and the rest. */
void on_request(const char *keyword, const char *arguments);

bool is_word(const char *text, const char *word);

/* Each reads one word and moves `text` to the next. */
uint32_t read_number(const char **text);
double read_decimal(const char **text);
size_t read_hex(const char **text, uint8_t *bytes); /* returns the count of bytes */

void say(const char *line);
void say_bits(const char *keyword, const uint8_t *bytes, uint32_t bits);
void say_letters(const char *keyword, const char *letters, uint32_t count);

#endif
