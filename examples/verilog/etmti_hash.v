// H(ID, seed) mod divisor for a 96-bit ID, where H is MurmurHash3 x86 32-bit.
//
// Multiplying and dividing take one bit a cycle, so the work is nine steps of 32 cycles, with a
// cycle after each to move its result on. The inputs must hold still while `busy` is high.
`default_nettype none

module etmti_hash (
    input  wire        clk,
    input  wire        reset,
    input  wire        start,
    input  wire [95:0] id,
`ifdef ETMTI_COMPACT
    input  wire [31:0] seed,       // read only at `start`
    output wire [31:0] digest,     // H itself; holds as long as `remainder`
`else
    input  wire [15:0] seed,
`endif
    input  wire [15:0] divisor,    // 0 gives a meaningless remainder, in the usual time
    output reg         busy,
    output wire [15:0] remainder   // holds from when `busy` falls until the next `start`
);
    // Steps 0 to 5 multiply each of the ID's three blocks twice.
    localparam [3:0] LAST_BLOCK = 4'd5, FINISH_1 = 4'd6, FINISH_2 = 4'd7, DIVIDE = 4'd8;
    localparam [31:0] ID_BYTES = 32'd12;

    reg [3:0]  step;
    reg [5:0]  cycle;
    reg [31:0] h;
    reg [31:0] operand;  // leaves most significant bit first
    reg [31:0] result;

    assign remainder = result[15:0];

`ifdef ETMTI_COMPACT
    // The operand goes round, so after the division it is the hash again.
    wire [31:0] first_h = seed;
    wire [31:0] next_operand = {operand[30:0], operand[31]};
    assign digest = operand;
`else
    wire [31:0] first_h = {16'd0, seed};
    wire [31:0] next_operand = operand << 1;
`endif

    function [31:0] little_endian(input [31:0] word);
        little_endian = {word[7:0], word[15:8], word[23:16], word[31:24]};
    endfunction

    function [31:0] factor(input [3:0] of_step);
        case (of_step)
            FINISH_1: factor = 32'h85ebca6b;
            FINISH_2: factor = 32'hc2b2ae35;
            default:  factor = of_step[0] ? 32'h1b873593 : 32'hcc9e2d51;
        endcase
    endfunction

    function [31:0] mix(input [31:0] value);
        reg [31:0] rotated;
        begin
            rotated = {value[18:0], value[31:19]};
            mix = (rotated << 2) + rotated + 32'he6546b64;
        end
    endfunction

    function [31:0] fold_16(input [31:0] value);
        fold_16 = value ^ (value >> 16);
    endfunction

    function [15:0] reduce(input [16:0] rest, input [15:0] by);
        reduce = rest >= {1'b0, by} ? rest[15:0] - by : rest[15:0];
    endfunction

    wire [31:0] mixed = mix(h ^ result);

    always @(posedge clk) begin
        if (reset) begin
            busy <= 1'b0;
        end else if (start) begin
            busy    <= 1'b1;
            step    <= 4'd0;
            cycle   <= 6'd0;
            h       <= first_h;
            operand <= little_endian(id[95:64]);
            result  <= 32'd0;
        end else if (busy && cycle != 6'd32) begin
            cycle   <= cycle + 6'd1;
            operand <= next_operand;
            if (step == DIVIDE)
                result <= {16'd0, reduce({result[15:0], operand[31]}, divisor)};
            else
                result <= (result << 1) + (operand[31] ? factor(step) : 32'd0);
        end else if (busy && step == DIVIDE) begin
            busy <= 1'b0;
        end else if (busy) begin
            step   <= step + 4'd1;
            cycle  <= 6'd0;
            result <= 32'd0;
            if (step[0]) h <= mixed;
            case (step)
                4'd1:       operand <= little_endian(id[63:32]);
                4'd3:       operand <= little_endian(id[31:0]);
                LAST_BLOCK: operand <= fold_16(mixed ^ ID_BYTES);
                FINISH_1:   operand <= result ^ (result >> 13);
                FINISH_2:   operand <= fold_16(result);
                default:    operand <= {result[16:0], result[31:17]};
            endcase
        end
    end
endmodule

`default_nettype wire
