package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

func init() {
	rows["gaps"] = row{"the proven gap against time, in 2 to 5 dimensions", measureGaps}
	rows["threads"] = row{"the 3-D van de Vusse region to a gap of 2%, on two threads against one", measureThreads}
}

// withStudy writes a model that asks a study of an example's chemistry, and returns its path.
func (b *bench) withStudy(example, study string) (string, error) {
	chemistry, err := filepath.Abs(example)
	if err != nil {
		return "", err
	}
	path := filepath.Join(b.scratch, "study.rxn")
	return path, os.WriteFile(path, fmt.Appendf(nil, "include %q\n%s\n", filepath.ToSlash(chemistry), study), 0o600)
}

const vanDeVusse3D = "examples/space/van-de-vusse-3d.rxn"

func measureGaps(b *bench) error {
	// Each further axis is one more step in the series that follows B.
	const longer = "species E, F\nreaction C -> E mass_action 0.5\nreaction E -> F mass_action 0.25\n"
	limits := []string{"100ms", "1s", "10s"}
	fmt.Printf("  %-28s%10s%10s%10s\n", "van de Vusse, gap after", limits[0], limits[1], limits[2])
	for _, axes := range []string{"A, B", "A, B, D", "A, B, D, C", "A, B, D, C, E"} {
		path, err := b.withStudy(vanDeVusse3D, longer+"region r { axes "+axes+"; tolerance 0.0001 [%] }")
		if err != nil {
			return err
		}
		fmt.Printf("  %d-D: %-23s", strings.Count(axes, ",")+1, axes)
		var run sample
		for _, limit := range limits {
			var gap float64
			if run, gap, err = b.gapOf(path, "--time-limit", limit); err != nil {
				return err
			}
			fmt.Printf("%9.3g%%", 100*gap)
		}
		fmt.Printf("   %v\n", run)
	}
	for _, aim := range []struct{ example, study string }{
		{vanDeVusse3D, "region r { axes A, B, D; tolerance 3 [%] }"},
		{"examples/space/denbigh.rxn", "network n { maximize C; require A == 0.3 [mol/L]; tolerance 1 [%] }"},
		{"examples/space/denbigh-selectivity.rxn", "network n { maximize B / D; tolerance 1 [%] }"},
	} {
		path, err := b.withStudy(aim.example, aim.study)
		if err != nil {
			return err
		}
		run, gap, err := b.gapOf(path)
		if err != nil {
			return err
		}
		fmt.Printf("  %-28s%9.3g%% in %v\n", filepath.Base(aim.example), 100*gap, run)
	}
	return nil
}

func (b *bench) gapOf(path string, flags ...string) (sample, float64, error) {
	run, err := measure(1, b.rxn, append([]string{"solve", path, "--json"}, flags...)...)
	if err != nil {
		return run, 0, err
	}
	result, err := run.answer()
	return run, result.Values["gap"], err
}

func measureThreads(b *bench) error {
	path, err := b.withStudy(vanDeVusse3D, "region r { axes A, B, D; tolerance 2 [%] }")
	if err != nil {
		return err
	}
	var runs [2]sample
	var answers [2]answer
	for i := range runs {
		if runs[i], err = measure(3, b.rxn, "solve", path, "--json", "--threads", fmt.Sprint(i+1)); err != nil {
			return err
		}
		if answers[i], err = runs[i].answer(); err != nil {
			return err
		}
	}
	fmt.Printf("  one %v   two %v: %.2f times as fast\n", runs[0], runs[1], runs[0].seconds/runs[1].seconds)
	return agree("the gap", answers[1].Values["gap"], answers[0].Values["gap"], 0)
}
