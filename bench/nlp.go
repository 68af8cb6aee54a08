package main

import (
	"errors"
	"fmt"

	"github.com/rxn-lang/rxn/solver"
)

func init() {
	rows["nlp"] = row{"solving a PFR of 5,000 elements on one thread: the embedded solver against Ipopt", measureNLP}
}

// measureNLP gives both solvers the same program and start. Both times include compiling, starting and verifying.
func measureNLP(b *bench) error {
	if _, err := solver.NLP("ipopt"); err != nil {
		return fmt.Errorf("%w: %w", errNoPeer, err)
	}
	model, err := b.profileModel(5000)
	if err != nil {
		return err
	}
	var runs [2]sample
	var objectives [2]float64
	for i, name := range []string{"embedded", "ipopt"} {
		run, err := measure(3, b.rxn, "solve", model, "--json", "--threads", "1", "--nlp", name)
		found, readErr := run.answer()
		if err := errors.Join(err, readErr); err != nil {
			return err
		}
		runs[i], objectives[i] = run, found.Values["objective"]
		fmt.Printf("  %-8s %v   objective %.8g\n", name, run, objectives[i])
	}
	ours, theirs := runs[0], runs[1]
	fmt.Printf("  With the embedded solver the whole process is %.1f times as fast (%.1f in CPU time), in %.0f%% of the memory.\n",
		theirs.seconds/ours.seconds, theirs.cpuSeconds/ours.cpuSeconds, 100*ours.megabytes/theirs.megabytes)
	return agree("the objective", objectives[0], objectives[1], 1e-5)
}
