package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"sort"
	"time"
)

func init() {
	rows["batch"] = row{"the limit region of Trambouze batches to a gap of 0.5%, against Shrink-Wrap on a plain grid", measureBatch}
}

const trambouzeBatches = `species A, B, C, D
reaction A -> B  rate 0.025
reaction A -> C  rate 0.2 * A
reaction A -> D  rate 0.4 * A^2
feed { A = 1 }
region limit { axes A, C; batch steps of 2; tolerance 0.5 [%] }
`

func measureBatch(b *bench) error {
	const gap = 0.005
	model := filepath.Join(b.scratch, "batch.rxn")
	if err := os.WriteFile(model, []byte(trambouzeBatches), 0o600); err != nil {
		return err
	}
	ours, err := measure(11, b.rxn, "solve", model, "--json", "--threads", "1")
	if err != nil {
		return err
	}
	region, err := ours.answer()
	if err != nil {
		return err
	}
	if !(region.Values["gap"] <= gap) {
		return fmt.Errorf("the gap is %v", region.Values["gap"])
	}
	fmt.Printf("  rxn, both sides, whole process   %v   gap %.2f%%\n", ours, 100*region.Values["gap"])
	// A grid's hull lies up to a cell inside the set that it stands for. Only if it allows for that is it a superset.
	for margin, name := range []string{"an estimate, which cuts into the region", "a superset, as rxn's is"} {
		for size := 1000; ; {
			started := time.Now()
			miss := shrinkWrap(size, float64(margin))/region.Values["volume"] - 1
			seconds := time.Since(started).Seconds()
			if math.Abs(miss) <= gap {
				fmt.Printf("  grid of %5d × %5[1]d  %9.1f ms   %+.2f%%, %s: rxn is %.1f times as fast\n", size, 1e3*seconds, 100*miss, name, seconds/ours.seconds)
				break
			}
			// The error falls in proportion to the width of a cell.
			if size = int(1.03 * float64(size) * math.Abs(miss) / gap); size > 30_000 {
				return fmt.Errorf("the grid still misses the area by %.2g%%", 100*miss)
			}
		}
	}
	return nil
}

// shrinkWrap removes grid points of the unit square that no step leads to from within a margin, in cells, of the hull
// of those left. It returns the area of that hull with its margin. A column is kept as its lowest and its highest
// point, and is peeled as far as it goes in each round, which is faster than taking extreme points alone.
func shrinkWrap(size int, margin float64) float64 {
	low, high := make([]int, size+1), make([]int, size+1)
	for column := range high {
		high[column] = size - column // A + C ≤ 1
	}
	cells := float64(size)
	for {
		floor, roof := hullSide(low, high, low, -1), hullSide(low, high, high, 1)
		removed := false
		goes := func(column, row int) bool {
			a, c := stepBack(float64(column)/cells, float64(row)/cells)
			a, c = a*cells, c*cells
			stays := a <= cells && c >= floor.at(a)-margin && c <= roof.at(a)+margin
			removed = removed || !stays
			return !stays
		}
		for column := range size { // the last column is the feed
			for low[column] <= high[column] && goes(column, low[column]) {
				low[column]++
			}
			for low[column] <= high[column] && goes(column, high[column]) {
				high[column]--
			}
		}
		if !removed {
			return (roof.area() - floor.area() + 2*margin*cells) / (cells * cells)
		}
	}
}

// A gridSide is the corners of the upper or the lower side of a hull, from left to right.
type gridSide [][2]int

func hullSide(low, high, ends []int, up int) (side gridSide) {
	for column, row := range ends {
		if low[column] > high[column] {
			continue
		}
		for n := len(side); n >= 2; n-- {
			p, q := side[n-2], side[n-1]
			if up*((q[0]-p[0])*(row-p[1])-(q[1]-p[1])*(column-p[0])) < 0 {
				break
			}
			side = side[:n-1]
		}
		side = append(side, [2]int{column, row})
	}
	return side
}

func (s gridSide) at(column float64) float64 {
	right := min(max(sort.Search(len(s), func(i int) bool { return float64(s[i][0]) >= column }), 1), len(s)-1)
	p, q := s[max(right-1, 0)], s[right]
	return float64(p[1]) + float64(q[1]-p[1])*(column-float64(p[0]))/float64(q[0]-p[0])
}

func (s gridSide) area() float64 {
	twice := 0
	for i := 1; i < len(s); i++ {
		twice += (s[i][0] - s[i-1][0]) * (s[i][1] + s[i-1][1])
	}
	return float64(twice) / 2
}

// stepBack integrates one batch backward by the classical Runge–Kutta method.
func stepBack(a, c float64) (float64, float64) {
	const steps, length = 8, 2.0 / 8
	use := func(a float64) float64 { return 0.025 + 0.2*a + 0.4*a*a }
	for range steps {
		a2 := a + length/2*use(a)
		a3 := a + length/2*use(a2)
		a4 := a + length*use(a3)
		a, c = a+length/6*(use(a)+2*use(a2)+2*use(a3)+use(a4)), c-length/6*0.2*(a+2*a2+2*a3+a4)
	}
	return a, c
}
