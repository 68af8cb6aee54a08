package lang

import (
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/lang/diag"
)

// Format lays a file out in the standard way. It changes only the space between tokens, and keeps the
// file's encoding and line ends. An error is a [diag.List]; a file with a syntax error is not laid out.
func Format(filename string, data []byte) ([]byte, error) {
	before, err := newFormatter(filename, data)
	if err != nil {
		return nil, err
	}
	start := before.source.Span(0, 0)
	text := render(before.layOut())
	formatted, err := encodeLike(data, text)
	if err != nil {
		return nil, diag.List{diag.Errorf(diag.Unreadable, start, "%v", err).WithHint("save it as UTF-8")}
	}
	if len(formatted) > MaxFileSize {
		return nil, diag.List{diag.Errorf(diag.Limit, start, "laid out, the file would pass the limit of %d MiB", MaxFileSize>>20)}
	}
	// The result may replace the user's only copy, so it is read again.
	if after, err := newFormatter(filename, formatted); err != nil || after.source.Text() != text || !before.saysTheSame(after) {
		return nil, diag.List{diag.Errorf(diag.Unsupported, start, "this file cannot be laid out without changing how it reads")}
	}
	return formatted, nil
}

// A role is what the layout must know of a token beyond its text.
type role uint8

const (
	plain role = iota
	opensStatement
	// opensRate is the word that follows a reaction's equation.
	opensRate
	opensShortBlock
	// The braces of a block of several lines each end a line or start one.
	opensLongBlock
	closesLongBlock
)

// A formatter works on tokens and asks the tree for little, so a new statement needs no rule here.
type formatter struct {
	source   *diag.File
	comments []diag.Span
	// tokens has no newlines: the text between two tokens shows those, and the comments.
	tokens []token
	roles  []role

	lines []*line
	// open has the brackets that are not yet closed, above an entry for the file itself.
	open []bracket
}

type bracket struct {
	// indent is that of the line which the bracket belongs to.
	indent  int
	isBlock bool
}

func newFormatter(filename string, data []byte) (*formatter, error) {
	p := newParser(filename, data)
	tokens := p.rest
	file, err := p.file()
	if err != nil {
		return nil, err
	}
	f := &formatter{source: file.Source, comments: file.Comments, open: []bracket{{indent: -1, isBlock: true}}}
	f.tokens = slices.DeleteFunc(tokens, func(t token) bool { return t.kind == endToken && t.text == "\n" })
	f.roles = make([]role, len(f.tokens))
	f.assignRoles(file.Statements)
	return f, nil
}

// indexOf returns the index of a node's first token.
func (f *formatter) indexOf(n Node) int {
	start, _ := n.Span().Offsets()
	return f.indexAt(start)
}

func (f *formatter) indexAt(offset int) int {
	index, _ := slices.BinarySearchFunc(f.tokens, offset, func(t token, offset int) int { return t.start - offset })
	return index
}

func (f *formatter) assignRoles(statements []*Statement) {
	for _, statement := range statements {
		f.roles[f.indexOf(statement)] = opensStatement
		switch form := statement.Form.(type) {
		case *Reaction:
			f.roles[f.indexOf(form.Rates[0])-1] = opensRate
		case *Function:
			f.tokens[f.indexOf(form.Name)].clings = true
		}
		if block := statement.Block; block != nil {
			f.roles[f.indexOf(block)] = opensShortBlock
			if _, end := block.Span().Offsets(); strings.Contains(block.Span().Text(), "\n") {
				f.roles[f.indexOf(block)], f.roles[f.indexAt(end-1)] = opensLongBlock, closesLongBlock
			}
			f.assignRoles(block.Statements)
		}
	}
}

func (f *formatter) saysTheSame(other *formatter) bool {
	return slices.EqualFunc(f.tokens, other.tokens, func(a, b token) bool { return a.kind == b.kind && a.text == b.text }) &&
		slices.Equal(f.roles, other.roles) &&
		slices.EqualFunc(f.comments, other.comments, func(a, b diag.Span) bool { return commentIn(a.Text()) == commentIn(b.Text()) })
}

// commentIn returns the comment in a line that has no tokens.
func commentIn(text string) string {
	if start := strings.IndexByte(text, '#'); start >= 0 {
		return strings.TrimRight(text[start:], " \t")
	}
	return ""
}

