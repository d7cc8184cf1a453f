package engine

import (
	"slices"

	"rebar3_soter/coverability/internal/sparse"
)

// Builder makes a Net without transitions that change nothing or repeat another.
type Builder struct {
	Net     *Net
	byHash  map[uint64]int
	arena   sparse.Arena
	scratch vector
}

// NewBuilder starts a net with room for so many transitions.
func NewBuilder(places int, initial sparse.Vector, room int) *Builder {
	net := &Net{Places: places, Initial: initial}
	net.Pre, net.Post, net.Effect = make([]vector, 0, room), make([]vector, 0, room), make([]vector, 0, room)
	return &Builder{Net: net, byHash: make(map[uint64]int, room)}
}

// Add reports whether the transition was added. If so, it keeps the vectors.
func (b *Builder) Add(pre, post sparse.Vector) bool {
	net, hash := b.Net, 3*pre.Hash()+post.Hash()
	twin, seen := b.byHash[hash]
	if slices.Equal(pre, post) || seen && slices.Equal(pre, net.Pre[twin]) && slices.Equal(post, net.Post[twin]) {
		return false
	}
	b.byHash[hash] = len(net.Pre)
	b.scratch = sparse.AppendSum(b.scratch[:0], post, -1, pre)
	net.Pre, net.Post, net.Effect = append(net.Pre, pre), append(net.Post, post), append(net.Effect, b.arena.Copy(b.scratch))
	return true
}
