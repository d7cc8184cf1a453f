package term

import (
	"math/big"
	"strings"
	"testing"
)

func TestFormat(t *testing.T) {
	for want, value := range map[string]Term{
		`ok`:                          Atom("ok"),
		`node@host`:                   Atom("node@host"),
		`'EXIT'`:                      Atom("EXIT"),
		`'receive'`:                   Atom("receive"),
		`''`:                          Atom(""),
		`'it\'s\n\x{1b}'`:             Atom("it's\n\x1b"),
		`-18446744073709551616`:       FromBig(new(big.Int).Lsh(big.NewInt(-1), 64)),
		`[1.0, 0.1, 1.0e21, -1.5e-7]`: List(Float(1), Float(0.1), Float(1e21), Float(-1.5e-7)),
		`"say \"hi\""`:                String(`say "hi"`),
		`[0, 97]`:                     List(Int(0), Int(97)),
		`[97 | b]`:                    Prepend([]Term{Int(97)}, Atom("b")),
		`{{}, [], #{}, <<>>}`:         Tuple{Tuple{}, Nil{}, NewMap(), Bits{}},
		`#{1 => b, a => {c}}`:         NewMap(Pair{Atom("a"), Tuple{Atom("c")}}, Pair{Int(1), Atom("b")}),
		`{<<"ab">>, <<"é"/utf8>>}`:    Tuple{Binary("ab"), Binary("é")},
		`<<1, "ping", 0, 97, 98>>`:    Binary("\x01ping\x00ab"),
		`<<"abc", 3:3>>`:              Bits{"abc`", 5},
		`{<<255, 0>>, <<97, 5:3>>}`:   Tuple{Binary("\xff\x00"), Bits{"a\xa0", 5}},
	} {
		if got := Format(value); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFormatRecords(t *testing.T) {
	p := Printer{Records: map[string][]string{"point": {"x", "y"}}}
	got := p.Format(List(Tuple{Atom("point"), Int(1), Int(2)}, Tuple{Atom("point"), Int(1)}))
	if want := "[#point{x = 1, y = 2}, {point, 1}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFormatShortBoundsHugeTerms(t *testing.T) {
	var shared Term = Nil{}
	for range 200 {
		shared = Tuple{shared, shared}
	}
	const limit = 40
	for _, value := range []Term{shared, String(strings.Repeat("x", 1000)), Binary(strings.Repeat("\x00", 1000))} {
		if got := FormatShort(value, limit); len(got) > 8*limit || !strings.Contains(got, "...") {
			t.Errorf("got %d bytes: %s", len(got), got)
		}
	}
}
