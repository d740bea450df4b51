# make                  $(BUILD)/tag, the core and its test bench compiled by Verilator
# make icarus           $(BUILD)/tag.vvp, the same for Icarus Verilog: run it with `vvp -n`
# make size             the core's flip-flops and cells, from Yosys
#
# With the compact extension:
# make compact          $(BUILD)/compact-tag
# make compact-icarus   $(BUILD)/compact-tag.vvp
# make compact-size

BUILD = build
CORE = etmti_tag.v etmti_hash.v
SOURCES = adapter.v $(CORE) etmti_compact.v Makefile

.PHONY: all icarus size compact compact-icarus compact-size clean
all: $(BUILD)/tag
icarus: $(BUILD)/tag.vvp
compact: $(BUILD)/compact-tag
compact-icarus: $(BUILD)/compact-tag.vvp

$(BUILD)/compact-tag $(BUILD)/compact-tag.vvp compact-size: OPTION = -DETMTI_COMPACT etmti_compact.v

$(BUILD)/tag $(BUILD)/compact-tag: $(SOURCES)
	@mkdir -p $(BUILD)
	verilator --binary --timing -O3 -j 2 -MAKEFLAGS '-s OPT_FAST=-O2 OPT_GLOBAL=-O2' \
	    --top-module adapter --Mdir $@-verilator -o ../$(@F) $(OPTION) adapter.v $(CORE)
	@touch $@

$(BUILD)/tag.vvp $(BUILD)/compact-tag.vvp: $(SOURCES)
	@mkdir -p $(BUILD)
	iverilog -g2005 -o $@ $(OPTION) adapter.v $(CORE)

# Generic gates, for no particular process. The full list is left in $(BUILD)/cells.txt.
size compact-size:
	@mkdir -p $(BUILD)
	@yosys -q -p 'synth -flatten -top etmti_tag; check -assert; tee -o $(BUILD)/cells.txt stat' \
	    $(OPTION) $(CORE)
	@awk '/DFF/ { flip_flops += $$2 } /DLATCH|_SR_/ { latches += $$2 } \
	    /Number of cells/ { cells = $$4 } \
	    END { printf "flip-flops: %d\nlatches: %d\ncells: %d\n", flip_flops, latches, cells }' \
	    $(BUILD)/cells.txt

clean:
	rm -rf $(BUILD)/cells.txt $(foreach name,tag compact-tag,\
	    $(BUILD)/$(name) $(BUILD)/$(name).vvp $(BUILD)/$(name)-verilator)
