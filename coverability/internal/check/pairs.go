package check

import (
	"errors"
	"slices"

	"rebar3_soter/coverability/internal/petri"
)

// pairCondition checks Proof.Pairs.
type pairCondition struct {
	row      []int // by place: its row, or -1
	together [][]uint64
	occupied []uint64 // the rows of the places that are not said to be empty
	beside   []uint64
}

func newPairCondition(net *petri.Net, proof *petri.Proof) (condition, error) {
	pairs := proof.Pairs
	if pairs == nil {
		return nil, nil
	}
	if err := petri.ValidatePlaces(net, pairs.Places...); err != nil {
		return nil, err
	}
	words := (len(pairs.Places) + 63) / 64
	ragged := slices.ContainsFunc(pairs.Together, func(row []uint64) bool { return len(row) != words })
	if len(pairs.Together) != len(pairs.Places) || ragged || !symmetric(pairs.Together) {
		return nil, errors.New("the pairs are not a symmetric matrix")
	}
	c := &pairCondition{
		row: slices.Repeat([]int{-1}, len(net.Places)), together: pairs.Together,
		occupied: make([]uint64, words), beside: make([]uint64, words),
	}
	empty, free := placeSet(net, proof.Empty), placeSet(net, net.Unbounded)
	for i, p := range pairs.Places {
		if c.row[p] >= 0 || free[p] {
			return nil, errors.New("a place of the pairs is repeated or unbounded")
		}
		if c.row[p] = i; !empty[p] {
			c.occupied[i/64] |= 1 << (i % 64)
		}
	}
	if c.excludes(petri.Tidy(net.Initial)) {
		return nil, errors.New("the pairs exclude the initial marking")
	}
	return c, nil
}

func (c *pairCondition) excludes(m petri.Marking) bool {
	for k, a := range m {
		i := c.row[a.Place]
		if i < 0 {
			continue
		}
		for _, b := range m[:k+1] {
			j := c.row[b.Place]
			if j >= 0 && (i != j || a.Tokens > 1) && c.together[i][j/64]>>(j%64)&1 == 0 {
				return true
			}
		}
	}
	return false
}

// keptBy looks at two tokens after a firing. If neither is on a place that has
// gained, their pair was there before. Otherwise both were given, or one was
// given and the other lay beside all the tokens that were taken.
func (c *pairCondition) keptBy(r rule, _ conditions) error {
	if c.excludes(r.post) {
		return errors.New("gives a pair of tokens that is said not to occur")
	}
	copy(c.beside, c.occupied)
	for _, a := range r.pre {
		if i := c.row[a.Place]; i >= 0 {
			for w, word := range c.together[i] {
				c.beside[w] &= word
			}
		}
	}
	for _, a := range r.post {
		if i := c.row[a.Place]; i >= 0 && r.gains(a) {
			for w, word := range c.together[i] {
				if c.beside[w]&^word != 0 {
					return errors.New("can complete a pair of tokens that is said not to occur")
				}
			}
		}
	}
	return nil
}

// symmetric compares a square bit matrix with its transpose, in blocks of 64.
func symmetric(rows [][]uint64) bool {
	block := func(i, j int) (b [64]uint64) {
		for k, row := range rows[64*i : min(64*i+64, len(rows))] {
			b[k] = row[j]
		}
		return b
	}
	for i := 0; 64*i < len(rows); i++ {
		for j := 0; j <= i; j++ {
			if transposed(block(i, j)) != block(j, i) {
				return false
			}
		}
	}
	return true
}

// transposed swaps the off-diagonal quarters of ever smaller squares.
func transposed(b [64]uint64) [64]uint64 {
	mask := uint64(1<<32 - 1)
	for half := 32; half > 0; half /= 2 {
		for k := 0; k < 64; k = (k + half + 1) &^ half {
			differ := (b[k]>>half ^ b[k+half]) & mask
			b[k] ^= differ << half
			b[k+half] ^= differ
		}
		mask ^= mask << (half / 2)
	}
	return b
}