func (f *formatter) layOut() []*line {
	text, end := f.source.Text(), 0
	for i, t := range f.tokens {
		if gap := text[end:t.start]; i == 0 || f.breaksBefore(i, gap) {
			f.addComments(gap, i)
			f.lines = append(f.lines, &line{indent: f.indentOf(i)})
			if f.roles[i] == opensStatement {
				f.last().keyword = t.text
			}
		}
		f.add(i)
		end = t.end
	}
	f.addComments(text[end:]+"\n", len(f.tokens))
	return f.lines
}

func (f *formatter) last() *line { return f.lines[len(f.lines)-1] }

func (f *formatter) breaksBefore(i int, gap string) bool {
	switch {
	case f.roles[i-1] == opensLongBlock, f.roles[i] == closesLongBlock:
		return true
	case f.tokens[i].is("{") && f.tokens[i-1].kind == nameToken:
		return strings.Contains(gap, "#")
	}
	return strings.Contains(gap, "\n")
}

func isOpening(t token) bool { return t.is("(") || t.is("{") }
func isClosing(t token) bool { return t.is(")") || t.is("}") }

// indentOf returns the indent of a line that starts with the token.
func (f *formatter) indentOf(i int) int {
	inner := f.open[len(f.open)-1]
	switch t := f.tokens[i]; {
	case isClosing(t):
		return inner.indent
	case inner.isBlock && f.roles[i] == plain && t.kind != endToken:
		return inner.indent + 2 // the statement goes on
	}
	return inner.indent + 1
}

// addComments takes the text before a token that starts a line. It keeps one blank line where there are
// any, but not at the edge of the file or of brackets.
func (f *formatter) addComments(gap string, next int) {
	atEnd := next == len(f.tokens) || isClosing(f.tokens[next])
	indent := f.open[len(f.open)-1].indent + 1
	if !atEnd {
		indent = f.indentOf(next)
	}
	endsLine, atStart, blank := next > 0, next == 0 || isOpening(f.tokens[next-1]), false
	for text := range strings.Lines(gap[:strings.LastIndexByte(gap, '\n')+1]) {
		switch comment := commentIn(text[:len(text)-1]); {
		case endsLine:
			f.last().comment, endsLine = comment, false
		case comment == "":
			blank = !atStart
		default:
			if blank {
				f.lines = append(f.lines, &line{})
			}
			f.lines = append(f.lines, &line{indent: indent, comment: comment})
			atStart, blank = false, false
		}
	}
	if blank && !atEnd {
		f.lines = append(f.lines, &line{})
	}
}

func (f *formatter) add(i int) {
	t, role, l := f.tokens[i], f.roles[i], f.last()
	if len(l.code) > 0 {
		if role == opensRate {
			l.code = append(l.code, ' ')
		}
		if (role == opensRate || role == opensShortBlock) && l.tab == 0 {
			l.tab = len(l.code)
		}
		if f.spacedBefore(i) {
			l.code = append(l.code, ' ')
		}
	}
	l.code = append(l.code, f.source.Text()[t.start:t.end]...)
	switch {
	case role == opensShortBlock || role == opensLongBlock:
		f.open = append(f.open, bracket{indent: f.open[len(f.open)-1].indent + 1, isBlock: true})
	case isOpening(t):
		f.open = append(f.open, bracket{indent: l.indent})
	case isClosing(t):
		f.open = f.open[:len(f.open)-1]
	}
}

func (f *formatter) spacedBefore(i int) bool {
	previous, t := f.tokens[i-1], f.tokens[i]
	touch := previous.end == t.start
	switch {
	case previous.kind == numberToken && (t.kind == nameToken && f.roles[i] == plain || t.is(".") || t.start == t.end):
		return !touch // 2A and 2 A are both right, and neither "1 .x" nor "x² ²" may close up
	case previous.is(",") && t.kind == numberToken && f.tokens[i-2].kind == numberToken && f.tokens[i-2].end == previous.start:
		return !touch // a space would hide a decimal comma from the checker
	case previous.clings, previous.is("("), previous.is("."), previous.is("^"), previous.is("{") && t.is("}"):
		return false
	}
	return !t.is(")") && !t.is(",") && !t.is(".") && !t.is("^") && t.kind != endToken
}
