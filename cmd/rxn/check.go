package main

import (
	"context"
	"slices"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/internal/report"
	"github.com/rxn-lang/rxn/lang/diag"
)

type checkCommand struct {
	*loader
	json, strict bool
}

func setupCheck(flags *pflag.FlagSet) action {
	k := &checkCommand{}
	flags.BoolVar(&k.json, "json", false, "print the studies and the diagnostics as JSON")
	flags.BoolVar(&k.strict, "strict", false, "fail on a warning too")
	k.loader = newLoader(flags)
	return k.run
}

func (k *checkCommand) run(_ context.Context, c *console, args []string) exitStatus {
	paths, err := modelFiles(args)
	if err != nil {
		return c.fail(err)
	}
	worst, checks := exitDone, make([]report.Check, len(paths))
	for i, path := range paths {
		var status exitStatus
		checks[i], status = k.file(c, path)
		worst = worse(worst, status)
	}
	if k.json {
		// A failure of standard output is reported when the command ends.
		_ = report.WriteChecks(c.out, checks)
	}
	return worst
}

func (k *checkCommand) file(c *console, path string) (check report.Check, status exitStatus) {
	model, warnings, err := k.compileSilently(path)
	if k.quiet && !k.strict {
		warnings = nil
	}
	check = report.Check{Path: path, Diagnostics: slices.Concat(warnings, diag.From(err))}
	if k.json {
		for _, d := range check.Diagnostics {
			c.annotate(d)
		}
	} else {
		c.diagnose(check.Diagnostics)
	}
	switch {
	case check.Diagnostics.Has(diag.BadOverride):
		return check, exitUsage
	case err != nil:
		return check, exitFault
	}
	if check.Studies, status = k.choose(c, path, model); k.strict && len(warnings) > 0 {
		status = worse(status, exitFault)
	}
	if check.OK = status == exitDone; check.OK && !k.quiet && !k.json {
		c.show("%s: ok, %s\n", path, report.Count(len(check.Studies), "study"))
	}
	return check, status
}
