# make                $(BUILD)/tag, the tag behind its adapter
# make broken         $(BUILD)/broken-tag, the same with one mistake for the kit to find
# make compact        $(BUILD)/compact-tag, the tag with the compact extension
# make size           the core's code and RAM on a Cortex-M0
# make compact-size   the same with the compact extension

BUILD = build
CFLAGS ?= -O2
CROSS = arm-none-eabi-
STRICT = -std=c99 -Wall -Wextra -pedantic
CORTEX_M0 = $(CROSS)gcc $(STRICT) -ffreestanding -mcpu=cortex-m0 -mthumb -Os $(OPTION)
SOURCES = adapter.c etmti_tag.c

.PHONY: all broken compact size compact-size clean
all: $(BUILD)/tag
broken: $(BUILD)/broken-tag
compact: $(BUILD)/compact-tag

$(BUILD)/compact-tag compact-size: OPTION = -DETMTI_COMPACT

$(BUILD)/tag $(BUILD)/compact-tag: $(SOURCES) etmti_tag.h Makefile
	@mkdir -p $(BUILD)
	$(CC) $(STRICT) $(OPTION) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(SOURCES)

# An 8-bit rank works on a bench with a few tags, and fails once a rank reaches 256.
$(BUILD)/broken-tag: $(SOURCES) etmti_tag.h Makefile
	@mkdir -p $(BUILD)/broken
	@cp $(SOURCES) $(BUILD)/broken
	sed 's/uint16_t rank;/uint8_t rank;/' etmti_tag.h > $(BUILD)/broken/etmti_tag.h
	@if cmp -s etmti_tag.h $(BUILD)/broken/etmti_tag.h; then \
	    echo "cannot plant the mistake: etmti_tag.h has no 'uint16_t rank;'" >&2; exit 1; fi
	$(CC) $(STRICT) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -DTAG_NAME='"c-example-broken"' \
	    -o $@ $(SOURCES:%=$(BUILD)/broken/%)

# Nothing recurses, so the sum of all stack frames bounds the deepest call.
size compact-size:
	@mkdir -p $(BUILD)/m0
	@$(CORTEX_M0) -fstack-usage -c etmti_tag.c -o $(BUILD)/m0/core.o
	@echo 'struct etmti_tag tag;' | \
	    $(CORTEX_M0) -include etmti_tag.h -fno-common -x c -c - -o $(BUILD)/m0/state.o
	@$(CROSS)size -t $(BUILD)/m0/core.o $(BUILD)/m0/state.o > $(BUILD)/m0/size.txt
	@awk '/TOTALS/ { print "code:", $$1, "bytes"; print "state:", $$2 + $$3, "bytes" }' \
	    $(BUILD)/m0/size.txt
	@awk -F '\t' '{ sum += $$2 } END { print "stack: at most", sum, "bytes" }' $(BUILD)/m0/core.su

clean:
	rm -rf $(BUILD)/tag $(BUILD)/compact-tag $(BUILD)/broken-tag $(BUILD)/broken $(BUILD)/m0
