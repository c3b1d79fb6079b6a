package linalg

// Arena hands out scratch matrices. Once it has grown to the needs of a
// calculation, repeating the calculation allocates nothing. The zero value is
// ready; it is not safe for concurrent use.
//
// A function that needs scratch space begins with
//
//	defer w.Release(w.Mark())
type Arena struct {
	data []float64
	used int
}

// Mark returns the present position, for Release.
func (w *Arena) Mark() int { return w.used }

// Release takes back everything handed out since the mark.
func (w *Arena) Release(mark int) { w.used = mark }

// Vector returns n zeros.
func (w *Arena) Vector(n int) []float64 {
	end := w.used + n
	if end > len(w.data) {
		// What was handed out before keeps the old storage alive.
		w.data = make([]float64, 2*end)
	}
	v := w.data[w.used:end:end]
	w.used = end
	clear(v)
	return v
}

// Zeros returns a matrix of zeros.
func (w *Arena) Zeros(rows, cols int) Matrix {
	return Matrix{rows, cols, cols, w.Vector(rows * cols)}
}

// Identity returns the n×n identity.
func (w *Arena) Identity(n int) Matrix {
	m := w.Zeros(n, n)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// Copy returns a copy of a.
func (w *Arena) Copy(a Matrix) Matrix {
	m := w.Zeros(a.Rows, a.Cols)
	m.Put(0, 0, a)
	return m
}

// Mul returns a·b.
func (w *Arena) Mul(a, b Matrix) Matrix {
	m := w.Zeros(a.Rows, b.Cols)
	m.AddMul(1, a, b)
	return m
}

// Transpose returns a'.
func (w *Arena) Transpose(a Matrix) Matrix {
	m := w.Zeros(a.Cols, a.Rows)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			m.Set(j, i, v)
		}
	}
	return m
}

// Beside returns [a b].
func (w *Arena) Beside(a, b Matrix) Matrix {
	m := w.Zeros(a.Rows, a.Cols+b.Cols)
	m.Put(0, 0, a)
	m.Put(0, a.Cols, b)
	return m
}

// Pick returns the given rows of a.
func (w *Arena) Pick(a Matrix, rows []int) Matrix {
	m := w.Zeros(len(rows), a.Cols)
	for i, r := range rows {
		copy(m.Row(i), a.Row(r))
	}
	return m
}

// Diagonal returns the matrix that has v on its diagonal.
func (w *Arena) Diagonal(v []float64) Matrix {
	m := w.Zeros(len(v), len(v))
	for i, x := range v {
		m.Set(i, i, x)
	}
	return m
}

// Rotate returns a with its first n rows moved to the end.
func (w *Arena) Rotate(a Matrix, n int) Matrix {
	m, rest := w.Zeros(a.Rows, a.Cols), a.Rows-n
	m.Put(0, 0, a.Block(n, 0, rest, a.Cols))
	m.Put(rest, 0, a.Top(n))
	return m
}
