# make          $(BUILD)/tag, the core and its test bench compiled by Verilator
# make icarus   $(BUILD)/tag.vvp, the same for Icarus Verilog: run it with `vvp -n`
# make size     the core's flip-flops and cells, from Yosys

BUILD = build
CORE = etmti_tag.v etmti_hash.v

.PHONY: all icarus size clean
all: $(BUILD)/tag
icarus: $(BUILD)/tag.vvp

$(BUILD)/tag: adapter.v $(CORE) Makefile
	@mkdir -p $(BUILD)
	verilator --binary --timing -O3 -j 2 -MAKEFLAGS '-s OPT_FAST=-O2 OPT_GLOBAL=-O2' \
	    --top-module adapter --Mdir $(BUILD)/verilator -o ../tag adapter.v $(CORE)
	@touch $@

$(BUILD)/tag.vvp: adapter.v $(CORE) Makefile
	@mkdir -p $(BUILD)
	iverilog -g2005 -o $@ adapter.v $(CORE)

# Generic gates, for no particular process. The full list is left in $(BUILD)/cells.txt.
size:
	@mkdir -p $(BUILD)
	@yosys -q -p 'synth -flatten -top etmti_tag; check -assert; tee -o $(BUILD)/cells.txt stat' \
	    $(CORE)
	@awk '/DFF/ { flip_flops += $$2 } /DLATCH|_SR_/ { latches += $$2 } \
	    /Number of cells/ { cells = $$4 } \
	    END { printf "flip-flops: %d\nlatches: %d\ncells: %d\n", flip_flops, latches, cells }' \
	    $(BUILD)/cells.txt

clean:
	rm -rf $(BUILD)/tag $(BUILD)/tag.vvp $(BUILD)/verilator $(BUILD)/cells.txt
