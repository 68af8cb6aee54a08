package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/rxn-lang/rxn/solver"
)

func init() {
	rows["plant"] = row{"the Denbigh campaign at 32 elements and 3 points: two threads against one, and the embedded solver against Ipopt", measurePlant}
}

// finePlant writes the Denbigh plant with one more study, at the resolution of its paper, and returns its path.
func (b *bench) finePlant() (string, error) {
	for _, name := range []string{"design/denbigh-kinetics.rxn", "plant/denbigh-plant.rxn"} {
		text, err := os.ReadFile(filepath.Join("examples", name))
		if err != nil {
			return "", err
		}
		if filepath.Dir(name) == "plant" {
			text = append(text, "\nplant fine extends campaign { elements 32; points 3; roots legendre }\n"...)
		}
		path := filepath.Join(b.scratch, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return "", err
		}
		if err := os.WriteFile(path, text, 0o666); err != nil {
			return "", err
		}
	}
	return filepath.Join(b.scratch, "plant/denbigh-plant.rxn"), nil
}

func measurePlant(b *bench) error {
	model, err := b.finePlant()
	if err != nil {
		return err
	}
	solve := func(runs int, nlp, threads string) (sample, error) {
		const cost, batches = 1662.5, 23
		run, err := measure(runs, b.rxn, "solve", model, "--study", "fine", "--json", "--nlp", nlp, "--threads", threads)
		if err != nil {
			return run, err
		}
		found, err := run.answer()
		fmt.Printf("  %-8s on %s %v   %.2f EUR, %v batches\n", nlp, threads, run, found.Values["objective"], found.Values["batches"])
		if err == nil && (math.Abs(found.Values["objective"]-cost) > 1e-3*cost || found.Values["batches"] != batches) {
			err = fmt.Errorf("%s misses %v EUR in %d batches", nlp, cost, batches)
		}
		return run, err
	}
	one, err := solve(3, "embedded", "1")
	if err != nil {
		return err
	}
	two, err := solve(3, "embedded", "2")
	if err != nil {
		return err
	}
	fmt.Printf("  Two threads are %.2f times as fast as one.\n", one.seconds/two.seconds)
	if _, err := solver.NLP("ipopt"); err != nil {
		return fmt.Errorf("%w: %w", errNoPeer, err)
	}
	theirs, err := solve(1, "ipopt", "2")
	if err != nil {
		return err
	}
	fmt.Printf("  The embedded solver is %.1f times as fast as Ipopt on two threads, and %.1f times in CPU time.\n",
		theirs.seconds/two.seconds, theirs.cpuSeconds/one.cpuSeconds)
	return nil
}
