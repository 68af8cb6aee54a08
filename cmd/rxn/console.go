package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/term"

	"github.com/rxn-lang/rxn/lang/diag"
)

// A console is where a command writes: results to out, and all else to stderr.
type console struct {
	// out keeps its first error, which is reported when the command ends.
	out    *bufio.Writer
	stderr io.Writer
	// live is set if a person watches stderr.
	live      bool
	style     diag.Style
	annotates bool
}

func newConsole(stdout, stderr io.Writer) *console {
	file, isFile := stderr.(*os.File)
	live := isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	return &console{
		out: bufio.NewWriterSize(stdout, 1<<16), stderr: stderr, live: live,
		style:     diag.Style{Color: live && os.Getenv("NO_COLOR") == ""},
		annotates: os.Getenv("GITHUB_ACTIONS") == "true",
	}
}

// show writes a finished part of the results at once.
func (c *console) show(format string, args ...any) {
	fmt.Fprintf(c.out, format, args...)
	_ = c.out.Flush() // The error is kept for the last flush.
}

func (c *console) misuse(format string, args ...any) exitStatus {
	fmt.Fprintf(c.stderr, "rxn: "+format+"\n", args...)
	return exitUsage
}

// fail reports an error, with the source if it is a diagnostic.
func (c *console) fail(err error) exitStatus {
	list := diag.From(err)
	if list == nil {
		fmt.Fprintf(c.stderr, "rxn: %v\n", err)
		return exitFault
	}
	c.diagnose(list)
	if list.Has(diag.BadOverride) {
		return exitUsage
	}
	return exitFault
}

func (c *console) diagnose(list diag.List) {
	fmt.Fprint(c.stderr, list.Render(c.style))
	for _, d := range list {
		c.annotate(d)
	}
}

func (c *console) annotate(d *diag.Diagnostic) {
	if c.annotates {
		fmt.Fprintln(c.stderr, annotation(d))
	}
}

// annotation returns the workflow command with which GitHub Actions marks a line of a pull request.
func annotation(d *diag.Diagnostic) string {
	message := strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A").Replace
	property := func(text string) string { return strings.NewReplacer(":", "%3A", ",", "%2C").Replace(message(text)) }
	place := ""
	if file := d.Span.File(); file != nil && d.Code != diag.BadOverride {
		line, column := d.Span.Position()
		place = fmt.Sprintf("file=%s,line=%d,col=%d,", property(inWorkspace(file.Name())), line, column)
	}
	text := strings.TrimSpace(d.Message + "\n" + d.Hint)
	return fmt.Sprintf("::%s %stitle=%s::%s", d.Severity, place, property(string(d.Code)), message(text))
}

// inWorkspace returns a path from the root of the repository, as an annotation needs it wherever the step runs.
func inWorkspace(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		if inside, err := filepath.Rel(os.Getenv("GITHUB_WORKSPACE"), absolute); err == nil && filepath.IsLocal(inside) {
			path = inside
		}
	}
	return filepath.ToSlash(filepath.Clean(path))
}
