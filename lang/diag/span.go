// Package diag holds source positions and the diagnostics that point at them.
package diag

import (
	"fmt"
	"sort"
	"strings"
	"unicode/utf8"
)

// A File is a named source text.
type File struct {
	name       string
	text       string
	lineStarts []int
}

// NewFile returns the file with the given name and UTF-8 text.
func NewFile(name, text string) *File {
	file := &File{name: name, text: text, lineStarts: make([]int, 1, 1+strings.Count(text, "\n"))}
	for offset := range len(text) {
		if text[offset] == '\n' {
			file.lineStarts = append(file.lineStarts, offset+1)
		}
	}
	return file
}

// Name returns the name under which the file was opened.
func (f *File) Name() string { return f.name }

// Text returns the whole source.
func (f *File) Text() string { return f.text }

// Span returns the bytes from start up to end.
func (f *File) Span(start, end int) Span {
	start = min(max(start, 0), len(f.text))
	return Span{file: f, start: start, end: min(max(end, start), len(f.text))}
}

// A Span is a piece of a file. The zero Span points nowhere.
type Span struct {
	file       *File
	start, end int
}

// File returns the span's file, or nil for the zero Span.
func (s Span) File() *File { return s.file }

// Text returns the source that the span covers.
func (s Span) Text() string {
	if s.file == nil {
		return ""
	}
	return s.file.text[s.start:s.end]
}

// Position returns where the span starts. Both count from 1, columns in characters.
func (s Span) Position() (line, column int) {
	if s.file == nil {
		return 0, 0
	}
	line = sort.SearchInts(s.file.lineStarts, s.start+1)
	return line, 1 + utf8.RuneCountInString(s.file.text[s.file.lineStarts[line-1]:s.start])
}

// String returns "file:line:column".
func (s Span) String() string {
	if s.file == nil {
		return ""
	}
	line, column := s.Position()
	return fmt.Sprintf("%s:%d:%d", s.file.name, line, column)
}

// Offsets returns the first byte of the span and the one after its last.
func (s Span) Offsets() (start, end int) { return s.start, s.end }

// To returns the span from the start of s to the end of last, or s if they lie in different files.
func (s Span) To(last Span) Span {
	if s.file == last.file {
		s.end = max(s.end, last.end)
	}
	return s
}
