package export

// A columnClass is a place in the order that NL fixes for variables.
type columnClass uint8

// In each nonlinear class, the integers follow the others.
const (
	inBoth columnClass = iota
	inBothInteger
	inConstraints
	inConstraintsInteger
	inObjective
	inObjectiveInteger
	linearContinuous
	linearBinary
	linearInteger
	classCount
)

// A census is what the header of an NL file counts, and the order of the variables.
type census struct {
	// position is each column's index in the file, and order the column at each index.
	position, order []int32
	classSizes      [classCount]int
	// rowsOf counts the rows that read each column.
	rowsOf []int32

	nonlinearRows, ranges, equalities, nonzeros int
}

func takeCensus(m *model) *census {
	c := &census{rowsOf: make([]int32, len(m.Columns))}
	for r := range m.rows() {
		for _, term := range r.terms {
			c.rowsOf[term.Column]++
		}
		c.nonzeros += len(r.terms)
		if r.nonlinear() {
			c.nonlinearRows++
		}
		if r.lower == r.upper {
			c.equalities++
		} else if isFinite(r.lower) && isFinite(r.upper) {
			c.ranges++
		}
	}
	c.sortColumns(classify(m))
	return c
}

func classify(m *model) []columnClass {
	inRows, inGoal := nonlinearColumns(m, m.shapes...), nonlinearColumns(m, m.goal)
	classes := make([]columnClass, len(m.Columns))
	for j, column := range m.Columns {
		lower, upper := bounds(column)
		switch {
		case inRows[j] && inGoal[j]:
			classes[j] = inBoth
		case inRows[j]:
			classes[j] = inConstraints
		case inGoal[j]:
			classes[j] = inObjective
		case !column.Integer:
			classes[j] = linearContinuous
		case lower == 0 && upper == 1:
			classes[j] = linearBinary
		default:
			classes[j] = linearInteger
		}
		if column.Integer && classes[j] < linearContinuous {
			classes[j]++
		}
	}
	return classes
}

func nonlinearColumns(m *model, shapes ...*shape) []bool {
	marked := make([]bool, len(m.Columns))
	for _, s := range shapes {
		slots := make([]bool, s.Slots)
		for _, row := range s.rows {
			for _, term := range row.terms {
				slots[term.slot] = slots[term.slot] || term.nonlinear
			}
		}
		for instance := range s.Count {
			columns, _ := s.Instance(instance)
			for slot, column := range columns {
				marked[column] = marked[column] || slots[slot]
			}
		}
	}
	return marked
}

func (c *census) sortColumns(classes []columnClass) {
	for _, class := range classes {
		c.classSizes[class]++
	}
	var next [classCount]int32
	for class := 1; class < len(next); class++ {
		next[class] = next[class-1] + int32(c.classSizes[class-1])
	}
	c.position, c.order = make([]int32, len(classes)), make([]int32, len(classes))
	for column, class := range classes {
		c.position[column], c.order[next[class]] = next[class], int32(column)
		next[class]++
	}
}

// nonlinearPrefixes returns the lengths of the runs of variables, from the first,
// that hold all those which are nonlinear in the constraints, in the objective, and in both.
func (c *census) nonlinearPrefixes() (constraints, objective, both int) {
	sizes := c.classSizes
	both = sizes[inBoth] + sizes[inBothInteger]
	constraints = both + sizes[inConstraints] + sizes[inConstraintsInteger]
	if own := sizes[inObjective] + sizes[inObjectiveInteger]; own > 0 {
		return constraints, constraints + own, both
	}
	return constraints, both, both
}
