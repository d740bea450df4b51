// A test bench that speaks the adapter protocol, version 1, on standard input and output.
//
// It drives the clock itself, so at the end of input no event is left and the simulator exits.
// $finish would print a line of its own on standard output.
`default_nettype none

module adapter;
    localparam STDIN = 32'h8000_0000, STDOUT = 32'h8000_0001, EOF = -1;
    localparam MAX_LINE_BYTES = 66000;
    localparam [7:0] CR = 8'd13;

    reg         clk = 0, reset = 0, in_valid = 0, in_bit = 0, in_end = 0;
    reg  [95:0] id = 0;
    wire        in_ready, reply;
    wire [15:0] reply_length, reply_position;

    etmti_tag tag (
        .clk(clk), .reset(reset), .id(id),
        .in_valid(in_valid), .in_ready(in_ready), .in_bit(in_bit), .in_end(in_end),
        .reply(reply), .reply_length(reply_length), .reply_position(reply_position)
    );

    // ---- Driving the core

    task tick;
        begin
            #1 clk = 1;
            #1 clk = 0;
        end
    endtask

    task send(input value, input is_end);
        begin
            in_valid = 1;
            in_bit = value;
            in_end = is_end;
            while (!in_ready) tick;
            tick;
            in_valid = 0;
        end
    endtask

    // ---- Reading a request

    reg [7:0] line [0:MAX_LINE_BYTES + 1];  // room for CR and a byte too many
    integer   length;                       // without LF or CRLF; EOF at the end of input

    task read_line;
        integer next;
        begin
            next = $fgetc(STDIN);
            length = next == EOF ? EOF : 0;
            while (next != EOF && next[7:0] != "\n") begin
                if (length <= MAX_LINE_BYTES + 1) begin
                    line[length] = next[7:0];
                    length = length + 1;
                end
                next = $fgetc(STDIN);
            end
            if (length > 0 && line[length - 1] == CR) length = length - 1;
        end
    endtask

    function starts_with(input [8*11-1:0] text, input integer text_length);
        integer at;
        begin
            starts_with = length >= text_length;
            for (at = 0; at < text_length; at = at + 1)
                if (line[at] != text[8 * (text_length - 1 - at) +: 8]) starts_with = 0;
        end
    endfunction

    function is_digit(input [7:0] c);
        is_digit = c >= "0" && c <= "9";
    endfunction

    function is_hex_digit(input [7:0] c);
        is_hex_digit = is_digit(c) || (c >= "a" && c <= "f") || (c >= "A" && c <= "F");
    endfunction

    function is_hex_from(input integer from);
        integer at;
        begin
            is_hex_from = 1;
            for (at = from; at < length; at = at + 1)
                if (!is_hex_digit(line[at])) is_hex_from = 0;
        end
    endfunction

    function [3:0] digit_value(input [7:0] c);
        digit_value = is_digit(c) ? c[3:0] : c[3:0] + 4'd9;
    endfunction

    function bit_at(input integer from, input integer index);
        reg [3:0] digit;
        begin
            digit = digit_value(line[from + (index >> 2)]);
            bit_at = digit[~index[1:0]];
        end
    endfunction

    function is_zero_padded(input integer from, input integer count);
        integer at;
        begin
            is_zero_padded = 1;
            for (at = count; at % 8 != 0; at = at + 1)
                if (bit_at(from, at)) is_zero_padded = 0;
        end
    endfunction

    // ---- Answering it

    reg greeted = 0, powered = 0;

    task print_reply;
        reg [16:0] at;
        begin
            $write("reply %0d:", reply_length);
            for (at = 0; at < {1'b0, reply_length}; at = at + 8)
                if (at[15:3] == reply_position[15:3]) $write("%h", 8'h80 >> reply_position[2:0]);
                else $write("00");
            $write("\n");
        end
    endtask

    task on_hello;
        if (length != 11 || !starts_with("hello 1 tag", 11)) begin
            $display("error only version 1 and the role tag are supported");
        end else begin
            greeted = 1;
            powered = 0;
`ifdef ETMTI_COMPACT
            $display("hello 1 tag verilog-example compact");
`else
            $display("hello 1 tag verilog-example");
`endif
        end
    endtask

    task on_tag(input integer from);
        integer at;
        if (!greeted) begin
            $display("error hello must come first");
        end else if (length - from != 24 || !is_hex_from(from)) begin
            $display("error this tag takes only IDs of 24 hex digits");
        end else begin
            for (at = from; at < length; at = at + 1) id = {id[91:0], digit_value(line[at])};
            reset = 1;
            tick;
            reset = 0;
            powered = 1;
            $display("ok");
        end
    endtask

    task on_frame(input integer from);
        integer colon, count, at;
        begin
            count = 0;
            for (colon = from; colon < length && is_digit(line[colon]); colon = colon + 1)
                // A count that no line can hold stops growing, so it cannot wrap round.
                if (count <= 4 * MAX_LINE_BYTES) count = count * 10 + {28'd0, line[colon][3:0]};

            if (!powered) begin
                $display("error tag must come before frame");
            end else if (colon == from || colon == length || line[colon] != ":"
                         || !is_hex_from(colon + 1)) begin
                $display("error BITS is a bit count, a colon and hex digits");
            end else if (length - (colon + 1) != (count + 7) / 8 * 2) begin
                $display("error the hex digits do not match the bit count");
            end else if (!is_zero_padded(colon + 1, count)) begin
                $display("error the padding after the last bit is not zero");
            end else begin
                for (at = 0; at < count; at = at + 1) send(bit_at(colon + 1, at), 0);
                send(0, 1);
                if (reply) print_reply;
                else $display("silent");
            end
        end
    endtask

    initial begin
        read_line;
        while (length != EOF) begin
            if (length > MAX_LINE_BYTES) $display("error the line is longer than 66000 bytes");
            else if (starts_with({40'd0, "hello "}, 6)) on_hello;
            else if (starts_with({56'd0, "tag "}, 4)) on_tag(4);
            else if (starts_with({40'd0, "frame "}, 6)) on_frame(6);
            else $display("error expected hello 1 tag, tag ID or frame BITS");
            // Output to a pipe is buffered, and the kit waits for each answer.
            $fflush(STDOUT);
            read_line;
        end
    end
endmodule

`default_nettype wire
