package main

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/pflag"
)

func setupVersion(*pflag.FlagSet) action {
	return func(_ context.Context, c *console, _ []string) exitStatus {
		version := "(devel)"
		if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
			version = build.Main.Version
		}
		fmt.Fprintf(c.out, "rxn %s %s %s/%s\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
		return exitDone
	}
}
