// Command bench measures rxn beside its peers. From the module's root:
//
//	go run ./bench [row...]
//
// Each row has a file of its own. It times both sides in the same run, and checks that they agree.
package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
)

// A row is one comparison. It prints its own lines.
type row struct {
	title   string
	measure func(*bench) error
}

// rows is filled by each row's file.
var rows = map[string]row{}

// errNoPeer is what a row wraps and returns if its peer is not installed.
var errNoPeer = errors.New("not measured")

// A bench is what the rows share.
type bench struct {
	// rxn is the program, freshly built, and scratch a folder that is removed afterwards.
	rxn, scratch string
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(names []string) (err error) {
	all := slices.Sorted(maps.Keys(rows))
	if len(names) == 0 {
		names = all
	}
	for _, name := range names {
		if !slices.Contains(all, name) {
			return fmt.Errorf("there is no row %q among %v", name, all)
		}
	}
	scratch, err := os.MkdirTemp("", "rxn-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	b := &bench{rxn: filepath.Join(scratch, "rxn.exe"), scratch: scratch}
	if _, err := measure(1, "go", "build", "-o", b.rxn, "./cmd/rxn"); err != nil {
		return err
	}
	fmt.Printf("%s/%s, %d cores, %s\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	for _, name := range names {
		fmt.Printf("\n%s: %s\n", name, rows[name].title)
		if failure := rows[name].measure(b); errors.Is(failure, errNoPeer) {
			fmt.Println(" ", failure)
		} else if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", name, failure))
		}
	}
	return err
}
