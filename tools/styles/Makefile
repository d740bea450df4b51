# Correct implementations in the styles that people use, for tools/mutate to put mistakes in.
#
# make   $(BUILD)/buffered-tag, $(BUILD)/compact-buffered-tag and $(BUILD)/table-reader

BUILD = build
CFLAGS ?= -O2
STRICT = -std=c99 -Wall -Wextra -pedantic
COMPILE = $(CC) $(STRICT) $(OPTION) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.c,$^) -lm

.PHONY: all clean
all: $(BUILD)/buffered-tag $(BUILD)/compact-buffered-tag $(BUILD)/table-reader

$(BUILD)/compact-buffered-tag: OPTION = -DETMTI_COMPACT

$(BUILD)/buffered-tag $(BUILD)/compact-buffered-tag: buffered_tag.c lines.c lines.h Makefile
	@mkdir -p $(BUILD)
	$(COMPILE)

$(BUILD)/table-reader: table_reader.c lines.c lines.h Makefile
	@mkdir -p $(BUILD)
	$(COMPILE)

clean:
	rm -f $(BUILD)/buffered-tag $(BUILD)/compact-buffered-tag $(BUILD)/table-reader
