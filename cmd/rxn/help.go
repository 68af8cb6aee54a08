package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"
)

func setupHelp(*pflag.FlagSet) action {
	return func(_ context.Context, c *console, args []string) exitStatus {
		if len(args) == 0 {
			writeOverview(c.out)
			return exitDone
		}
		cmd, known := findCommand(args[0])
		if !known {
			return unknownCommand(c, args[0])
		}
		cmd.writeHelp(c.out)
		return exitDone
	}
}

func writeOverview(w io.Writer) {
	fmt.Fprint(w, "rxn finds the best reactor network for a model, and proves how close to the best it is.\n\nUsage:\n")
	for _, cmd := range commands() {
		fmt.Fprintf(w, "  %-22s %s\n", cmd.synopsis(), cmd.summary)
	}
	fmt.Fprint(w, "\nExit status: 0 done, 1 a fault in the model or a failed expect, 2 wrong usage, 3 a study failed.\n")
}

func (cmd command) synopsis() string {
	return strings.TrimSpace("rxn " + cmd.name + " " + cmd.arguments)
}

func (cmd command) writeHelp(w io.Writer) {
	fmt.Fprintf(w, "%s.\n\nUsage: %s\n", cmd.summary, cmd.synopsis())
	if flags, _ := cmd.flagSet(); flags.HasFlags() {
		fmt.Fprintf(w, "\nFlags:\n%s", flags.FlagUsagesWrapped(110))
	}
}
