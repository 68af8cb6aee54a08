package main

import (
	"errors"
	"fmt"
	"strings"
)

func init() {
	rows["nlp"] = row{"solving the collocated PFR with the embedded solver, against Ipopt", measureNLP}
}

func measureNLP(b *bench) error {
	const elements = 5000
	model, err := b.profileModel(elements)
	if err != nil {
		return err
	}
	return b.raceSolvers(model)
}

// raceSolvers solves a model's one study on one thread with each NLP solver. Both get the same programs and starts,
// and both times include compiling, starting and verifying.
func (b *bench) raceSolvers(model string, flags ...string) error {
	var runs [2]sample
	var objectives [2]float64
	for i, solver := range []string{"embedded", "ipopt"} {
		run, err := measure(3, b.rxn, append([]string{"solve", model, "--json", "--threads", "1", "--nlp", solver}, flags...)...)
		if err != nil && strings.Contains(err.Error(), "use the embedded solver") {
			return fmt.Errorf("%w: Ipopt is not installed", errNoPeer)
		}
		found, readErr := run.answer()
		if err := errors.Join(err, readErr); err != nil {
			return err
		}
		runs[i], objectives[i] = run, found.Values["objective"]
		fmt.Printf("  %-8s %v   objective %.8g\n", solver, run, objectives[i])
	}
	ours, theirs := runs[0], runs[1]
	fmt.Printf("  With the embedded solver the whole process is %.1f times as fast (%.1f in CPU time), in %.0f%% of the memory.\n",
		theirs.seconds/ours.seconds, theirs.cpuSeconds/ours.cpuSeconds, 100*ours.megabytes/theirs.megabytes)
	return agree("the objective", objectives[0], objectives[1], 1e-5)
}
