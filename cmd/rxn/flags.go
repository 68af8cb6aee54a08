package main

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// A choice is a flag that takes one of a few words.
type choice struct {
	value   *string
	allowed []string
}

func choiceVar(flags *pflag.FlagSet, value *string, name, usage string, allowed ...string) {
	flags.Var(choice{value, allowed}, name, usage)
}

func (c choice) String() string { return *c.value }
func (c choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c choice) Set(text string) error {
	if !slices.Contains(c.allowed, text) {
		return errors.New("choose among " + strings.Join(c.allowed, ", "))
	}
	*c.value = text
	return nil
}

// A threadCount is a flag that takes a whole number from 1 up.
type threadCount int

// maxThreads keeps a slip of the finger from asking for a workspace for each of a billion threads.
const maxThreads = 4096

func (t *threadCount) String() string { return strconv.Itoa(int(*t)) }
func (t *threadCount) Type() string   { return "N" }

func (t *threadCount) Set(text string) error {
	count, err := strconv.Atoi(text)
	if err != nil || count < 1 || count > maxThreads {
		return errors.New("give a whole number from 1 to " + strconv.Itoa(maxThreads))
	}
	*t = threadCount(count)
	return nil
}

// A timeLimit is a flag that takes a positive duration.
type timeLimit time.Duration

func (t *timeLimit) String() string { return "" }
func (t *timeLimit) Type() string   { return "TIME" }

func (t *timeLimit) Set(text string) error {
	limit, err := time.ParseDuration(text)
	if err != nil || limit <= 0 {
		return errors.New("give a positive time with its unit, such as 500ms, 30s or 5m")
	}
	*t = timeLimit(limit)
	return nil
}
