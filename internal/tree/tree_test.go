package tree

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func (t *Tree[K, V]) isBalanced() bool {
	return t == nil || t.size == t.left.Len()+t.right.Len()+1 && t.left.isBalanced() && t.right.isBalanced() &&
		max(t.left.Len(), t.right.Len())+1 <= 3*(min(t.left.Len(), t.right.Len())+1)
}

func TestATreeBehavesAsASortedMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var tree *Tree[int, int]
	model := map[int]int{}
	for step := range 3000 {
		earlier, was := tree, maps.Clone(model)
		key := []int{rng.IntN(200), step % 200}[step/500%2]
		if rng.IntN(3) == 0 {
			tree = tree.Remove(key, cmp.Compare)
			delete(model, key)
		} else {
			tree, model[key] = tree.Put(key, step, cmp.Compare), step
		}
		if !tree.isBalanced() || !maps.Equal(maps.Collect(tree.All()), model) || !maps.Equal(maps.Collect(earlier.All()), was) {
			t.Fatalf("step %d", step)
		}
		keys := slices.Sorted(maps.Keys(model))
		rank, present := slices.BinarySearch(keys, key)
		value, found := tree.Get(key, cmp.Compare)
		if found != present || value != model[key] || tree.Rank(func(k int) bool { return k < key }) != rank || present && tree.At(rank).Key != key {
			t.Fatalf("step %d: key %d", step, key)
		}
		high, backward := rank+rng.IntN(len(keys)-rank+1), step%2 == 0
		var visited []int
		for k := range tree.Range(rank, high, backward) {
			visited = append(visited, k)
		}
		if backward {
			slices.Reverse(visited)
		}
		if !slices.Equal(visited, keys[rank:high]) {
			t.Fatalf("step %d: the range is %v", step, visited)
		}
	}
}
