package main

import "fmt"

func init() {
	rows["planar"] = row{"a proven planar region, against an unproven one by SciPy and Qhull (region.py)", measurePlanar}
}

func measurePlanar(b *bench) error {
	interpreter, err := python("scipy")
	if err != nil {
		return err
	}
	var whole, computing []float64
	for _, name := range []string{"van-de-vusse", "van-de-vusse-fast", "van-de-vusse-reversible", "autocatalytic"} {
		ours, err := measure(11, b.rxn, "solve", "examples/planar/"+name+".rxn", "--study", "picture", "--json")
		if err != nil {
			return err
		}
		theirs, err := measure(3, interpreter, "bench/region.py", name)
		if err != nil {
			return err
		}
		if err := sameArea(name, ours, theirs); err != nil {
			return err
		}
		whole, computing = append(whole, theirs.seconds/ours.seconds), append(computing, theirs.figure("seconds")/ours.seconds)
		fmt.Printf("  %-24s rxn %v   peer %v, %6.0f ms without imports\n", name, ours, theirs, 1e3*theirs.figure("seconds"))
	}
	fmt.Printf("  Geometric mean: rxn's whole process is %.1f times as fast as the peer's, and %.1f times without the peer's imports.\n",
		geometricMean(whole), geometricMean(computing))
	return nil
}

func sameArea(name string, ours, theirs sample) error {
	region, err := ours.answer()
	if err != nil {
		return err
	}
	if region.Status != "proven" {
		return fmt.Errorf("%s is %s, not proven", name, region.Status)
	}
	area := region.Values["volume"]
	for _, axis := range region.Axes {
		if region.Units[axis] == "mol/m^3" {
			area /= 1000 // The peer works in mol/L.
		}
	}
	return agree("the area of "+name, area, theirs.figure("area"), 1e-3)
}
