package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/internal/atomicfile"
	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/ir"
)

// irFormat is the readable text of the IR; the other formats are solver files.
const irFormat = "ir"

var formats = []string{string(backends.LP), string(backends.MPS), string(backends.NL), string(backends.GAMS), irFormat}

type compileCommand struct {
	*loader
	output, format string
	options        backends.Options
}

func setupCompile(flags *pflag.FlagSet) action {
	k := &compileCommand{}
	flags.StringVarP(&k.output, "output", "o", "", "write to `FILE`, in the format that its extension names")
	choiceVar(flags, &k.format, "to", "write in this format, to standard output unless -o is given", formats...)
	k.loader = newLoader(flags)
	solverFlags(flags, &k.options)
	return k.run
}

func (k *compileCommand) run(ctx context.Context, c *console, args []string) exitStatus {
	if k.format == "" {
		k.format = strings.ToLower(strings.TrimPrefix(filepath.Ext(k.output), "."))
	}
	if !slices.Contains(formats, k.format) {
		return c.misuse("name a format, with --to or as the extension of -o: %s", strings.Join(formats, ", "))
	}
	if sameFile(args[0], k.output) {
		return c.misuse("-o %s would overwrite the model", k.output)
	}
	studies, status := k.loadSome(c, args[0])
	if status != exitDone {
		return status
	}
	write := func(w io.Writer) error { return writeIR(w, studies) }
	if k.format != irFormat {
		if len(studies) > 1 {
			return c.misuse("a solver file holds one study: choose among %s with --study", strings.Join(studyNames(studies), ", "))
		}
		write = func(w io.Writer) error {
			return backends.Emit(ctx, w, studies[0], backends.Format(k.format), k.options)
		}
	}
	return k.deliver(c, write)
}

func (k *compileCommand) deliver(c *console, write func(io.Writer) error) exitStatus {
	var err error
	if k.output == "" || k.output == "-" {
		err = write(c.out)
	} else {
		err = atomicfile.Write(k.output, write)
	}
	// A failure of standard output is reported when the command ends.
	if err != nil && c.out.Flush() == nil {
		return c.fail(err)
	}
	return exitDone
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

func writeIR(w io.Writer, studies []*ir.Study) error {
	texts := make([]string, len(studies))
	for i, study := range studies {
		texts[i] = report.IR(study)
	}
	_, err := fmt.Fprint(w, strings.Join(texts, "\n"))
	return err
}
