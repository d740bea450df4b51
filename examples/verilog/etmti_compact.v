// The compact extension: reads what follows the size field of a sieve or call.
//
// It borrows the tag's hash unit, whose outputs hold between jobs. So the address and the mask need
// no registers: each is computed just before the bits that it is compared with.
`default_nettype none

module etmti_compact (
    input  wire        clk,
    input  wire        reset,
    input  wire        start,      // the size field has been heard
    input  wire        sieve,      // or else a call
    input  wire [15:0] seed,
    input  wire [15:0] size,
    input  wire        take,       // body_bit is the frame's next; never while `busy` is high
    input  wire        body_bit,
    output reg         busy,

    output reg         hash_start,
    output reg  [31:0] hash_seed,
    output wire [15:0] divisor,
    input  wire        hashing,
    input  wire [31:0] digest,
    input  wire [15:0] remainder,  // at the end of a call, this is the tag's position

    // What holds if the frame ends here. A frame with first > last has no tag in range.
    output wire        well_formed,
    output reg         in_range,
    output wire        passes
);
    localparam [2:0] FIRST = 3'd0, LAST = 3'd1, WIDTH = 3'd2, PILOTS = 3'd3, VECTOR = 3'd4;
    localparam [2:0] SLOT = 3'd0, MASK_1 = 3'd1, MASK_2 = 3'd2, CHECK = 3'd3;  // H_0 to H_3
    localparam [2:0] ADDRESS = 3'd4, POSITION = 3'd5;

    reg [2:0]  field;
    reg [2:0]  job;
    reg [4:0]  left;       // bits still to come of the field, the word or a pilot's v
    reg [14:0] value;      // its bits so far; for a pilot, q * 2^k + v mod 32,768
    reg [3:0]  width;      // r or k
    reg [15:0] pilots;     // b, less the pilots heard
    reg        surplus;    // there are more than b
    reg        mid_item;   // part of a word or pilot has been heard
    reg [15:0] skip;       // words or pilots before the tag's own
    reg [6:0]  taken;      // of its own: up to 64 words, or one pilot
    reg [14:0] residue;    // H_3 XOR the words that the mask chose, in the low r bits

    wire [15:0] shifted   = {value, body_bit};
    wire        unary     = !sieve && left == 5'd0;
    wire        item_ends = unary ? !body_bit && width == 4'd0 : left == 5'd1;

    assign divisor     = job == SLOT && !sieve ? pilots : size;
    assign passes      = (residue & ~(15'h7fff << width)) == 15'd0;
    assign well_formed = field == VECTOR && size != 16'd0 && !mid_item
                      && (sieve ? width != 4'd0 : taken[0] && pilots == 16'd0 && !surplus);

    always @* begin
        case (job)
            ADDRESS:  hash_seed = 32'hffffffff;
            POSITION: hash_seed = {{1'b0, value} + 16'd1, seed};
            default:  hash_seed = {14'd0, job[1:0], seed};
        endcase
    end

    task compute(input [2:0] what);
        begin
            job        <= what;
            hash_start <= 1'b1;
            busy       <= 1'b1;
        end
    endtask

    always @(posedge clk) begin
        hash_start <= 1'b0;
        if (reset) begin
            busy <= 1'b0;
        end else if (start) begin
            field    <= FIRST;
            left     <= 5'd16;
            surplus  <= 1'b0;
            mid_item <= 1'b0;
            taken    <= 7'd0;
            compute(ADDRESS);
        end else if (hash_start) begin
            value <= 15'd0;
        end else if (busy && !hashing) begin
            busy <= 1'b0;
            if (job == CHECK) begin
                residue <= digest[14:0];
                compute(SLOT);
            end else if (job == SLOT) begin
                skip <= remainder;
                if (sieve) compute(MASK_1);
            end
        end else if (take && field != VECTOR) begin
            value <= shifted[14:0];
            left  <= left - 5'd1;
            if (left == 5'd1) begin
                case (field)
                    FIRST: begin
                        in_range <= shifted <= digest[31:16];
                        field    <= LAST;
                        left     <= 5'd16;
                    end
                    LAST: begin
                        in_range <= in_range && digest[31:16] <= shifted;
                        field    <= WIDTH;
                        left     <= 5'd4;
                    end
                    WIDTH: begin
                        width <= shifted[3:0];
                        field <= sieve ? VECTOR : PILOTS;
                        left  <= sieve ? {1'b0, shifted[3:0]} : 5'd16;
                        if (sieve) compute(CHECK);
                    end
                    default: begin
                        pilots <= shifted;
                        field  <= VECTOR;
                        compute(SLOT);
                    end
                endcase
            end
        end else if (take) begin
            mid_item <= !item_ends;
            if (!unary) begin
                value <= shifted[14:0];
                left  <= sieve && item_ends ? {1'b0, width} : left - 5'd1;
            end else if (body_bit) begin
                value <= value + 15'd1;
            end else begin
                left <= {1'b0, width};
            end
            if (item_ends && skip != 16'd0) skip <= skip - 16'd1;
            if (item_ends && sieve && skip == 16'd0 && !taken[6]) begin
                taken <= taken + 7'd1;
                if (digest[~taken[4:0]]) residue <= residue ^ shifted[14:0];
                if (taken == 7'd31) compute(MASK_2);
            end
            if (item_ends && !sieve) begin
                pilots <= pilots - 16'd1;
                if (pilots == 16'd0) surplus <= 1'b1;
                if (skip == 16'd0 && !taken[0]) begin
                    taken <= 7'd1;
                    compute(POSITION);
                end else begin
                    value <= 15'd0;
                end
            end
        end
    end
endmodule

`default_nettype wire
