// Package sparse has the integer vectors that markings, arcs and weights are
// made of.
package sparse

import (
	"cmp"
	"slices"
)

// Max bounds the entries that callers may store, so that the sum of two never
// overflows.
const Max = 1_000_000_000

// Entry is the value N at the index At.
type Entry struct{ At, N int32 }

// Vector lists the entries that are not zero, by increasing index.
type Vector []Entry

// Sort puts entries with distinct indexes in order.
func (v Vector) Sort() {
	slices.SortFunc(v, func(a, b Entry) int { return cmp.Compare(a.At, b.At) })
}

// Get returns the value at an index.
func (v Vector) Get(at int32) int32 {
	low, high := 0, len(v)
	for low < high {
		if mid := (low + high) / 2; v[mid].At < at {
			low = mid + 1
		} else {
			high = mid
		}
	}
	if low < len(v) && v[low].At == at {
		return v[low].N
	}
	return 0
}

// Sum adds up the entries.
func (v Vector) Sum() int64 {
	var sum int64
	for _, e := range v {
		sum += int64(e.N)
	}
	return sum
}

// Dot returns the scalar product. It is quickest when v is the shorter.
func (v Vector) Dot(w Vector) int64 {
	var sum int64
	for _, e := range v {
		sum += int64(e.N) * int64(w.Get(e.At))
	}
	return sum
}

// Covers reports whether v is at least w at every index of w, whose entries
// must be positive.
func (v Vector) Covers(w Vector) bool {
	if len(v) > 8*len(w) {
		return !slices.ContainsFunc(w, func(e Entry) bool { return v.Get(e.At) < e.N })
	}
	i := 0
	for _, e := range w {
		for i < len(v) && v[i].At < e.At {
			i++
		}
		if i == len(v) || v[i].At != e.At || v[i].N < e.N {
			return false
		}
	}
	return true
}

// Within reports whether a dense vector is at least v at every index of v.
func Within[T int32 | int64](v Vector, dense []T) bool {
	for _, e := range v {
		if dense[e.At] < T(e.N) {
			return false
		}
	}
	return true
}

// Oversized reports whether an entry exceeds Max.
func (v Vector) Oversized() bool {
	return slices.ContainsFunc(v, func(e Entry) bool { return e.N > Max })
}

// Hash mixes the entries into one word.
func (v Vector) Hash() uint64 {
	h := uint64(len(v))
	for _, e := range v {
		h = (h ^ uint64(e.At)<<32 ^ uint64(uint32(e.N))) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	return h
}

// AppendSum appends v + factor*w to dst.
func AppendSum(dst, v Vector, factor int32, w Vector) Vector {
	i := 0
	for _, e := range w {
		for ; i < len(v) && v[i].At < e.At; i++ {
			dst = append(dst, v[i])
		}
		e.N *= factor
		if i < len(v) && v[i].At == e.At {
			e.N += v[i].N
			i++
		}
		if e.N != 0 {
			dst = append(dst, e)
		}
	}
	return append(dst, v[i:]...)
}

// Transpose turns the columns of a matrix into its rows.
func Transpose(columns []Vector, height int) []Vector {
	sizes, total := make([]int32, height), 0
	for _, column := range columns {
		total += len(column)
		for _, e := range column {
			sizes[e.At]++
		}
	}
	rows, slab := make([]Vector, height), make(Vector, total)
	for i, size := range sizes {
		rows[i], slab = slab[:0:size], slab[size:]
	}
	for j, column := range columns {
		for _, e := range column {
			rows[e.At] = append(rows[e.At], Entry{int32(j), e.N})
		}
	}
	return rows
}

// Arena keeps many small vectors in few allocations. The zero Arena is ready.
type Arena struct {
	free  Vector
	chunk int
}

// Copy returns a lasting copy of v.
func (a *Arena) Copy(v Vector) Vector {
	if len(v) > len(a.free) {
		a.chunk = min(2*a.chunk+128, 1<<16)
		a.free = make(Vector, max(a.chunk, len(v)))
	}
	kept := a.free[:len(v):len(v)]
	a.free = a.free[len(v):]
	copy(kept, v)
	return kept
}
