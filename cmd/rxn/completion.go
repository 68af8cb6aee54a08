package main

import (
	"context"
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

// The scripts only pass the line on to "rxn completion --words", so they never go out of date.
//
//go:embed completions
var completionScripts embed.FS

func setupCompletion(flags *pflag.FlagSet) action {
	words := flags.Bool("words", false, "take the arguments for a command line, and print what its last word may become")
	return func(_ context.Context, c *console, args []string) exitStatus {
		if *words {
			for _, word := range candidates(args) {
				if strings.HasPrefix(word, args[len(args)-1]) {
					fmt.Fprintln(c.out, word)
				}
			}
			return exitDone
		}
		script, err := completionScripts.ReadFile("completions/rxn." + args[0])
		if err != nil || len(args) > 1 {
			return c.misuse("name one shell: bash, zsh or fish")
		}
		c.show("%s", script)
		return exitDone
	}
}

// candidates returns what may stand for the last word. Where there is nothing, the shell offers files.
func candidates(words []string) (found []string) {
	last := words[len(words)-1]
	if len(words) == 1 || words[0] == "help" {
		for _, cmd := range commands() {
			found = append(found, cmd.name)
		}
		return found
	}
	cmd, known := findCommand(words[0])
	if !known {
		return nil
	}
	flags, _ := cmd.flagSet()
	if name, _, joined := strings.Cut(last, "="); joined {
		values, _ := flagValues(flags, name, words)
		for _, value := range values {
			found = append(found, name+"="+value)
		}
		return found
	}
	if values, takesOne := flagValues(flags, words[len(words)-2], words); takesOne {
		return values
	}
	switch {
	case strings.HasPrefix(last, "-"):
		flags.VisitAll(func(flag *pflag.Flag) { found = append(found, "--"+flag.Name) })
	case cmd.name == "explain":
		for _, code := range diag.Codes() {
			found = append(found, string(code))
		}
	case cmd.name == "examples" && strings.Contains(last, "/"):
		return exampleNames()
	case cmd.name == "examples":
		return shortExampleNames()
	case cmd.name == "completion":
		return []string{"bash", "fish", "zsh"}
	}
	return found
}

// flagValues reports whether a word is a flag that takes a value, and returns those that are known.
func flagValues(flags *pflag.FlagSet, word string, line []string) (values []string, takesOne bool) {
	name, isLong := strings.CutPrefix(word, "--")
	flag := flags.Lookup(name)
	if !isLong || flag == nil || flag.NoOptDefVal != "" {
		return nil, false
	}
	if among, ok := flag.Value.(choice); ok {
		return among.allowed, true
	}
	if model := slices.IndexFunc(line, func(word string) bool { return strings.HasSuffix(word, modelExtension) }); name == "study" && model >= 0 {
		return studiesIn(line[model]), true
	}
	return nil, true
}

// studiesIn only parses, so that it is quick and works on a model with errors.
func studiesIn(path string) (names []string) {
	data, _ := lang.ReadFile(path)
	if file, _ := lang.Parse(path, data); file != nil {
		for _, statement := range file.Statements {
			if study, ok := statement.Form.(*lang.Study); ok {
				names = append(names, study.Name.String())
			}
		}
	}
	return names
}
