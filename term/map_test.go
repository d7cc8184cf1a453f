package term

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestAMapKeepsItsContentsAsItGrowsAndShrinks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	hashed := 0
	hasher := &MapHasher{func(key, value Term) uint64 { hashed++; return uint64(key.(Int)*1_000_003 ^ value.(Int)) }}
	m, model := NewMap(), map[Int]Int{}
	for step := range Int(4000) {
		if key := Int(rng.IntN(2 * maxFlat)); rng.IntN(2) == 0 {
			m, model[key] = m.Put(key, step), step
		} else {
			m = m.Remove(key)
			delete(model, key)
		}
		var want []Pair
		for i, key := range slices.Sorted(maps.Keys(model)) {
			want = append(want, Pair{key, model[key]})
			if value, _ := m.Get(key); value != model[key] || m.At(i) != want[i] {
				t.Fatalf("step %d: key %d has %v", step, key, value)
			}
		}
		rebuilt := NewMap(want...)
		if m.Len() != len(want) || len(maps.Collect(m.All())) != len(want) || !slices.Equal(m.Pairs(), want) || !Equal(m, rebuilt) || hasher.Sum(m) != hasher.Sum(rebuilt) {
			t.Fatalf("step %d: %s", step, Format(m))
		}
	}
	m = counting(10_000)
	before := hasher.Sum(m)
	if hashed = 0; hasher.Sum(m.Put(Int(7), Int(1))) == before || hashed > 30 {
		t.Errorf("after one put, %d pairs were hashed", hashed)
	}
	if count := (&MapHasher{func(_, _ Term) uint64 { return 1 }}).Sum(m); count != 10_000 {
		t.Errorf("a second hasher got %d", count)
	}
}

func counting(size int) *Map {
	m := NewMap()
	for key := range Int(size) {
		m = m.Put(key, key)
	}
	return m
}

func BenchmarkPut(b *testing.B) {
	for _, size := range []int{8, 32, 1000, 100_000} {
		m := counting(size)
		b.Run(strconv.Itoa(size), func(b *testing.B) {
			for b.Loop() {
				m.Put(Int(5), True)
			}
		})
	}
}
