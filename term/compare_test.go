package term

import (
	"cmp"
	"math/big"
	"testing"
)

func TestTermOrder(t *testing.T) {
	ascending := []Term{
		FromBig(new(big.Int).Lsh(big.NewInt(-1), 70)), Float(-1.5), Int(0), Float(1 << 53), Int(1<<53 + 1), Float(1e300),
		Atom("a"), Atom("ab"), Atom("b"),
		Tuple{}, Tuple{Atom("z")}, Tuple{Int(1), Int(1)}, Tuple{Int(1), Int(2)},
		NewMap(), NewMap(Pair{Int(2), Int(9)}), NewMap(Pair{Float(1), Int(0)}), NewMap(Pair{Float(1), Int(1)}),
		Nil{}, Prepend([]Term{Int(1)}, Int(2)), List(Int(1)), List(Int(1), Int(0)), List(Int(2)),
		Bits{}, Bits{"\x00", 7}, Binary("\x00"), Bits{"\x80", 7}, Binary("\x80\x00"),
	}
	for i, a := range ascending {
		for j, b := range ascending {
			if got, want := Compare(a, b), cmp.Compare(i, j); got != want {
				t.Errorf("Compare(%s, %s) = %d, want %d", Format(a), Format(b), got, want)
			}
		}
	}
}

func TestIntegersEqualFloatsOnlyLoosely(t *testing.T) {
	a, b := List(Int(1)), List(Float(1))
	if Compare(a, b) != 0 || Equal(a, b) {
		t.Errorf("Compare = %d, Equal = %v", Compare(a, b), Equal(a, b))
	}
}

func TestMapsAreNeverChanged(t *testing.T) {
	old := NewMap(Pair{Atom("a"), Int(0)}, Pair{Atom("c"), Int(3)}, Pair{Atom("a"), Int(1)})
	got := Format(Tuple{old.Put(Atom("b"), Int(2)), old.Put(Atom("a"), Int(9)), old.Remove(Atom("a")), old})
	if want := "{#{a => 1, b => 2, c => 3}, #{a => 9, c => 3}, #{c => 3}, #{a => 1, c => 3}}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
