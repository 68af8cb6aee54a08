package export

import (
	"io"
	"math"
	"strconv"
)

const (
	// flushAt keeps the buffer within a core's cache.
	flushAt = 1 << 17
	// wrapAt leaves room for one more term within the 255 characters that the oldest readers allow.
	wrapAt = 100
	// numberBits sizes the table of numbers already formatted.
	numberBits = 9
)

// An output is a buffer that keeps its first error. Its methods chain.
type output struct {
	writer io.Writer
	buffer []byte
	// lineStart is where in the buffer the current line began.
	lineStart int
	err       error
	// numbers spares formatting a coefficient again at each instance of a block.
	numbers [1 << numberBits]formatted
}

type formatted struct {
	value  float64
	length uint8
	text   [31]byte
}

func newOutput(w io.Writer) *output { return &output{writer: w, buffer: make([]byte, 0, 2*flushAt)} }

func (o *output) text(text string) *output {
	o.buffer = append(o.buffer, text...)
	return o
}

func (o *output) char(char byte) *output {
	o.buffer = append(o.buffer, char)
	return o
}

func (o *output) int(value int) *output {
	o.buffer = strconv.AppendInt(o.buffer, int64(value), 10)
	return o
}

// number writes the shortest text that reads back as exactly the value.
func (o *output) number(value float64) *output {
	if value == 0 {
		return o.char('0')
	}
	const goldenRatio = 0x9e3779b97f4a7c15
	known := &o.numbers[math.Float64bits(value)*goldenRatio>>(64-numberBits)]
	if known.value != value {
		known.value, known.length = value, uint8(len(strconv.AppendFloat(known.text[:0], value, 'g', -1, 64)))
	}
	o.buffer = append(o.buffer, known.text[:known.length]...)
	return o
}

// end ends a line.
func (o *output) end() {
	o.char('\n')
	if len(o.buffer) >= flushAt {
		_ = o.flush() // The error is kept.
	}
	o.lineStart = len(o.buffer)
}

func (o *output) line(text string) { o.text(text).end() }

// wrap continues a long line on the next, indented so that no reader takes it for a keyword or a comment.
func (o *output) wrap() *output {
	if len(o.buffer)-o.lineStart > wrapAt {
		o.end()
		o.text("  ")
	}
	return o
}

// sign writes " + " or " - " and the size of a coefficient, which is left out if it is 1.
func (o *output) sign(coefficient float64, times byte) *output {
	if coefficient < 0 {
		o.text(" - ")
	} else {
		o.text(" + ")
	}
	if size := math.Abs(coefficient); size != 1 {
		o.number(size).char(times)
	}
	return o
}

func (o *output) comments(marker string, lines []string) {
	for _, line := range lines {
		o.text(marker).line(commentText(line))
	}
}

func (o *output) flush() error {
	if o.err == nil {
		_, o.err = o.writer.Write(o.buffer)
	}
	o.buffer = o.buffer[:0]
	return o.err
}
