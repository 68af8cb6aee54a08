package main

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/spf13/pflag"
)

// An exitStatus is how the program ends.
type exitStatus int

const (
	exitDone exitStatus = iota
	// exitFault is a fault in the model, a failed expect, or a file that cannot be read or written.
	exitFault
	exitUsage
	// exitFailed is a study with neither an answer nor a proof.
	exitFailed
)

// worse returns the status that says more about what the user must mend.
func worse(a, b exitStatus) exitStatus {
	rank := [...]int{exitDone: 0, exitFailed: 1, exitFault: 2, exitUsage: 3}
	if rank[b] > rank[a] {
		return b
	}
	return a
}

// An action does a command's work, once its flags are parsed.
type action func(ctx context.Context, c *console, args []string) exitStatus

// A command is a word that follows "rxn".
type command struct {
	name, arguments, summary string
	// minArgs and maxArgs limit the number of arguments.
	minArgs, maxArgs int
	// setup declares the flags, and returns the action that reads them.
	setup func(flags *pflag.FlagSet) action
}

const manyArgs = 1 << 30

func commands() []command {
	return []command{
		{"check", "PATH...", "Check syntax, names and units, without solving", 1, manyArgs, setupCheck},
		{"solve", "FILE", "Run a model's studies", 1, 1, setupSolve},
		{"verify", "MODEL FILE", "Check a certificate that solve has saved, and print its bound", 2, 2, setupVerify},
		{"test", "PATH...", "Run every expect in files or folders", 1, manyArgs, setupTest},
		{"compile", "FILE", "Write a study as a solver file, or as readable IR", 1, 1, setupCompile},
		{"sweep", "FILE", "Run a model's studies for many values of its params", 1, 1, setupSweep},
		{"fmt", "PATH...", "Lay models out in the standard way", 1, manyArgs, setupFmt},
		{"examples", "[NAME]", "List the built-in examples, or write one out", 0, 1, setupExamples},
		{"explain", "[CODE]", "Explain a diagnostic's code, or list the codes", 0, 1, setupExplain},
		{"completion", "SHELL", "Print a completion script for bash, zsh or fish", 1, manyArgs, setupCompletion},
		{"version", "", "Print the version", 0, 0, setupVersion},
		{"help", "[COMMAND]", "Describe rxn or one of its commands", 0, 1, setupHelp},
	}
}

func findCommand(name string) (command, bool) {
	for _, cmd := range commands() {
		if cmd.name == name {
			return cmd, true
		}
	}
	return command{}, false
}

func (cmd command) flagSet() (*pflag.FlagSet, action) {
	flags := pflag.NewFlagSet(cmd.name, pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.SortFlags = false
	return flags, cmd.setup(flags)
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) exitStatus {
	c := newConsole(stdout, stderr)
	status := dispatch(ctx, c, args)
	if err := c.out.Flush(); err != nil {
		return worse(status, c.fail(err))
	}
	return status
}

func dispatch(ctx context.Context, c *console, args []string) exitStatus {
	if len(args) == 0 {
		writeOverview(c.stderr)
		return exitUsage
	}
	name := args[0]
	switch name {
	case "-h", "--help":
		name = "help"
	case "--version":
		name = "version"
	}
	cmd, known := findCommand(name)
	if !known {
		return unknownCommand(c, name)
	}
	flags, act := cmd.flagSet()
	switch err := flags.Parse(args[1:]); {
	case errors.Is(err, pflag.ErrHelp):
		cmd.writeHelp(c.out)
		return exitDone
	case err != nil:
		return c.misuse("%v\nRun 'rxn help %s' for its flags.", err, cmd.name)
	case flags.NArg() < cmd.minArgs:
		return c.misuse("%s needs %s\nUsage: %s", cmd.name, strings.TrimSuffix(cmd.arguments, "..."), cmd.synopsis())
	case flags.NArg() > cmd.maxArgs:
		return c.misuse("%q is one argument too many\nUsage: %s", flags.Arg(cmd.maxArgs), cmd.synopsis())
	}
	return act(ctx, c, flags.Args())
}

func unknownCommand(c *console, name string) exitStatus {
	if strings.HasSuffix(name, modelExtension) {
		return c.misuse("a command comes first, as in 'rxn solve %s'", name)
	}
	return c.misuse("there is no command %q\nRun 'rxn help' for the list.", name)
}
