package lang

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// A line is one of a formatted file.
type line struct {
	indent int
	// keyword is that of the statement which the line starts with, if it does.
	keyword string
	code    []byte
	// tab, unless it is 0, is where a rate or a short block starts in the code.
	tab     int
	comment string
}

const (
	indentWidth = 2
	// What starts further right than this does not push its neighbours out with it.
	maxTabColumn, maxCommentColumn = 48, 88
)

// render aligns and joins the lines. It gives up soon after the size that a file may have.
func render(lines []*line) string {
	eachRun(lines, func(a, b *line) bool { return a.keyword == b.keyword }, alignTabs)
	eachRun(lines, func(a, b *line) bool { return a.comment != "" && b.comment != "" }, alignComments)
	var text strings.Builder
	for _, l := range lines {
		if text.Len() > MaxFileSize {
			break
		}
		text.WriteString(strings.Repeat(" ", indentWidth*l.indent))
		text.Write(l.code)
		text.WriteString(l.comment)
		text.WriteByte('\n')
	}
	return text.String()
}

// eachRun calls align for each run of lines of code that have one indent and are alike.
func eachRun(lines []*line, alike func(a, b *line) bool, align func([]*line)) {
	for len(lines) > 0 {
		first, length := lines[0], 1
		for length < len(lines) && len(first.code) > 0 && len(lines[length].code) > 0 &&
			first.indent == lines[length].indent && alike(first, lines[length]) {
			length++
		}
		align(lines[:length])
		lines = lines[length:]
	}
}

func alignTabs(run []*line) {
	padAt(run, maxTabColumn, 0, func(l *line) int { return l.tab })
}

func alignComments(run []*line) {
	if run[0].comment != "" {
		padAt(run, maxCommentColumn, 2, func(l *line) int { return len(l.code) })
	}
}

// padAt inserts spaces, at least the margin, so that an offset of each line falls in one column. An offset of 0 is none.
func padAt(run []*line, maxColumn, margin int, offset func(*line) int) {
	column := 0
	for _, l := range run {
		if width := utf8.RuneCount(l.code[:offset(l)]); width <= maxColumn {
			column = max(column, width)
		}
	}
	for _, l := range run {
		if at := offset(l); at > 0 {
			padding := margin + max(0, column-utf8.RuneCount(l.code[:at]))
			l.code = slices.Insert(l.code, at, []byte(strings.Repeat(" ", padding))...)
		}
	}
}
