package main

import (
	"fmt"
	"io"
	"strings"
	"time"
)

// clearLine takes a terminal back to the start of an empty line.
const clearLine = "\r\x1b[K"

// A bar is a line on the terminal that shows how much of a sweep is finished.
type bar struct {
	out io.Writer
	// resumed counts the points that were finished before the start, and say nothing of the speed.
	resumed, total int
	started, drawn time.Time
}

func newBar(c *console, finished, total int, visible bool) *bar {
	b := &bar{out: io.Discard, resumed: finished, total: total, started: time.Now()}
	if visible && finished < total {
		b.out = c.stderr
	}
	b.set(finished)
	return b
}

func (b *bar) set(finished int) {
	const interval = 100 * time.Millisecond
	if now := time.Now(); now.Sub(b.drawn) >= interval {
		b.drawn = now
		fmt.Fprint(b.out, clearLine+b.text(finished, now.Sub(b.started)))
	}
}

func (b *bar) text(finished int, elapsed time.Duration) string {
	const width = 30
	filled := width * finished / max(b.total, 1)
	text := fmt.Sprintf("[%-*s] %d/%d", width, strings.Repeat("#", filled), finished, b.total)
	if finished > b.resumed {
		left := elapsed / time.Duration(finished-b.resumed) * time.Duration(b.total-finished)
		text += fmt.Sprintf(", %v left", left.Round(time.Second))
	}
	return text
}

func (b *bar) erase() { fmt.Fprint(b.out, clearLine) }
