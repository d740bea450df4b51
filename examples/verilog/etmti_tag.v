// An ETMTI tag for 96-bit IDs: bit-serial, with no frame buffer.
//
// It reads a frame in one pass, noting only what its own slot holds and a few counts. Its state
// changes on the end mark alone, once the frame has proved valid.
//
// Define ETMTI_COMPACT, and add etmti_compact.v, for the compact extension. The ports are the same,
// but in_ready also falls within a sieve or call, for up to 897 cycles.
`default_nettype none

module etmti_tag (
    input  wire        clk,
    input  wire        reset,           // synchronous; this is power-up
    input  wire [95:0] id,              // the first byte in EPC order is id[95:88]

    // A bit or an end mark is taken on each rising edge with in_valid and in_ready high.
    input  wire        in_valid,
    output wire        in_ready,        // low for up to 298 cycles after a frame's 52nd bit
    input  wire        in_bit,
    input  wire        in_end,          // the frame is over; in_bit is ignored

    // The reply has reply_length bits, with its only 1 at reply_position, counted from 0.
    // Both hold until the next frame's 52nd bit.
    output reg         reply,           // high for the cycle after the end mark, if the tag answers
    output wire [15:0] reply_length,
    output wire [15:0] reply_position
);
    localparam [3:0] OPEN = 4'd1, PROBE = 4'd2, QUERY_D = 4'd3, ROOT = 4'd4, BRANCH = 4'd5;
    localparam [1:0] READY = 2'd0, SPLITTING = 2'd1, IDENTIFIED = 2'd2, DEACTIVATED = 2'd3;

    // What a slot holds. A 0 in EV asks for a reply just as `10` does in BV, so it counts as a
    // singleton; a 0 in PV deactivates just as `0` does in BV, so it counts as empty.
    localparam [1:0] NO_ACTION = 2'd0, EMPTY = 2'd1, SINGLETON = 2'd2, COLLISION = 2'd3;

    localparam [18:0] CRC_BITS = 19'd16, MIN_FRAME_BITS = 19'd52, MAX_FRAME_BITS = 19'd262144;

    reg [1:0]  state;
    reg [7:0]  level;
    reg [15:0] group;

    // ---- The header and the CRC

    reg [18:0] bits;    // heard so far; stops at one more than the longest frame has
    reg [15:0] delay;   // the newest 16 bits, which are the CRC if the frame ends here
    reg [15:0] crc;     // over the bits that have left the delay line
    reg [3:0]  code;
    reg [15:0] seed;
    reg [15:0] size;
    reg        header_done;

    wire too_long   = bits > MAX_FRAME_BITS;
    wire has_header = bits >= MIN_FRAME_BITS;
    wire take_bit   = in_valid && in_ready && !in_end && !too_long;
    wire take_end   = in_valid && in_ready && in_end;
    wire body_bit   = delay[15];

    wire       query_e      = code == OPEN || code == PROBE;
    wire       branch       = code == BRANCH;
    wire       query_m      = code == ROOT || branch;
    wire [7:0] branch_level = size[15:8];
    wire [7:0] branch_width = size[7:0];

    always @(posedge clk) begin
        header_done <= 1'b0;
        if (reset || take_end) begin
            bits <= 19'd0;
            crc  <= 16'hffff;
        end else if (take_bit) begin
            bits  <= bits + 19'd1;
            delay <= {delay[14:0], in_bit};
            if (bits >= CRC_BITS) crc <= (crc << 1) ^ (crc[15] != body_bit ? 16'h1021 : 16'h0000);
            if (!has_header) {code, seed, size} <= {code[2:0], seed, size, body_bit};
            header_done <= bits == MIN_FRAME_BITS - 19'd1;
        end
    end

    // ---- The hash, computed only for a frame that concerns this tag

    // A branch with too few groups needs no test here: it ends before the tag's own slot.
    wire addressed = branch
        ? state == SPLITTING && {1'b0, branch_level} == level + 9'd1
        : code == OPEN || state == READY || (state == SPLITTING && code == ROOT);

    wire        hashing;
    wire [15:0] remainder;

`ifdef ETMTI_COMPACT
    localparam [3:0] SIEVE = 4'd6, CALL = 4'd7;

    wire        compact = code == SIEVE || code == CALL;
    wire        compact_busy, compact_start, well_formed, in_range, passes;
    wire [31:0] compact_seed, digest;
    wire [15:0] compact_divisor;

    etmti_compact extension (
        .clk(clk), .reset(reset), .start(header_done && addressed && compact),
        .sieve(code == SIEVE), .seed(seed), .size(size),
        .take(take_bit && has_header && addressed && compact), .body_bit(body_bit),
        .busy(compact_busy), .hash_start(compact_start), .hash_seed(compact_seed),
        .divisor(compact_divisor), .hashing(hashing), .digest(digest), .remainder(remainder),
        .well_formed(well_formed), .in_range(in_range), .passes(passes)
    );

    etmti_hash hash (
        .clk(clk), .reset(reset), .start(compact ? compact_start : header_done && addressed),
        .id(id), .seed(compact ? compact_seed : {16'd0, seed}), .digest(digest),
        .divisor(compact ? compact_divisor : branch ? {8'd0, branch_width} : size),
        .busy(hashing), .remainder(remainder)
    );

    assign in_ready = !header_done && !hashing && !compact_busy;
`else
    etmti_hash hash (
        .clk(clk), .reset(reset), .start(header_done && addressed), .id(id), .seed(seed),
        .divisor(branch ? {8'd0, branch_width} : size), .busy(hashing), .remainder(remainder)
    );

    assign in_ready = !header_done && !hashing;
`endif

    // ---- The vector

    // A branch is counted in groups and their members, which saves multiplying by B.
    reg [17:0] index;        // whole slots so far, or whole groups in a branch
    reg [7:0]  member;
    reg        mid_segment;  // the first bit of `10` or `11` has been heard
    reg [15:0] singletons;
    reg [15:0] collisions;
    reg        overfull;     // more slots are taken than a rank can number
    reg [1:0]  own_kind;
    reg [15:0] rank;         // of the tag's own slot among slots of the same kind

    wire slot_ends = !query_m || mid_segment || !body_bit;
    wire own_slot  = branch ? index == {2'd0, group} && member == remainder[7:0]
                            : index == {2'd0, remainder};
    wire [1:0] kind = mid_segment ? (body_bit ? COLLISION : SINGLETON)
                    : body_bit    ? NO_ACTION
                    : query_e     ? SINGLETON : EMPTY;

    always @(posedge clk) begin
        if (header_done) begin
            index       <= 18'd0;
            member      <= 8'd0;
            mid_segment <= 1'b0;
            singletons  <= 16'd0;
            collisions  <= 16'd0;
            overfull    <= 1'b0;
            own_kind    <= NO_ACTION;
`ifdef ETMTI_COMPACT
        end else if (take_end && has_header && code == CALL) begin
            singletons <= size;  // the reply's length and position
            rank       <= remainder;
`endif
        end else if (take_bit && has_header && addressed) begin
            mid_segment <= !slot_ends;
            if (slot_ends) begin
                if (branch && member + 8'd1 != branch_width) begin
                    member <= member + 8'd1;
                end else begin
                    member <= 8'd0;
                    index  <= index + 18'd1;
                end
                if (own_slot) begin
                    own_kind <= kind;
                    rank     <= kind == COLLISION ? collisions : singletons;
                end
                if (kind == SINGLETON) singletons <= singletons + 16'd1;
                if (kind == COLLISION) collisions <= collisions + 16'd1;
                // Two counts add up to 65,535 exactly when one is the other's complement.
                if ((kind == SINGLETON || kind == COLLISION) && singletons == ~collisions)
                    overfull <= 1'b1;
            end
        end
    end

    assign reply_length   = singletons;
    assign reply_position = rank;

    // ---- The outcome

    reg vector_fits;
    always @* begin
        case (code)
            OPEN, PROBE:   vector_fits = size != 16'd0 && index <= {2'd0, size};
            QUERY_D, ROOT: vector_fits = size != 16'd0 && index == {2'd0, size};
            BRANCH:        vector_fits = branch_level != 8'd0 && branch_width >= 8'd2
                                      && index != 18'd0 && member == 8'd0;
`ifdef ETMTI_COMPACT
            SIEVE, CALL:   vector_fits = well_formed;
`endif
            default:       vector_fits = 1'b0;
        endcase
    end

    wire valid = has_header && !too_long && crc == ~delay
              && vector_fits && !mid_segment && !overfull;

    always @(posedge clk) begin
        reply <= 1'b0;
        if (reset) begin
            state <= READY;
`ifdef ETMTI_COMPACT
        end else if (take_end && valid && addressed && compact) begin
            if (in_range && code == CALL) reply <= 1'b1;
            if (in_range && code == SIEVE && !passes) state <= DEACTIVATED;
`endif
        end else if (take_end && valid && addressed) begin
            case (own_kind)
                NO_ACTION: if (code == OPEN) state <= READY;
                EMPTY:     state <= DEACTIVATED;
                SINGLETON: begin
                    state <= query_e ? DEACTIVATED : IDENTIFIED;
                    reply <= 1'b1;
                end
                COLLISION: begin
                    state <= SPLITTING;
                    level <= branch ? branch_level : 8'd0;
                    group <= rank;
                end
            endcase
        end
    end
endmodule

`default_nettype wire
