package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
)

func init() {
	rows["nl"] = row{"collocating a PFR and writing it as an NL file, against Pyomo (collocation.py)", measureNL}
}

// profileModel writes examples/design/temperature-profile.rxn with another number of elements, and returns its path.
func (b *bench) profileModel(elements int) (string, error) {
	for _, name := range []string{"denbigh-kinetics.rxn", "temperature-profile.rxn"} {
		text, err := os.ReadFile(filepath.Join("examples/design", name))
		if err != nil {
			return "", err
		}
		text = regexp.MustCompile(`elements \d+`).ReplaceAll(text, fmt.Append(nil, "elements ", elements))
		if err := os.WriteFile(filepath.Join(b.scratch, name), text, 0o666); err != nil {
			return "", err
		}
	}
	return filepath.Join(b.scratch, "temperature-profile.rxn"), nil
}

func (b *bench) compileProfile(elements int) (sample, error) {
	model, err := b.profileModel(elements)
	if err != nil {
		return sample{}, err
	}
	path := filepath.Join(b.scratch, "rxn.nl")
	ours, err := measure(7, b.rxn, "compile", model, "-o", path)
	if err != nil {
		return sample{}, err
	}
	return ours, describeNL("rxn", path, elements, ours)
}

func measureNL(b *bench) error {
	const elements = 5000
	ours, err := b.compileProfile(elements)
	if err != nil {
		return err
	}
	tenfold, err := b.compileProfile(10 * elements)
	if err != nil {
		return err
	}
	fmt.Printf("  Ten times the elements take %.1f times as long (%.1f in CPU time).\n", tenfold.seconds/ours.seconds, tenfold.cpuSeconds/ours.cpuSeconds)

	interpreter, err := python("pyomo.dae")
	if err != nil {
		return err
	}
	path := filepath.Join(b.scratch, "pyomo.nl")
	theirs, err := measure(1, interpreter, "bench/collocation.py", strconv.Itoa(elements), path)
	if err != nil {
		return err
	}
	if err := describeNL("Pyomo", path, elements, theirs); err != nil {
		return err
	}
	fmt.Printf("  rxn's whole process is %.0f times as fast as the peer's (%.0f in CPU time), and %.0f times without its imports, in %.0f%% of its memory.\n",
		theirs.seconds/ours.seconds, theirs.cpuSeconds/ours.cpuSeconds, theirs.figure("seconds")/ours.seconds, 100*ours.megabytes/theirs.megabytes)
	return nil
}

// describeNL prints a run, and checks that its file has a nonlinear balance for each species at each collocation point.
// The two files cannot be compared row by row: Pyomo gives each derivative a variable of its own.
func describeNL(writer, path string, elements int, run sample) (err error) {
	const species, points = 3, 3
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	var header [3]string
	lines := bufio.NewScanner(file)
	for i := 0; i < len(header) && lines.Scan(); i++ {
		header[i] = lines.Text()
	}
	var variables, constraints, nonlinear int
	_, sizeErr := fmt.Sscan(header[1], &variables, &constraints)
	_, nonlinearErr := fmt.Sscan(header[2], &nonlinear)
	if err := errors.Join(sizeErr, nonlinearErr); err != nil {
		return fmt.Errorf("%s has no NL header: %w", path, err)
	}
	fmt.Printf("  %-5s %6d elements %v   %d variables, %d constraints, %d nonlinear\n", writer, elements, run, variables, constraints, nonlinear)
	if nonlinear < species*points*elements {
		return fmt.Errorf("%s wrote too few balances for %d elements", writer, elements)
	}
	return nil
}
