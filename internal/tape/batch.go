package tape

// A Batch evaluates a tape at many points. It serves one goroutine.
type Batch struct {
	scalar  *Scalar
	in, out []float64
}

// Batch returns a new machine for batches of points.
func (t *Tape) Batch() *Batch {
	p := t.floats()
	return &Batch{t.Scalar(), make([]float64, p.inputs), make([]float64, p.outputs)}
}

// Eval sets out[k][i] to output k at the point whose input j is in[j][i], for each i below len(out[0]).
// No output may share memory with an input.
func (m *Batch) Eval(in, out [][]float64) {
	if len(m.out) == 0 {
		return
	}
	for i := range out[0] {
		for j := range m.in {
			m.in[j] = in[j][i]
		}
		m.scalar.Eval(m.in, m.out)
		for k, value := range m.out {
			out[k][i] = value
		}
	}
}
