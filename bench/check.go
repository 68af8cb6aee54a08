package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

func init() {
	rows["check"] = row{"rxn check on 10,000 reactions, against 1,000", measureCheck}
}

// mechanism writes a model with Arrhenius rates and a network study. Its reactions are of first and second
// order, reach back to earlier species as well as on to the next, and have half as many species.
func mechanism(reactions int) string {
	var text strings.Builder
	text.WriteString("species S0\ncontrol T in 300 .. 400 [K]\nfeed { S0 = 1 [mol/L] }\nfunc arrhenius(k, E) = k * exp(-E / T)\n")
	for i := 1; i <= reactions/2; i++ {
		fmt.Fprintf(&text, "species S%[1]d\nparam k%[1]d = 1.%[1]d [1/s]\nparam j%[1]d = 2.%[1]d [L/(mol*s)]\n", i)
		fmt.Fprintf(&text, "reaction S%[2]d -> S%[1]d  rate arrhenius(k%[1]d, 900 [K]) * S%[2]d\n", i, i-1)
		fmt.Fprintf(&text, "reaction S%[1]d + S%[2]d -> 2 S%[3]d  mass_action arrhenius(j%[1]d, 1200 [K])\n", i, i/2, i/3)
	}
	fmt.Fprintf(&text, "network best { maximize S%d }\n", reactions/2)
	return text.String()
}

func measureCheck(b *bench) error {
	var runs []sample
	for _, reactions := range []int{1000, 10_000} {
		path := filepath.Join(b.scratch, "mechanism.rxn")
		if err := os.WriteFile(path, []byte(mechanism(reactions)), 0o666); err != nil {
			return err
		}
		run, err := measure(9, b.rxn, "check", "--strict", path)
		if err != nil {
			return err
		}
		fmt.Printf("  %6d reactions %v\n", reactions, run)
		runs = append(runs, run)
	}
	small, large := runs[0], runs[1]
	fmt.Printf("  Ten times the reactions take %.1f times the time (%.1f times the CPU time) and %.1f times the memory.\n",
		large.seconds/small.seconds, large.cpuSeconds/small.cpuSeconds, large.megabytes/small.megabytes)
	return nil
}
