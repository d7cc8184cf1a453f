// Package tree is a persistent ordered map: a weight-balanced binary tree in
// which an update copies one path and shares the rest.
package tree

import (
	"iter"
	"sync/atomic"
)

// Tree is an immutable map. The nil *Tree is the empty one. The operations on
// one tree must all be given the same order.
type Tree[K, V any] struct {
	Key         K
	Value       V
	left, right *Tree[K, V]
	size        int
	memo        atomic.Pointer[memo[K, V]]
}

// FromSorted returns the tree of n keys, which at gives in ascending order.
func FromSorted[K, V any](n int, at func(i int) (K, V)) *Tree[K, V] { return build(0, n, at) }

func build[K, V any](low, high int, at func(i int) (K, V)) *Tree[K, V] {
	if low == high {
		return nil
	}
	middle := (low + high) / 2
	key, value := at(middle)
	return &Tree[K, V]{Key: key, Value: value, left: build(low, middle, at), right: build(middle+1, high, at), size: high - low}
}

// Len is the number of keys.
func (t *Tree[K, V]) Len() int {
	if t == nil {
		return 0
	}
	return t.size
}

// Get returns the value of key.
func (t *Tree[K, V]) Get(key K, order func(a, b K) int) (value V, found bool) {
	for t != nil {
		switch c := order(key, t.Key); {
		case c < 0:
			t = t.left
		case c > 0:
			t = t.right
		default:
			return t.Value, true
		}
	}
	return value, false
}

// Put returns the tree in which key has the given value. It replaces an equal key.
func (t *Tree[K, V]) Put(key K, value V, order func(a, b K) int) *Tree[K, V] {
	if t == nil {
		return &Tree[K, V]{Key: key, Value: value, size: 1}
	}
	switch c := order(key, t.Key); {
	case c < 0:
		return t.balanced(t.left.Put(key, value, order), t.right)
	case c > 0:
		return t.balanced(t.left, t.right.Put(key, value, order))
	}
	return &Tree[K, V]{Key: key, Value: value, left: t.left, right: t.right, size: t.size}
}

// Remove returns the tree without key.
func (t *Tree[K, V]) Remove(key K, order func(a, b K) int) *Tree[K, V] {
	if t == nil {
		return nil
	}
	switch c := order(key, t.Key); {
	case c < 0:
		return t.balanced(t.left.Remove(key, order), t.right)
	case c > 0:
		return t.balanced(t.left, t.right.Remove(key, order))
	case t.right == nil:
		return t.left
	}
	return t.right.At(0).balanced(t.left, t.right.withoutFirst())
}

func (t *Tree[K, V]) withoutFirst() *Tree[K, V] {
	if t.left == nil {
		return t.right
	}
	return t.balanced(t.left.withoutFirst(), t.right)
}

// over returns t's key and value with other subtrees.
func (t *Tree[K, V]) over(left, right *Tree[K, V]) *Tree[K, V] {
	return &Tree[K, V]{Key: t.Key, Value: t.Value, left: left, right: right, size: left.Len() + right.Len() + 1}
}

// balanced is over for subtrees that were in balance until one gained or lost a key.
func (t *Tree[K, V]) balanced(l, r *Tree[K, V]) *Tree[K, V] {
	const tooHeavy, rotateTwice = 3, 2
	switch {
	case r.Len()+1 > tooHeavy*(l.Len()+1):
		if inner := r.left; inner.Len()+1 >= rotateTwice*(r.right.Len()+1) {
			return inner.over(t.over(l, inner.left), r.over(inner.right, r.right))
		}
		return r.over(t.over(l, r.left), r.right)
	case l.Len()+1 > tooHeavy*(r.Len()+1):
		if inner := l.right; inner.Len()+1 >= rotateTwice*(l.left.Len()+1) {
			return inner.over(l.over(l.left, inner.left), t.over(inner.right, r))
		}
		return l.over(l.left, t.over(l.right, r))
	}
	return t.over(l, r)
}

// At returns the node of the key that has i keys before it, or nil.
func (t *Tree[K, V]) At(i int) *Tree[K, V] {
	for t != nil {
		switch before := t.left.Len(); {
		case i < before:
			t = t.left
		case i > before:
			t, i = t.right, i-before-1
		default:
			return t
		}
	}
	return nil
}

// Rank counts the keys for which before is true. They must precede all others.
func (t *Tree[K, V]) Rank(before func(K) bool) (n int) {
	for t != nil {
		if before(t.Key) {
			t, n = t.right, n+t.left.Len()+1
		} else {
			t = t.left
		}
	}
	return n
}

// All yields the keys and values in order.
func (t *Tree[K, V]) All() iter.Seq2[K, V] { return t.Range(0, t.Len(), false) }

// Range yields the keys of ranks from low up to but not including high.
func (t *Tree[K, V]) Range(low, high int, backward bool) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) { t.visit(low, high, backward, yield) }
}

func (t *Tree[K, V]) visit(low, high int, backward bool, yield func(K, V) bool) bool {
	if t == nil || high <= 0 || low >= t.size {
		return true
	}
	here := t.left.Len()
	skipped := here < low || here >= high
	if backward {
		return t.right.visit(low-here-1, high-here-1, true, yield) && (skipped || yield(t.Key, t.Value)) && t.left.visit(low, high, true, yield)
	}
	return t.left.visit(low, high, false, yield) && (skipped || yield(t.Key, t.Value)) && t.right.visit(low-here-1, high-here-1, false, yield)
}

// memo is the sum over a subtree that was last asked for.
type memo[K, V any] struct {
	of  *func(K, V) uint64
	sum uint64
}

// Sum adds up *f over all keys. Each subtree remembers its sum for the last f, so
// after an update only the new path is computed. It is safe for concurrent use.
func (t *Tree[K, V]) Sum(f *func(K, V) uint64) uint64 {
	if t == nil {
		return 0
	}
	if m := t.memo.Load(); m != nil && m.of == f {
		return m.sum
	}
	sum := t.left.Sum(f) + (*f)(t.Key, t.Value) + t.right.Sum(f)
	t.memo.Store(&memo[K, V]{f, sum})
	return sum
}
