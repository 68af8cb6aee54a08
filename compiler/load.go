package compiler

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

func unreadable(span diag.Span, path string, err error) *diag.Diagnostic {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return diag.Errorf(diag.Unreadable, span, "cannot read %s: %v", path, err)
}

// pathOf returns the file that a statement names, relative to the file that holds it.
func pathOf(written lang.Word) string {
	path := filepath.FromSlash(written.String())
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(written.Span().File().Name()), path)
}

// A loader follows includes. A file that is reached twice counts once.
type loader struct {
	*compilation
	loaded []fs.FileInfo
	// bytes counts those of all the files so far.
	bytes int
	// open is the chain of files that include one another.
	open []openFile
}

type openFile struct {
	path string
	info fs.FileInfo
}

// load parses the model and what it includes, and sorts their statements into declarations and studies.
func (c *compilation) load(path, text string) {
	info, _ := os.Stat(path) // a text in memory has none
	c.root = (&loader{compilation: c}).file(openFile{path, info}, []byte(text))
	if c.root != nil && len(c.root.Statements) == 0 && len(c.errors) == 0 {
		c.errorf(diag.EmptyModel, c.root.Source.Span(0, 0), "the file has no statements").
			WithHint("a model starts with its chemistry, such as `species A, B`")
	}
}

func (l *loader) file(opened openFile, data []byte) *lang.File {
	file, err := lang.Parse(opened.path, data)
	if l.reportAll(err); file == nil {
		return nil
	}
	l.bytes += len(data)
	if l.tokens += file.Tokens; l.tokens > lang.MaxTokens {
		l.errorf(diag.Limit, file.Source.Span(0, 0), "the model and its includes have more than the limit of %d names, numbers, symbols and comments", lang.MaxTokens)
	}
	l.open = append(l.open, opened)
	l.noteBroken(file.Statements)
	for _, statement := range file.Statements {
		switch {
		case l.halted:
		case isStudy(statement) && len(l.open) == 1:
			l.studies = append(l.studies, statement)
		case isStudy(statement):
		case keyword(statement) == "include" && !isBroken(statement):
			l.include(statement)
		default:
			l.declarations = append(l.declarations, statement)
		}
	}
	l.open = l.open[:len(l.open)-1]
	return file
}

func isStudy(statement *lang.Statement) bool {
	_, ok := statement.Form.(*lang.Study)
	return ok
}

// anyName stands in mentioned for the names of a file that could not be read.
const anyName = "*"

func (l *loader) noteBroken(statements []*lang.Statement) {
	for _, statement := range statements {
		if broken, ok := statement.Form.(*lang.Broken); ok {
			l.mentioned[keyword(statement)] = true
			for _, name := range broken.Names {
				l.mentioned[name.String()] = true
			}
			l.mentioned[anyName] = l.mentioned[anyName] || keyword(statement) == "include"
		}
		l.noteBroken(blockOf(statement))
	}
}

// excused reports whether an error that is already reported may have lost the declaration of a name.
func (c *compilation) excused(name string) bool { return c.mentioned[name] || c.mentioned[anyName] }

func (l *loader) include(statement *lang.Statement) {
	written := statement.Form.(*lang.Path).Path
	path := pathOf(written)
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not a regular file")
	}
	var data []byte
	if err == nil && l.isNew(openFile{path, info}, written.Span()) {
		if data, err = l.read(path); err == nil && l.hasRoom(len(data), written.Span()) {
			l.loaded = append(l.loaded, info)
			l.file(openFile{path, info}, data)
		}
	}
	if err != nil {
		l.report(unreadable(written.Span(), path, err))
		l.mentioned[anyName] = true
	}
}

// isNew reports whether the file is still to be read.
func (l *loader) isNew(file openFile, span diag.Span) bool {
	if first := slices.IndexFunc(l.open, func(o openFile) bool { return os.SameFile(o.info, file.info) }); first >= 0 {
		var members []string
		for _, member := range l.open[first:] {
			members = append(members, member.path)
		}
		l.errorf(diag.Cycle, span, "files include each other in a cycle: %s -> %s", strings.Join(members, " -> "), members[0])
		return false
	}
	if len(l.open) > maxIncludeDepth {
		l.errorf(diag.Limit, span, "includes are nested deeper than the limit of %d files", maxIncludeDepth)
		return false
	}
	return !slices.ContainsFunc(l.loaded, func(info fs.FileInfo) bool { return os.SameFile(info, file.info) })
}

// hasRoom reports whether the model can take one more file of that size.
func (l *loader) hasRoom(bytes int, span diag.Span) bool {
	if l.bytes+bytes > lang.MaxFileSize {
		l.errorf(diag.Limit, span, "the model and its includes are larger than the limit of %d MiB", lang.MaxFileSize>>20)
	}
	if len(l.loaded) == maxIncludes {
		l.errorf(diag.Limit, span, "the model includes more than the limit of %d files", maxIncludes)
	}
	return !l.halted
}
