package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/lang/diag"
)

func setupExplain(*pflag.FlagSet) action {
	return func(_ context.Context, c *console, args []string) exitStatus {
		if len(args) == 0 {
			for _, code := range diag.Codes() {
				fmt.Fprintln(c.out, code)
			}
			return exitDone
		}
		// The code may be pasted as a diagnostic shows it: error[cycle].
		code := strings.TrimRight(args[0][strings.IndexByte(args[0], '[')+1:], "]:")
		text, known := diag.Code(strings.ToLower(code)).Explain()
		if !known {
			return c.misuse("there is no code %q\nRun 'rxn explain' for the list.", code)
		}
		fmt.Fprint(c.out, text)
		return exitDone
	}
}
