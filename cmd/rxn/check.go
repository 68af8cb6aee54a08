package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/internal/report"
)

func setupCheck(flags *pflag.FlagSet) action {
	l := newLoader(flags)
	return func(_ context.Context, c *console, paths []string) exitStatus {
		worst := exitDone
		for _, path := range paths {
			studies, status := l.load(c, path)
			if status == exitDone && !l.quiet {
				c.show("%s: ok, %s\n", path, report.Count(len(studies), "study"))
			}
			worst = worse(worst, status)
		}
		return worst
	}
}
