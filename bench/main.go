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
	"os/exec"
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

func run(names []string) error {
	all := slices.Sorted(maps.Keys(rows))
	if len(names) == 0 {
		names = all
	}
	for _, name := range names {
		if !slices.Contains(all, name) {
			return fmt.Errorf("there is no row %q among %v", name, all)
		}
	}
	if len(names) == 1 {
		return runRow(names[0])
	}
	// A child inherits its parent's peak memory, so each row gets a process of its own.
	self, err := os.Executable()
	if err != nil {
		return err
	}
	for _, name := range names {
		command := exec.Command(self, name)
		command.Stdout, command.Stderr = os.Stdout, os.Stderr
		err = errors.Join(err, command.Run())
	}
	return err
}

func runRow(name string) (err error) {
	scratch, err := os.MkdirTemp("", "rxn-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	b := &bench{rxn: filepath.Join(scratch, "rxn.exe"), scratch: scratch}
	if _, err := measure(1, "go", "build", "-o", b.rxn, "./cmd/rxn"); err != nil {
		return err
	}
	fmt.Printf("\n%s: %s (%s/%s, %d cores, %s)\n", name, rows[name].title, runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	if err = rows[name].measure(b); errors.Is(err, errNoPeer) {
		fmt.Println(" ", err)
		return nil
	}
	return err
}
