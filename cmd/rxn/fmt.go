package main

import (
	"bytes"
	"context"
	"io"
	"os"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/internal/atomicfile"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// standardInput is the path that stands for it.
const standardInput = "-"

type fmtCommand struct{ write, check bool }

func setupFmt(flags *pflag.FlagSet) action {
	f := &fmtCommand{}
	flags.BoolVarP(&f.write, "write", "w", false, "rewrite the files that would change, in place of printing")
	flags.BoolVar(&f.check, "check", false, "list the files that would change, and fail if there are any")
	return f.run
}

func (f *fmtCommand) run(_ context.Context, c *console, args []string) exitStatus {
	if f.write && f.check {
		return c.misuse("choose one of -w and --check")
	}
	paths, err := modelFiles(args)
	if err != nil {
		return c.fail(err)
	}
	status := exitDone
	for _, path := range paths {
		status = worse(status, f.file(c, path))
	}
	return status
}

func (f *fmtCommand) file(c *console, path string) exitStatus {
	data, err := readModel(path)
	if err != nil {
		return c.fail(err)
	}
	formatted, err := lang.Format(path, data)
	if err != nil {
		return c.fail(err)
	}
	switch {
	case !f.check && (!f.write || path == standardInput):
		c.show("%s", lang.Decode(formatted))
	case bytes.Equal(data, formatted):
	case f.check:
		c.show("%s\n", path)
		c.annotate(diag.Errorf("unformatted", firstChange(path, data, formatted), "the layout differs from here on").
			WithHint("run `rxn fmt -w` on this file"))
		return exitFault
	default:
		if err := atomicfile.Write(path, writeText(string(formatted))); err != nil {
			return c.fail(err)
		}
	}
	return exitDone
}

func readModel(path string) ([]byte, error) {
	if path == standardInput {
		return io.ReadAll(io.LimitReader(os.Stdin, lang.MaxFileSize+1))
	}
	return lang.ReadFile(path)
}

func firstChange(path string, before, after []byte) diag.Span {
	old, changed := lang.Decode(before), lang.Decode(after)
	same := 0
	for same < min(len(old), len(changed)) && old[same] == changed[same] {
		same++
	}
	return diag.NewFile(path, old).Span(same, same)
}
